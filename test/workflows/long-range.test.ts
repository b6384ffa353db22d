import { noons, ONE_THERMOMETER, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();

test("eleven years stay far within Temporal's limits on history and payloads", async () => {
  const [from, until] = ['2010-01-01', '2020-12-31'];
  const site = new Site({ 'a.csv': noons(from, until) }, ONE_THERMOMETER);
  const handle = await temporal.start('backfill', site.range(from, until));
  expect((await temporal.resultOf(handle)).built).toEqual([{ from, until }]);
  expect(
    site.jsonRows(`out/ranges/${from}_${until}/hourly.json`).filter((row) => row.TempAvg === '20.00'),
  ).toHaveLength(4018);

  const sizes: number[] = [];
  for (let runId = handle.firstExecutionRunId; runId; ) {
    const run = temporal.client.workflow.getHandle(handle.workflowId, runId);
    sizes.push((await run.describe()).historySize);
    runId = (await run.fetchHistory()).events.at(-1).workflowExecutionContinuedAsNewEventAttributes?.newExecutionRunId;
  }
  expect(sizes.length).toBeGreaterThan(1);
  expect(Math.max(...sizes)).toBeLessThan(1e6);
}, 600_000);

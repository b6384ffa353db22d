import { LARGE_RANGE, largeFile, largeSite } from '../support/large-site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();

/** Gives the start of each split that was parsed. `onSplit` comes before each. */
async function build(site, output, { isAlone = false, onSplit = (_: number) => {} } = {}) {
  const starts: number[] = [];
  temporal.scope.isAlone = isAlone;
  temporal.onTask = (name, input) => {
    if (name.startsWith('stage')) onSplit(starts.push((input.task ?? input.tasks[0]).split.start));
  };
  const handle = await temporal.start('backfill', site.range(...LARGE_RANGE, { output: site.path(output) }));
  const { tally } = await temporal.resultOf(handle);
  const { events } = await handle.fetchHistory();
  const parts = events.filter((one) => one.activityTaskScheduledEventAttributes?.activityType.name === 'stageInput');
  return { starts: starts.sort((a, b) => a - b), parts: parts.length, made: { tally, files: site.published(output) } };
}

test('activities share the splits of a large file, and give what one worker alone does', async () => {
  const site = largeSite();
  const [alone, shared] = [await build(site, 'alone', { isAlone: true }), await build(site, 'out')];
  expect([alone.parts, shared.parts, alone.starts.length]).toEqual([1, 2, 3]);
  expect(shared.starts).toEqual(alone.starts);
  expect(shared.made).toEqual(alone.made);
  expect(site.rejects().map((line) => /all\.csv\D+(\d+)/.exec(line)![1])).toEqual(['102', '2702', '5302']);
});

test('a file that is rewritten while its splits are shared is read again, and none of the old rows count', async () => {
  const site = largeSite();
  const onSplit = (count) => count === 2 && site.write('in/all.csv', largeFile({ value: 50 }));
  const { made } = await build(site, 'out', { onSplit });
  expect(site.row('15min', '2018-09-01T00:00').TempMin).toBe('10.00');
  expect(made).toEqual((await build(site, 'alone', { isAlone: true })).made);
});

test('a quoted line break at a cut does not mislead the activities that share a file', async () => {
  const site = largeSite({ note: `"${'n'.repeat(10_000)}\ns1,t,2018-09-01T00:00:01,99,"` });
  const { made } = await build(site, 'out');
  expect(made.tally.rows.used).toBe(5397);
  expect(site.row('15min', '2018-09-01T00:00').TempCnt).toBe(30);
});

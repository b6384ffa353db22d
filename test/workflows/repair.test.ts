import { randomUUID } from 'node:crypto';
import { forTheForm } from '../../model/form-advice';
import { datesIn, noons, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2] = ['2018-09-01', '2018-09-02'];

async function tasksOf(handle) {
  const { events } = await handle.fetchHistory();
  return events.filter((event) => event.workflowTaskCompletedEventAttributes).map(({ eventId }) => eventId);
}

async function reset({ workflowId, firstExecutionRunId: runId }, workflowTaskFinishEventId) {
  const request = { namespace: 'default', requestId: randomUUID(), workflowTaskFinishEventId };
  await temporal.client.workflowService.resetWorkflowExecution({
    ...request,
    workflowExecution: { workflowId, runId },
  });
  return temporal.client.workflow.getHandle(workflowId);
}

test('a reset to any of its tasks starts a run over, with the files as they are now', async () => {
  const site = new Site({ 'a.csv': noons(D1, D1), 'b.csv': noons(D2, D2, 'warm') });
  const handle = await temporal.start('rooms', site.range(D1, D2));
  expect(datesIn((await temporal.resultOf(handle)).failed)).toEqual([D2]);
  const tasks = await tasksOf(handle);
  expect(tasks.length).toBeGreaterThan(4);
  for (const [i, task] of tasks.entries()) {
    site.deliver('b.csv', noons(D2, D2, 32 + 9 * i));
    const { built, skipped } = await (await reset(handle, task)).result();
    expect([built, skipped].map(datesIn)).toEqual([[D2], [D1]]);
    expect(site.row('hourly', `${D2}T12:00`).TempAvg).toBe(`${5 * i}.00`);
  }
});

test('a batch job starts over too', async () => {
  const site = new Site();
  const input = { input: site.path('m.csv'), output: site.path('out'), operationType: 'MAX', windowDuration: '1h' };
  const handle = await temporal.start('metrics', input);
  await expect(temporal.resultOf(handle)).rejects.toThrow('--input');
  expect((await handle.result().catch((error) => error.cause)).message).toMatch(/^"input": /);
  site.write('m.csv', ['Metric,Value,Timestamp', `heat,1,${D1}T10:00:00Z`]);
  expect((await (await reset(handle, (await tasksOf(handle)).at(-1))).result()).files['metrics.csv'].rows).toBe(1);
});

test('an unknown type fails at once, and names the types', async () => {
  await expect(temporal.run('retry', {})).rejects.toThrow(/no workflow type retry\. .*retryFailed, rooms/);
});

test.each([
  ['leave it out with --exclude.', 'leave it out with "exclude".'],
  ['more than --max-rejects 5% allows', 'more than "maxRejects": "5%" allows'],
  ['with --date-order dmy or --date-order mdy.', 'with "dateOrder": "dmy" or "dateOrder": "mdy".'],
  ['If they are Celsius, add --unit C.', 'If they are Celsius, add "unit": "C".'],
  ['add --column TimeStamp=HEADER.', 'add "column": "TimeStamp=HEADER".'],
  ["as in --include '*.dat'. Or --input-zone=-05:00", 'as in "include": "*.dat". Or "inputZone": "-05:00"'],
  ['give --allow-loss or --no-range-files.', 'give "allowLoss": true or "rangeFiles": false.'],
  ['/in/a--b.csv:2: "5 --x" is not a number', '/in/a--b.csv:2: "5 --x" is not a number'],
  ['or start the worker with --allow.', 'or start the worker with --allow.'],
])('advice for the form: %s', (flags, form) => {
  expect(forTheForm(flags)).toBe(form);
});

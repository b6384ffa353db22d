import { randomUUID } from 'node:crypto';
import { queryOf } from '../../dist/model/run-attributes';
import { slotflow, until } from '../support/command';
import { Folder } from '../support/files';
import { datesIn, noons, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const [D1, D2, D3] = ['2018-09-01', '2018-09-02', '2018-09-03'];

async function ended(type, input, options = {}) {
  const handle = await temporal.client.workflow.start(type, {
    taskQueue: temporal.taskQueue,
    workflowId: randomUUID(),
    args: [input],
    ...options,
  });
  const result = await temporal.resultOf(handle).catch((error) => error);
  const { searchAttributes, status, runId } = await handle.describe();
  const { SlotflowJob, SlotflowFrom, SlotflowUntil } = searchAttributes;
  const dates = [SlotflowFrom, SlotflowUntil].map((time) => time?.[0].toISOString().slice(0, 10));
  return { handle, result, runId, searchAttributes, row: [status.name, SlotflowJob?.[0], ...dates] };
}

const detailsOf = async (handle) => (await handle.query('__temporal_workflow_metadata')).currentDetails;

function metricsIn(rows, more = {}) {
  const folder = new Folder({ 'in/a.csv': ['Metric,Value,Timestamp', ...rows] });
  return { operationType: 'MAX', windowDuration: '1h', input: folder.path('in'), output: folder.path('out'), ...more };
}

test("on a server without the attributes, a copy of a scheduled night finds its day in the schedule's id", async () => {
  const site = new Site({ 'a.csv': noons(D1, D3) });
  const workflowId = 'test-daily-2018-09-02T22:30:00Z';
  const { result, row } = await ended('daily', site.input({ zone: 'Asia/Tokyo' }), { workflowId });
  expect(datesIn(result.built)).toEqual([D2]);
  expect(row).toEqual(['COMPLETED', undefined, undefined, undefined]);
  const dated = await ended('daily', site.input({ date: '2018-09-01' }), { workflowId });
  expect(datesIn(dated.result.built)).toEqual([D1]);
});

describe('on a server with the attributes', () => {
  beforeAll(async () => {
    const searchAttributes = { SlotflowJob: 2, SlotflowFrom: 6, SlotflowUntil: 6 };
    await temporal.link.connection.operatorService.addSearchAttributes({ namespace: 'default', searchAttributes });
    const query = queryOf({ job: 'rooms', from: D1, until: D1 });
    await until(() => temporal.client.workflow.count(query).catch(() => undefined));
  });

  test('a night has the days that it catches up, a retry those that it tries, and a copy builds the same night', async () => {
    const site = new Site({ 'a.csv': noons(D1, D2), 'b.csv': noons(D3, D3, 'warm') });
    const input = site.input({ zone: 'UTC', since: D1 });
    const night = await ended('daily', { ...input, date: D3 });
    expect(night.row).toEqual(['FAILED', 'rooms', D1, D3]);
    const found = async (from) => {
      const query = `${queryOf({ job: 'rooms', from, until: from })} AND RunId = "${night.runId}"`;
      return (await temporal.client.workflow.count(query)).count;
    };
    await until(() => found(D1));
    expect(await Promise.all(['2018-08-31', D2, D3, '2018-09-04'].map(found))).toEqual([0, 1, 1, 0]);
    expect((await ended('retryFailed', site.input())).row).toEqual(['FAILED', 'rooms', D3, D3]);

    site.deliver('b.csv', noons(D3, D3));
    const { SlotflowJob, SlotflowFrom, SlotflowUntil } = night.searchAttributes;
    const copy = await ended('daily', input, { searchAttributes: { SlotflowJob, SlotflowFrom, SlotflowUntil } });
    expect(datesIn(copy.result.built)).toEqual([D3]);
    expect(copy.row).toEqual(['COMPLETED', 'rooms', D3, D3]);
    expect(await detailsOf(copy.handle)).toContain(`the night that builds ${D3}`);
  });

  test('a run that is refused is listed too', async () => {
    const input = new Site().input({ zone: 'UTC', devices: 'nowhere.csv' });
    expect((await ended('daily', { ...input, date: D2 })).row).toEqual(['FAILED', 'rooms', D2, D2]);
    const { row, result } = await ended('backfill', { job: 'iot', from: D1, until: 'soon' });
    expect(row).toEqual(['FAILED', 'iot', D1, undefined]);
    expect(result.message).toContain('until cannot be "soon"');
    expect((await ended('monitor', {})).row).toEqual(['FAILED', 'monitor', undefined, undefined]);
  });

  test('a batch job by day is one run, of its own type', async () => {
    const input = metricsIn([`wind,x,${D2}T12:00:00`], { byDay: true, from: D1, until: D2 });
    const { handle, row, runId } = await ended('metrics', input);
    expect(row).toEqual(['FAILED', 'metrics', D1, D2]);
    expect(runId).toBe(handle.firstExecutionRunId);
  });

  test('so is one that the command starts, and its id names the job', async () => {
    const folder = new Folder({ 'in/a.csv': ['Metric,Value,Timestamp', 'wind,1,2019-05-01T12:00:00'] });
    const days = { from: '2019-05-01', until: '2019-05-02' };
    const flags = `--input in --output out --operation-type MAX --window-duration 1h --from ${days.from} --until ${days.until}`;
    const words = `metrics --by-day ${flags} --address ${temporal.address} --task-queue by-day`;
    expect(await slotflow(words, { cwd: folder.root })).toMatchObject({ code: 0 });
    const idsOf = async (query) => {
      const ids: string[] = [];
      for await (const { workflowId } of temporal.client.workflow.list({ query })) ids.push(workflowId);
      return ids;
    };
    const query = queryOf({ job: 'metrics', ...days });
    await until(async () => (await idsOf(query)).length > 0);
    expect(await idsOf(query)).toEqual([expect.stringMatching(/^by-day-backfill-metrics-/)]);
    expect(await idsOf('WorkflowId STARTS_WITH "by-day-"')).toHaveLength(1);
  });

  test("a plain batch run drops another run's days, and shows its warnings", async () => {
    const rows = Array(30).fill(`wind,1,${D2}T12:00:00`);
    const searchAttributes = { SlotflowJob: ['rooms'], SlotflowFrom: [new Date(D1)], SlotflowUntil: [new Date(D1)] };
    const { handle, row } = await ended('metrics', metricsIn(rows, { from: D3 }), { searchAttributes });
    expect(row).toEqual(['COMPLETED', 'metrics', D3, undefined]);
    expect(await detailsOf(handle)).toMatch(/^metrics from 2018-09-03.*Warnings:.*The range leaves out 30 rows/s);
  });
});

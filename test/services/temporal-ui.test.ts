import { isServedByThisRelease } from '../../dist/runtime/site-queue';
import { LocalStore } from '../../dist/storage/local-store';
import { slotflow, startSlotflow, until } from '../support/command';
import { noons, Site } from '../support/site';
import { useTemporalUi } from '../support/temporal-ui';

const site = new Site({ 'a.csv': noons('2018-09-01', '2018-09-04') });
const writeSettings = (metrics = '') =>
  site.write('slotflow.yaml', [
    'rooms: { devices: devices.csv, readings: in, output: out, zone: UTC, notify: { command: [sh, -c, "cat > alert.json"] } }',
    `metrics: { input: values.csv, output: metrics, operationType: MAX, windowDuration: 1h, ${metrics} }`,
  ]);
writeSettings();
const ui = useTemporalUi(site, '--allow long');

// Each test loads several pages of the UI, which takes minutes on a busy machine.
jest.setTimeout(400_000);

const rangeOf = (from, until = from) => JSON.stringify({ from, until });
const breakDay = (date) => site.deliver(`${date}.csv`, noons(date, date, 'warm'));
const fixDay = (date) => site.deliver(`${date}.csv`, noons(date, date));
const noonOn = (date) => site.row('hourly', `${date}T12:00`).TempAvg;
const resultOf = (workflowId) => ui.client.workflow.getHandle(workflowId).result();

async function failingCommand(date, ...flags) {
  const { code, stderr } = await slotflow(['rooms', '--from', date, '--until', date, ...flags], { cwd: site.root });
  expect(code).toBe(1);
  return /workflows\/(\S+)/.exec(stderr)![1];
}

async function startLike(workflowId, newId, input?) {
  await ui.open(workflowId);
  await ui.page.getByRole('button', { name: 'More Actions' }).click();
  await ui.page.getByText('Start Workflow Like This One').filter({ visible: true }).first().click();
  const field = ui.page
    .locator('.cm-content')
    .filter({ hasText: /"from"|"since"/ })
    .first();
  await ui.page.locator('#workflowType').waitFor();
  await field.waitFor();
  if (input) await field.fill(input);
  await ui.submit(newId);
}

test('a range typed into the start form as the type rooms is built, and its activities have their dates', async () => {
  await ui.start('typed', rangeOf('2018-09-01', '2018-09-03'), 'rooms');
  await ui.shows('Completed');
  await ui.page.getByText('Build 2018-09-01 to 2018-09-03').first().waitFor();
  const rows = site.jsonRows('out/ranges/2018-09-01_2018-09-03/15min.json');
  expect(rows).toHaveLength(288);
  expect(rows.filter((row) => row.TempAvg === '20.00').map((row) => row.TimeSlotStart)).toEqual(
    ['01', '02', '03'].map((day) => `2018-09-${day}T12:00:00`),
  );
});

test('a failure reads as plain text, advises on the form, and has a repair that can be copied', async () => {
  const [date, name] = ['2018-09-05', 'b_<b>*1--2*`x`.csv'];
  site.deliver(name, [...Array(1656).fill(noons(date, date, 'warm')[0]), ...Array(1656).fill(noons(date, date)[0])]);
  await ui.start('failing', rangeOf('2018-09-04', date));
  await ui.shows('Failed');
  const result = await ui.resultText();
  expect(result).toContain(`Failed: ${date}. ${site.path('in')}/${name}`);
  expect(result.split('\n').find((line) => line.includes('"message"'))).not.toMatch(/ --[a-z]/);

  const details = await ui.details('failing', /Finished/);
  expect(details).toContain(`${site.path('in')}/${name}`);
  expect(details).toMatch(/1,656 of 3,312.*"maxRejects": "5%"/s);
  expect(details).not.toMatch(/\\| --[a-z]/);

  site.deliver(name, noons(date, date));
  const [, type, input] = /"workflowType": "(\w+)",\s*"input": ({.*?})/s.exec(result)!;
  await ui.start('repair', input, type);
  await ui.shows('Completed');
  expect(noonOn(date)).toBe('20.00');
});

describe("a command's failed run", () => {
  test('is repaired by "Start Workflow Like This One"', async () => {
    breakDay('2018-09-06');
    const workflowId = await failingCommand('2018-09-06');
    fixDay('2018-09-06');
    await startLike(workflowId, 'alike');
    await ui.shows('Completed');
    expect(noonOn('2018-09-06')).toBe('20.00');
  });

  test('is repaired by a Reset, even to its last event', async () => {
    const date = '2018-09-07';
    breakDay(date);
    const workflowId = await failingCommand(date);
    fixDay(date);
    await ui.open(workflowId);
    await ui.reset();
    expect((await resultOf(workflowId)).built).toEqual([{ from: date, until: date }]);
    expect(noonOn(date)).toBe('20.00');
  });

  test('may use paths that "up" may not, and its repair in the UI may not', async () => {
    const date = '2018-09-09';
    const other = new Site({ 'a.csv': noons(date, date, 'warm') });
    const workflowId = await failingCommand(date, '--readings', other.path('in'), '--output', other.path('out'));
    expect(other.files('out')).toContain(`_slotflow/ledger/days/${date}.json`);
    other.deliver('a.csv', noons(date, date));
    await startLike(workflowId, 'outside');
    expect(await ui.resultText()).toContain(`This worker may not write to ${other.path('out')}`);
    expect(other.files('out').filter((file) => file.startsWith('hourly/'))).toEqual([]);
  });
});

test('a long backfill shows true counts, and then that it was cancelled', async () => {
  const countsIn = (text) => [/([\d,]+) built/, /([\d,]+) to go/].map((n) => Number(n.exec(text)![1].replace(',', '')));
  const ledger = () =>
    site.files('long/_slotflow/ledger/days').map((name) => site.text(`long/_slotflow/ledger/days/${name}`));
  // Without this the run might end before the page has loaded.
  const lastDay = await new LocalStore(site.path('long')).lease('2017-12-31', { task: 'another writer', attempt: 1 });
  await ui.start('long', JSON.stringify({ from: '2011-01-01', until: '2017-12-31', output: 'long' }));
  const [built, remaining] = countsIn(await ui.details('long', /Building\s+Days: [1-9]/));
  expect(built + remaining).toBe(2557);
  await ui.page.getByRole('button', { name: 'Request Cancellation' }).click();
  await ui.page.getByRole('dialog').getByRole('button', { name: 'Confirm' }).click();

  const [builtAtEnd, left] = countsIn(await ui.details('long', /Cancelled/));
  await ui.shows('Canceled');
  await lastDay.release();
  expect(builtAtEnd).toBe(ledger().filter((record) => !record.includes('"unfinished"')).length);
  expect(builtAtEnd + left).toBe(2557);
});

test('a triggered run that waits for readings says so, and lets a schedule backfill go first', async () => {
  const yesterday = new Date(Date.now() - 86_400_000).toISOString().slice(0, 10);
  const dates = ['10', '11', '12', '13', '14'].map((day) => `2018-09-${day}`);
  dates.forEach(fixDay);
  expect((await slotflow('schedule create --at 04:30', { cwd: site.root })).code).toBe(0);
  const schedule = ui.client.schedule.getHandle('slotflow-daily');
  await schedule.pause();
  await schedule.trigger('BUFFER_ALL');
  const { action } = await until(async () => (await schedule.describe()).info.recentActions[0]);
  const { workflowId } = action.workflow;
  await ui.details(workflowId, new RegExp(`Waiting for the readings of ${yesterday}, until`));

  await schedule.backfill({ start: new Date('2018-09-11'), end: new Date('2018-09-16'), overlap: 'BUFFER_ALL' });
  const last = await until(async () => (await schedule.describe()).info.recentActions[5]);
  await resultOf(last.action.workflow.workflowId);
  expect(dates.map(noonOn)).toEqual(dates.map(() => '20.00'));

  const [, heir] = /the workflow (\S+) now waits/.exec(await ui.details(workflowId, /Handed over/))!;
  await ui.details(heir, /Waiting for the readings/);
  fixDay(yesterday);
  await resultOf(heir);
  expect(noonOn(yesterday)).toBe('20.00');
});

test('a failed night is found by its day, from its alert and from status, and a copy builds that night', async () => {
  const date = '2018-08-20';
  breakDay(date);
  expect((await slotflow('schedule create --at 04:30', { cwd: site.root })).code).toBe(0);
  const schedule = ui.client.schedule.getHandle('slotflow-daily');
  await schedule.pause();
  await schedule.backfill({ start: new Date('2018-08-21'), end: new Date('2018-08-22'), overlap: 'BUFFER_ALL' });
  const workflowId = 'slotflow-daily-2018-08-21T04:30:00Z';
  const handle = ui.client.workflow.getHandle(workflowId);
  await until(async () => (await handle.describe().catch(() => {}))?.status.name === 'FAILED');

  const { run, text } = JSON.parse(site.text('alert.json'));
  expect(text).toContain(`\nRun: ${run.url}\n`);
  await ui.page.goto(run.url);
  await ui.shows('Failed');
  await ui.page.getByText(workflowId).first().waitFor();

  const { stdout } = await slotflow(`status --from ${date} --until ${date}`, { cwd: site.root });
  await until(
    async () => (await ui.client.workflow.count(`WorkflowId="${workflowId}" AND ExecutionStatus="Failed"`)).count,
  );
  await ui.page.goto(/http\S+/.exec(stdout)![0]);
  await ui.page.getByRole('link', { name: workflowId }).waitFor();
  expect(await ui.page.getByTestId('workflows-summary-configurable-table-row').count()).toBe(1);

  fixDay(date);
  await startLike(workflowId, 'that night');
  expect((await resultOf('that night')).built).toEqual([{ from: date, until: date }]);
});

test("a blank form does not take an earlier run's night", async () => {
  const yesterday = new Date(Date.now() - 86_400_000).toISOString().slice(0, 10);
  fixDay(yesterday);
  await ui.visit('workflows/start-workflow');
  await ui.page.locator('#taskQueue').fill('slotflow');
  await ui.page.locator('#workflowType').fill('daily');
  await ui.page.locator('#workflowType').blur();
  await ui.page.locator('.cm-content').first().fill('{ "dryRun": true }');
  await ui.submit('by hand');
  await ui.details('by hand', new RegExp(`the night that builds ${yesterday}`));
});

test("a schedule's backfill, filled in as the manual says, builds every day", async () => {
  const dates = ['2018-08-10', '2018-08-11', '2018-08-12'];
  dates.forEach(fixDay);
  await ui.visit('schedules/slotflow-daily');
  await ui.page.getByRole('button', { name: 'Schedule Actions' }).click();
  await ui.page.getByText('Backfill', { exact: true }).filter({ visible: true }).first().click();
  const dialog = ui.page.getByRole('dialog');
  for (const [index, [date, hour, minute]] of [
    ['08/11/18', '0', '0'],
    ['08/13/18', '23', '59'],
  ].entries()) {
    await dialog.locator('#datepicker').nth(index).fill(date);
    await dialog.getByText('Schedule Backfill').click();
    await dialog.locator('#hour').nth(index).fill(hour);
    await dialog.locator('#minute').nth(index).fill(minute);
  }
  await dialog.getByRole('button', { name: 'Schedule', exact: true }).click();
  await until(() => site.files('out').includes(`hourly/date=${dates[2]}/slots.json`));
  expect(dates.map(noonOn)).toEqual(dates.map(() => '20.00'));
});

test('a plain batch run that failed follows the settings file when it is reset', async () => {
  site.write('values.csv', [
    'Metric,Value,Timestamp',
    ...[...'1'.repeat(30), ...'x'.repeat(20)].map((value) => `wind,${value},2018-09-01T12:00:00`),
  ]);
  const { code, stderr } = await slotflow('metrics', { cwd: site.root });
  expect(code).toBe(1);
  writeSettings('maxRejects: 50%');
  const workflowId = /workflows\/(\S+)/.exec(stderr)![1];
  await ui.open(workflowId);
  await ui.reset();
  expect((await resultOf(workflowId)).files['metrics.csv']).toEqual({ rows: 1 });
});

test('a copy with another range shows its own', async () => {
  ['2018-08-01', '2018-08-02'].forEach(fixDay);
  const { stderr } = await slotflow('rooms --from 2018-08-01 --until 2018-08-01', { cwd: site.root });
  await startLike(/workflows\/(\S+)/.exec(stderr)![1], 'other range', rangeOf('2018-08-02'));
  expect(await ui.details('other range', /Finished/)).toContain('rooms, 2018-08-02');
  const described = await ui.client.workflow.getHandle('other range').describe();
  expect(await described.staticSummary()).toBeFalsy();
  expect(described.searchAttributes.SlotflowFrom).toEqual([new Date('2018-08-02')]);
});

test("a command finishes although the site's workers are gone", async () => {
  const place = '--task-queue deserted';
  const worker = startSlotflow(`worker ${place}`, { cwd: site.root });
  const link = { connection: ui.client.connection, namespace: 'default' };
  await until(() => isServedByThisRelease(link, 'deserted'));
  await worker.stop('SIGKILL');
  fixDay('2018-09-20');
  const { code, stderr } = await slotflow(`rooms --from 2018-09-20 --until 2018-09-20 ${place}`, { cwd: site.root });
  expect([code, noonOn('2018-09-20')]).toEqual([0, '20.00']);
  const { taskQueue } = await ui.client.workflow.getHandle(/workflows\/(\S+)/.exec(stderr)![1]).describe();
  expect(taskQueue).toBe('deserted');
});

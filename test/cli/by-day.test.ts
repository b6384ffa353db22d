import { ScheduleNotFoundError } from '@temporalio/client';
import { datesOf } from '../../model/calendar';
import { DayCase } from '../support/by-day';
import { slotflow, until } from '../support/command';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const DATES = datesOf({ from: '2018-09-01', until: '2018-09-05' });
const FLAGS = '--operation-type avg --window-duration 6h --input in --output out';
const rowsOn = (date, value: any = 20) => ['03', '09'].map((hour) => `heat,${value},${date}T${hour}:00:00`);
const fiveDays = () =>
  new DayCase(temporal, 'metrics', Object.fromEntries(DATES.map((date, i) => [`${i}.csv`, rowsOn(date)])));
const runIn = (site, words) => slotflow(words, { cwd: site.root, env: { TEMPORAL_ADDRESS: temporal.address } });

test('a schedule of metrics is backfilled over five days with one broken file, which is then repaired', async () => {
  const site = fiveDays();
  site.deliver('2.csv', rowsOn(DATES[2], 'oops'));
  expect(await runIn(site, `schedule create --job metrics --task-queue test --zone UTC ${FLAGS}`)).toMatchObject({
    code: 0,
    stderr: '',
    stdout: expect.stringContaining('test-metrics-daily is created'),
  });
  const schedule = temporal.client.schedule.getHandle('test-metrics-daily');
  await schedule.pause();
  await schedule.backfill({ start: new Date('2018-09-02'), end: new Date('2018-09-07') });
  const last = await until(async () => (await schedule.describe()).info.recentActions[4]);
  // An unreadable file is a doubt in every run.
  await expect(temporal.client.workflow.getHandle(last.action.workflow.workflowId).result()).rejects.toMatchObject({
    cause: { type: 'Doubts' },
  });
  await schedule.delete();

  const { stdout } = await runIn(site, 'status --output out');
  expect(stdout).toMatch(/2018-09 +\? \? F \? \?\n/);
  expect(stdout).toMatch(/2018-09-03: .*2\.csv:2: Value "oops" is not a number/);

  site.deliver('2.csv', rowsOn(DATES[2], 25));
  const repair = await runIn(site, /repair with: slotflow (.*)\)/.exec(stdout)![1].concat(' --json'));
  expect([repair.code, JSON.parse(repair.stdout).days.built]).toEqual([0, [DATES[2]]]);
  for (const date of DATES) expect(site.day(date)).toEqual(await site.plainDay(date));
  expect(site.lines('out/metrics/date=2018-09-03/metrics.csv')[1]).toBe(
    '2018-09-03 00:00:00 -> 2018-09-03 06:00:00,heat,25',
  );
});

test('--by-day and --job read the section of the settings file', async () => {
  const site = fiveDays();
  site.write('slotflow.yaml', [
    'metrics: { operationType: MAX, windowDuration: 1d, input: in, output: out, zone: UTC, at: "05:00", keepReadings: 0 }',
  ]);
  const backfill = await runIn(site, `metrics --by-day --from ${DATES[0]} --until ${DATES[1]} --json`);
  expect(JSON.parse(backfill.stdout).days).toEqual({
    built: DATES.slice(0, 2),
    skipped: [],
    kept: [],
    failed: [],
    stale: [],
  });
  site.remove('in/0.csv');
  const daily = await runIn(site, `daily --job metrics --date ${DATES[0]}`);
  expect(daily.stderr).toContain('only "slotflow metrics --by-day --allow-loss" rebuilds a kept day');
  expect(await runIn(site, 'daily --output out --unit C')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('"metrics" has no --unit'),
  });
});

test('schedule create refuses a wrong path, by the word of the worker or else its own', async () => {
  const site = fiveDays();
  const create = (queue, flags) =>
    runIn(site, `schedule create --job metrics --task-queue ${queue} --zone UTC ${flags}`);
  expect(await create('test', FLAGS.replace(/ out$/, ' /elsewhere'))).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('may not write to /elsewhere'),
  });
  expect(await create('idle', '--input typo')).toMatchObject({ code: 2, stderr: expect.stringContaining('typo') });
  for (const queue of ['test', 'idle'])
    await expect(temporal.client.schedule.getHandle(`${queue}-metrics-daily`).describe()).rejects.toThrow(
      ScheduleNotFoundError,
    );
});

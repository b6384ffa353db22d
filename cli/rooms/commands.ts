import type { Command } from 'commander';
import type { RunKind } from '../../days/settings';
import { SCHEDULE_OPTIONS } from '../../model/days/settings';
import { BACKFILL_OPTIONS, DAILY_OPTIONS, SITE_OPTIONS } from '../../model/rooms/settings';
import { RANGE_OPTIONS } from '../../model/settings/common';
import type { Options } from '../../model/settings/option';
import {
  addExamples,
  addFlags,
  addGeneralFlags,
  addJobFlags,
  addServerFlags,
  invocationOf,
  withTypedRange,
} from '../flags';
import type { ScheduleAction } from './schedule';

function addRun(command: Command, kind: RunKind, options: Options): Command {
  return addJobFlags(command, options).action(async () => {
    const invocation = invocationOf(command, 'rooms', options);
    await (await import('./run.js')).runRooms(
      kind,
      options,
      kind === 'retry' ? withTypedRange(invocation) : invocation,
      command,
    );
  });
}

export function addRoomsCommand(program: Command): void {
  addExamples(
    addRun(
      program.command('rooms').description('roll readings up into 15-minute and hourly rows for every room'),
      'backfill',
      BACKFILL_OPTIONS,
    ),
    'slotflow rooms --devices devices.csv --readings incoming --from 2018-09-01 --until 2018-09-03 --output rollup',
    'slotflow rooms --from 2018-01-01 --until 2018-12-31 --dry-run    (the rest is in slotflow.yaml)',
  );
}

function addStatus(program: Command): void {
  const options = { ...RANGE_OPTIONS, ...SITE_OPTIONS };
  const command = addFlags(
    program.command('status').description('show which days are done, and why the others are not'),
    options,
  );
  addGeneralFlags(command.option('--check', 'exit with 1 if a day has failed or yesterday is not done'), {
    json: true,
  });
  addExamples(command, 'slotflow status --output rollup', 'slotflow status --check --json').action(
    async ({ check = false }) => {
      const { settings, json } = withTypedRange(invocationOf(command, 'rooms', options));
      await (await import('./status.js')).runStatus(settings, { json, check });
    },
  );
}

function addSchedule(program: Command): void {
  const schedule = program.command('schedule').description('run "daily" as a Temporal Schedule');
  addExamples(schedule, 'slotflow schedule create --zone Europe/London --at 04:30', 'slotflow schedule show');
  const actions: Record<ScheduleAction, string> = {
    create: 'create the schedule, or update it',
    show: 'show its settings and its next run',
    pause: 'start no runs until it is resumed',
    resume: 'start runs again; the next one builds the days in between',
    delete: 'delete it',
  };
  for (const [action, description] of Object.entries(actions) as [ScheduleAction, string][]) {
    const options: Options = action === 'create' ? { ...SCHEDULE_OPTIONS, ...SITE_OPTIONS } : {};
    const command = addServerFlags(addFlags(schedule.command(action).description(description), options));
    addGeneralFlags(command, { json: true }).action(async () => {
      await (await import('./schedule.js')).runSchedule(action, invocationOf(command, 'rooms', options));
    });
  }
}

export function addOperatingCommands(program: Command): void {
  addStatus(program);
  addExamples(
    addRun(
      program.command('retry').description('build the failed and missing days of earlier runs'),
      'retry',
      BACKFILL_OPTIONS,
    ),
    'slotflow retry --output rollup',
  );
  addExamples(
    addRun(
      program.command('daily').description('build yesterday, and days that were missed or got late readings'),
      'daily',
      DAILY_OPTIONS,
    ),
    'slotflow daily --output rollup --zone Europe/London --wait 4h',
  );
  addSchedule(program);
}

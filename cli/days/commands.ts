import type { Command } from 'commander';
import { shortPath } from '../../engine/commands/terminal';
import type { RunKind } from '../../engine/days/check-run';
import type { Declaration, Described } from '../../engine/declaration';
import type { Jobs } from '../../engine/jobs';
import { backfillOptionsOf, dailyOptionsOf, SCHEDULE_OPTIONS } from '../../model/days/settings';
import { RANGE_OPTIONS } from '../../model/settings/common';
import { addExamples, addGeneralFlags, addJobFlags, addServerFlags, invocationOf } from '../flags';
import { addFlagsOfAll, dayInvocationOf, givenOf, type OptionsFor } from './job-flags';
import type { ScheduleAction } from './schedule';

/** `job` is for a command that serves only that one. */
async function runByDay(command: Command, jobs: Jobs, kind: RunKind, job?: string): Promise<void> {
  const invocation = await dayInvocationOf(command, jobs, kind === 'daily' ? dailyOptionsOf : backfillOptionsOf, job);
  await (await import('./run.js')).runDays(kind, invocation, command);
}

function addRun(command: Command, jobs: Jobs, kind: RunKind, optionsFor: OptionsFor): Command {
  return addJobFlags(addFlagsOfAll(command, jobs, optionsFor), {}).action(() => runByDay(command, jobs, kind));
}

/** The command of a job: a backfill if it is built by day, and else one run over all its input. */
export function addJobCommand(program: Command, jobs: Jobs, name: string, { batchJob, dayJob }: Declaration): void {
  const { description = `run the job in ${shortPath(jobs.modules[name]!)}`, examples }: Described =
    batchJob ?? dayJob ?? {};
  // A user's job that is not loaded is only listed in the help.
  const options = dayJob ? backfillOptionsOf(dayJob.options) : (batchJob?.options ?? {});
  const command = addJobFlags(program.command(name).description(description), options);
  if (examples) addExamples(command, ...examples);
  command.action(async () => {
    const invocation = invocationOf(command, name, options);
    if (!batchJob || (invocation.remote ? invocation.typed : invocation.settings).byDay)
      await runByDay(command, jobs, 'backfill', name);
    else await (await import('../batch/run.js')).runBatch(batchJob, invocation);
  });
}

function addStatus(program: Command, jobs: Jobs): void {
  const optionsFor: OptionsFor = (remembered) => ({ ...RANGE_OPTIONS, ...remembered });
  const command = addFlagsOfAll(
    program.command('status').description('show which days are done, and why the others are not'),
    jobs,
    optionsFor,
  );
  addGeneralFlags(
    command.option(
      '--check',
      'exit with 1 if a day has failed, was missed, is thin or doubtful or lacks readings, or the database is behind',
    ),
    {
      json: true,
    },
  );
  addExamples(command, 'slotflow status --output rollup', 'slotflow status --check --json').action(
    async ({ check = false }) => {
      const invocation = await dayInvocationOf(command, jobs, optionsFor);
      const { typed, file } = givenOf(invocation);
      const job = invocation.job.name;
      const asked = { ...typed, file, job, jobs, night: invocation.file.nights[job] };
      await (await import('./status.js')).runStatus(asked, { json: invocation.json, check, target: invocation.target });
    },
  );
}

function addSchedule(program: Command, jobs: Jobs): void {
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
    const optionsFor: OptionsFor = (remembered) => (action === 'create' ? { ...SCHEDULE_OPTIONS, ...remembered } : {});
    const command = addServerFlags(addFlagsOfAll(schedule.command(action).description(description), jobs, optionsFor));
    addGeneralFlags(command, { json: true }).action(async () => {
      await (await import('./schedule.js')).runSchedule(action, await dayInvocationOf(command, jobs, optionsFor));
    });
  }
}

export function addOperatingCommands(program: Command, jobs: Jobs): void {
  addStatus(program, jobs);
  addExamples(
    addRun(
      program.command('retry').description('build the failed and missing days of earlier runs'),
      jobs,
      'retry',
      backfillOptionsOf,
    ),
    'slotflow retry --output rollup',
  );
  addExamples(
    addRun(
      program.command('daily').description('build yesterday, and days that were missed or got late readings'),
      jobs,
      'daily',
      dailyOptionsOf,
    ),
    'slotflow daily --output rollup --zone Europe/London --wait 4h',
    'slotflow daily --job metrics    (the rest is in slotflow.yaml)',
  );
  addSchedule(program, jobs);
}

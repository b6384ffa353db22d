import { setTimeout as sleep } from 'node:timers/promises';
import type { WorkflowHandle } from '@temporalio/client';
import type { CheckedRun, Host, Invocation } from '../../engine/commands/command';
import { Interrupted } from '../../engine/commands/interrupt';
import { complain, note, print, printable, printJson } from '../../engine/commands/terminal';
import { checkSettings } from '../../engine/days/check-run';
import { runJsonOf } from '../../model/days/run-json';
import { alertLines } from '../../model/night/alert-rules';
import { type LiveStatus, NEW_STATUS } from '../../model/night/live-status';
import { counted, grouped } from '../../model/text';
import { checkAlerts } from '../alerts/judge';
import { LIVE_OPTIONS } from './options';

type Live = Invocation<typeof LIVE_OPTIONS>;

const ASK_EVERY_MS = 500;

async function check({ file, typed, settings: all }: Live, host: Host): Promise<CheckedRun<typeof LIVE_OPTIONS>> {
  const job = await host.dayJobOf({});
  const night = file.nights[job.name];
  const flags = Object.fromEntries(Object.entries(all).filter(([key]) => key in typed && key !== 'once'));
  const given = { typed: flags, file: { path: file.path, section: file.jobs[job.name] }, night };
  const { settings, selection, named } = await checkSettings(job, 'daily', given, {
    startMs: Date.now(),
    isLive: true,
  });
  checkAlerts(night, { jobName: job.name, job: settings, selection });
  return {
    input: { ...named, ...flags, output: settings.output, once: typed.once },
    settings,
    warm: { tasks: job.tasks, workflowThread: !typed.once },
  };
}

function jsonOf({ result, ...status }: LiveStatus): object {
  return { ...(result && runJsonOf(result)), ...status };
}

/** A problem's figures change with every round. The date that it starts with does not. */
const withoutCounts = (problem: string): string => problem.replace(/(?<=: .*)\d[\d.,]*/g, '');

/** Prints what a round changed. */
function printNews(before: LiveStatus, now: LiveStatus): void {
  const { rounds, messages, rejected, lastReject, today, alerts, problems } = now;
  const rejects = rejected > before.rejected ? `, ${grouped(rejected - before.rejected)} rejected (${lastReject})` : '';
  const taken = now.lastMessageAt ? `${counted(messages - before.messages, 'message')}${rejects}. ` : '';
  const day = today ? `${today.date} has ${counted(today.readings, 'reading')}. ` : '';
  print(printable(`Round ${grouped(rounds)}: ${taken}${day}${counted(now.openAlertCount, 'open alert')}.`));
  for (const line of alertLines(alerts)) print(printable(`  ${line}`));
  const known = before.problems.map(withoutCounts);
  for (const problem of problems) if (!known.includes(withoutCounts(problem))) complain([problem]);
  if (problems.length === 0 && before.problems.length > 0) note('All is well again.');
}

async function watch(handle: WorkflowHandle, json: boolean): Promise<never> {
  for (let shown = NEW_STATUS; ; await sleep(ASK_EVERY_MS)) {
    // A run that is continuing as new has no answer for a moment.
    const status = await handle.query<LiveStatus>('progress').catch(() => shown);
    if (status.rounds <= shown.rounds) continue;
    if (json) printJson(jsonOf(status));
    else printNews(shown, status);
    shown = status;
  }
}

export async function runLive(invocation: Live, host: Host): Promise<void> {
  const { typed, json } = invocation;
  try {
    const status = await host.runWorkflow<typeof LIVE_OPTIONS, LiveStatus>(invocation, {
      workflow: 'live',
      options: LIVE_OPTIONS,
      check: () => check(invocation, host),
      onStarted(handle): void {
        if (typed.once) return;
        note('Building today, round after round. Ctrl-C stops it.');
        void watch(handle, json);
      },
    });
    if (json) printJson(jsonOf(status));
    else printNews(NEW_STATUS, status);
    if (status.problems.length > 0) process.exitCode = 1;
  } catch (error) {
    // Ctrl-C is how it is meant to end.
    if (!(error instanceof Interrupted) || typed.once) throw error;
    note('Stopped. The same command goes on from here.');
  }
}

import { Ledger } from '../../days/ledger';
import { completeSettings, dayBefore } from '../../days/settings';
import { checkRange } from '../../model/calendar';
import type { DayState } from '../../model/days/day-state';
import { type ExplainedRange, joinRanges, oneDay } from '../../model/days/outcome';
import type { DaySettings } from '../../model/days/settings';
import { Refusal } from '../../model/faults';
import { describeFinding } from '../../model/rooms/health-findings';
import { type RoomsSettings, SITE_OPTIONS } from '../../model/rooms/settings';
import { requireSettings } from '../../model/settings/option';
import { clipped, grouped } from '../../model/text';
import { ROOMS } from '../../pipelines/rooms/job';
import { ownScope } from '../../runtime/scopes';
import { NO_PROGRESS } from '../../threads/attempt';
import { ThreadPool } from '../../threads/pool';
import { type Health, readFindings } from '../../views/read-health';
import { type DayStatus, readStatus, type Status } from '../../views/status';
import { interruption } from '../interrupt';
import { colours, complain, print, printable, printJson, shellWord, shortPath, warn } from '../terminal';
import { calendarLines } from './calendar';
import { retryCommand } from './repair';
import { explainedLines } from './summary';

const SHOWN_FINDINGS = 20;

function rangesIn(days: readonly DayStatus[], wanted: DayState): ExplainedRange[] {
  return joinRanges(
    days.filter(({ state }) => state === wanted).map(({ date, reason = '' }) => ({ ...oneDay(date), reason })),
  );
}

function printStatus({ output }: DaySettings, days: readonly DayStatus[]): void {
  print(colours.bold(shortPath(output)));
  print();
  for (const line of calendarLines(days)) print(line);
  const remedies = {
    failed: `repair with: ${retryCommand(output)}`,
    missing: `build with "slotflow rooms", or where a run was cut off, with: ${retryCommand(output)}`,
    stale: 'rebuild with "slotflow rooms" for these days',
    kept: 'bring the readings back, or rebuild with "slotflow rooms --allow-loss"',
  };
  for (const [state, remedy] of Object.entries(remedies)) {
    const lines = explainedLines(rangesIn(days, state as DayState));
    if (lines.length === 0) continue;
    print(`\n${colours.bold(state[0]!.toUpperCase() + state.slice(1))} ${colours.dim(`(${remedy})`)}`);
    for (const line of lines) print(`  ${printable(line)}`);
  }
}

function printHealth({ output }: DaySettings, { asOf, findings }: Health): void {
  if (!asOf) return;
  print(`\n${colours.bold('Sensors')} ${colours.dim(`(at the end of ${asOf})`)}`);
  if (findings.length === 0) print('  None is silent, stuck or low on battery.');
  for (const finding of findings.slice(0, SHOWN_FINDINGS)) {
    print(`  ${printable(`${clipped(finding.locationId, 60)}, ${describeFinding(finding)}`).replace(/\s/g, ' ')}`);
  }
  const more = findings.length - SHOWN_FINDINGS;
  if (more > 0)
    print(`  and ${grouped(more)} more: add --json, or run slotflow report --output ${shellWord(shortPath(output))}`);
}

/** Reads the states in this process: there is no job to run, and so no server. */
export async function statusOf(
  settings: RoomsSettings,
  extraDates: (job: DaySettings) => string[] = () => [],
): Promise<Status & { job: DaySettings }> {
  requireSettings(settings, ['output']);
  const { from, until, output } = settings;
  if (from && until) checkRange({ from, until });
  if (!settings.readings && !(await new Ledger(ROOMS, output).folder()))
    throw new Refusal(`${output} holds no room rollup.`);
  const job = await completeSettings(ROOMS, 'retry', settings);
  const threads = new ThreadPool();
  try {
    const attempt = { threads, scope: ownScope(SITE_OPTIONS, job), progress: NO_PROGRESS, signal: interruption() };
    const status = await readStatus({ ...attempt, task: 'status', attempt: 1 }, ROOMS, job, extraDates(job));
    return { ...status, job };
  } finally {
    await threads.close();
  }
}

export async function runStatus(
  settings: RoomsSettings,
  { json, check }: { json: boolean; check: boolean },
): Promise<void> {
  const nowMs = Date.now();
  const yesterdayOf = ({ zone = 'UTC' }: DaySettings): string => dayBefore(nowMs, zone);
  const { job, days, unreachable } = await statusOf(settings, (resolved) => (check ? [yesterdayOf(resolved)] : []));
  if (unreachable) warn(`The inputs cannot be reached, so these are the recorded states. ${unreachable}`);
  const failed = rangesIn(days, 'failed');
  const health = await readFindings(new Ledger(ROOMS, job.output), settings);
  if (json) printJson({ days, failedRanges: failed, health, output: job.output, inputsReached: !unreachable });
  else {
    printStatus(job, days);
    printHealth(job, health);
  }
  if (!check) return;

  const yesterday = days.find(({ date }) => date === yesterdayOf(job))!;
  if (failed.length > 0) complain('Some days have failed.');
  if (yesterday.state !== 'done') complain(`Yesterday, ${yesterday.date}, is ${yesterday.state}.`);
  if (failed.length > 0 || yesterday.state !== 'done') process.exitCode = 1;
}

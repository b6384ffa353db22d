import { Ledger } from '../../days/ledger';
import { completeSettings, dayBefore } from '../../days/settings';
import { checkRange, describeRanges, rangesOf } from '../../model/calendar';
import type { DayState } from '../../model/days/day-state';
import { type ExplainedRange, joinRanges, oneDay } from '../../model/days/outcome';
import { explainedLines } from '../../model/days/run-json';
import type { DaySettings } from '../../model/days/settings';
import type { DayStatus, StatusJson } from '../../model/days/status-json';
import { Refusal } from '../../model/faults';
import type { Night } from '../../model/night/settings';
import { describeFinding } from '../../model/rooms/health-findings';
import { requireSettings } from '../../model/settings/option';
import { clipped, grouped } from '../../model/text';
import type { DayJob } from '../../pipelines/day-job';
import { findDayJob } from '../../pipelines/jobs';
import { ownScope } from '../../runtime/scopes';
import { NO_PROGRESS } from '../../threads/attempt';
import { ThreadPool } from '../../threads/pool';
import { type Health, readFindings } from '../../views/read-health';
import { readStatus, type Status } from '../../views/status';
import { interruption } from '../interrupt';
import { colours, complain, print, printable, printJson, shellPath, shortPath, warn } from '../terminal';
import { calendarLines } from './calendar';
import { databaseStatusOf, printDatabase, problemOf } from './publish';
import { retryCommand } from './repair';

const SHOWN_FINDINGS = 20;

type Given = Partial<DaySettings> & { job?: string; night?: Night };

function rangesIn(days: readonly DayStatus[], wanted: DayState): ExplainedRange[] {
  return joinRanges(
    days.filter(({ state }) => state === wanted).map(({ date, reason = '' }) => ({ ...oneDay(date), reason })),
  );
}

function printStatus({ command }: DayJob, { output }: DaySettings, days: readonly DayStatus[]): void {
  print(colours.bold(shortPath(output)));
  print();
  for (const line of calendarLines(days)) print(line);
  const remedies = {
    failed: `repair with: ${retryCommand(output)}`,
    missing: `build with "slotflow ${command}", or where a run was cut off, with: ${retryCommand(output)}`,
    stale: `rebuild with "slotflow ${command}" for these days`,
    kept: `bring the readings back, or rebuild with "slotflow ${command} --allow-loss"`,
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
  if (more > 0) print(`  and ${grouped(more)} more: add --json, or run slotflow report --output ${shellPath(output)}`);
}

/** Reads the states in this process: there is no job to run, and so no server. */
export async function statusOf(
  { night, ...given }: Given,
  extraDates: (settings: DaySettings) => string[] = () => [],
): Promise<Status & { job: DayJob; settings: DaySettings }> {
  requireSettings(given, ['output']);
  const { from, until, output } = given;
  if (from && until) checkRange({ from, until });
  const job = await findDayJob(given);
  if (!(job.inputs.at(-1)!.setting in given) && !(await new Ledger(job, output).folder()))
    throw new Refusal(`${output} holds no ${job.title}.`);
  const settings = await completeSettings(job, 'retry', given, night?.pull);
  const threads = new ThreadPool();
  try {
    const attempt = { threads, scope: ownScope(job.options, settings), progress: NO_PROGRESS, signal: interruption() };
    const status = await readStatus({ ...attempt, task: 'status', attempt: 1 }, job, settings, extraDates(settings));
    return { ...status, job, settings };
  } finally {
    await threads.close();
  }
}

export async function runStatus(given: Given, { json, check }: { json: boolean; check: boolean }): Promise<void> {
  const nowMs = Date.now();
  const yesterdayOf = ({ zone = 'UTC' }: DaySettings): string => dayBefore(nowMs, zone);
  const { job, settings, days, unreachable, warnings } = await statusOf(given, (resolved) =>
    check ? [yesterdayOf(resolved)] : [],
  );
  for (const warning of warnings) warn(warning);
  if (unreachable) warn(`The inputs cannot be reached, so these are the recorded states. ${unreachable}`);
  const failed = rangesIn(days, 'failed');
  const health = await readFindings(new Ledger(job, settings.output), given);
  const { output } = settings;
  const database = await databaseStatusOf(job.name, output, given.night?.publish);
  if (json) {
    printJson({
      days,
      failedRanges: failed,
      health,
      output,
      inputsReached: !unreachable,
      database,
    } satisfies StatusJson);
  } else {
    printStatus(job, settings, days);
    if (database) printDatabase(database);
    printHealth(settings, health);
  }
  if (!check) return;

  const yesterday = days.find(({ date }) => date === yesterdayOf(settings))!;
  const thin = rangesOf(days.filter((day) => day.thin).map(({ date }) => date));
  if (failed.length > 0) complain('Some days have failed.');
  if (thin.length > 0) complain(`The coverage of ${describeRanges(thin)} is below ${settings.expect?.coverage}.`);
  if (yesterday.state !== 'done') complain(`Yesterday, ${yesterday.date}, is ${yesterday.state}.`);
  const behind = problemOf(database);
  if (behind) complain(behind);
  if (behind || failed.length + thin.length > 0 || yesterday.state !== 'done') process.exitCode = 1;
}

import { interruption } from '../../engine/commands/interrupt';
import {
  colours,
  complain,
  print,
  printable,
  printJson,
  shellPath,
  shortPath,
  warn,
} from '../../engine/commands/terminal';
import { dayBefore } from '../../engine/days/check-run';
import type { DayJob } from '../../engine/days/job';
import { Ledger } from '../../engine/days/ledger';
import { type Given, resolveSettings } from '../../engine/days/settings';
import { readStatus, type Status } from '../../engine/days/status';
import type { Jobs } from '../../engine/jobs';
import { type Health, readFindings } from '../../engine/output/read-health';
import { NO_PROGRESS } from '../../engine/threads/attempt';
import { ThreadPool } from '../../engine/threads/pool';
import { openAlertsOf } from '../../features/alerts/record';
import { databaseStatusOf, printDatabase, problemOf } from '../../features/publish/run';
import { checkRange, describeRanges, rangesOf } from '../../model/calendar';
import type { DayState } from '../../model/days/day-state';
import { describeDoubt, doubtJsonOf } from '../../model/days/doubts';
import { type ExplainedRange, joinRanges, oneDay } from '../../model/days/outcome';
import { explainedLines } from '../../model/days/run-json';
import type { DaySettings } from '../../model/days/settings';
import type { DayStatus, StatusJson } from '../../model/days/status-json';
import { Refusal } from '../../model/faults';
import { type Alert, alertLines } from '../../model/night/alert-rules';
import type { Night } from '../../model/night/settings';
import { warningOf } from '../../model/notices/table';
import { describeFinding } from '../../model/rooms/health-findings';
import { pageOf, queryOf } from '../../model/run-attributes';
import { requireSettings } from '../../model/settings/option';
import { clipped, counted, grouped } from '../../model/text';
import { BUILT_IN_JOBS } from '../../runtime/declared';
import { ownScope } from '../../runtime/scopes';
import { namespaceOf, type Target } from '../../runtime/target';
import { calendarLines } from './calendar';
import { retryCommand } from './repair';

const SHOWN_FINDINGS = 20;
/** `live` builds today at least once in every quarter of an hour. */
const LIVE_WITHIN_MS = 20 * 60_000;

/** Flags, with what the settings file adds. */
type Asked = Partial<DaySettings> & { job?: string; jobs?: Jobs; file?: Given['file']; night?: Night };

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
    stale: `the next daily run rebuilds them, as does "slotflow ${command}" for these days`,
    kept: `if one lacks something, is thin or has a doubt, mend its input, or accept it with: ${retryCommand(output)} --keep`,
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
  if (findings.length === 0) print('  None is silent, rejected, stuck or low on battery.');
  for (const finding of findings.slice(0, SHOWN_FINDINGS)) {
    print(`  ${printable(`${clipped(finding.locationId, 60)}, ${describeFinding(finding)}`).replace(/\s/g, ' ')}`);
  }
  const more = findings.length - SHOWN_FINDINGS;
  if (more > 0) print(`  and ${grouped(more)} more: add --json, or run slotflow report --output ${shellPath(output)}`);
}

/** Reads the states in this process: there is no job to run, and so no server. */
export async function statusOf(
  { night, file, job: name, jobs = BUILT_IN_JOBS, ...typed }: Asked,
  nightOf?: (settings: DaySettings) => string,
): Promise<Status & { job: DayJob; settings: DaySettings; moved?: string }> {
  const given = { ...file?.section, ...typed };
  requireSettings(given, ['output']);
  const { from, until } = typed;
  if (from && until) checkRange({ from, until });
  const job = await jobs.dayJobOf({ job: name, output: given.output });
  if (!(job.inputs.at(-1)!.setting in given) && !(await new Ledger(job, given.output).folder()))
    throw new Refusal(`${given.output} holds no ${job.title}.`);
  const { moved, ...resolved } = await resolveSettings(job, { typed, file, night });
  const settings = { ...resolved.settings, from, until };
  const threads = new ThreadPool();
  try {
    const attempt = { threads, scope: ownScope(job.options, settings), progress: NO_PROGRESS, signal: interruption() };
    const status = await readStatus({ ...attempt, task: 'status', attempt: 1 }, job, settings, nightOf?.(settings));
    return { ...status, job, settings, moved };
  } finally {
    await threads.close();
  }
}

function printReadings({ readings: { days, bytes } }: Status): void {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  const size = `${Number((bytes / 1000 ** power).toPrecision(3))} ${['B', 'KB', 'MB', 'GB', 'TB'][power]}`;
  print(`\n${colours.bold('Stored readings')} ${days > 0 ? `${counted(days, 'day')}, ${size}` : 'none'}`);
}

function printAlerts(alerts: readonly Alert[]): void {
  if (alerts.length > 0) print(`\n${colours.bold('Open alerts')}`);
  for (const line of alertLines(alerts)) print(`  ${printable(line)}`);
}

function printDoubts({ doubts }: Status, output: string): void {
  if (doubts.length === 0) return;
  print(
    `\n${colours.bold('Doubts')} ${colours.dim(`(settle with: ${retryCommand(output)}, and any flag that is named)`)}`,
  );
  for (const doubt of doubts) print(`  ${printable(describeDoubt(doubt))}`);
}

/** Leads to the failed runs behind the days that need attention. Only a server that keeps running has them. */
function runsOf({ days }: Status, job: string, target?: Target): StatusJson['runs'] {
  const dates = days.filter((day) => day.state === 'failed' || day.doubtful || day.lacking).map(({ date }) => date);
  if (!target || dates.length === 0) return undefined;
  const query = `${queryOf({ job, from: dates[0]!, until: dates.at(-1)! })} AND ExecutionStatus = "Failed"`;
  return {
    query,
    url: target.uiUrl && `${pageOf(target.uiUrl, namespaceOf(target))}?query=${encodeURIComponent(query)}`,
  };
}

/** What `--check` fails on. */
function problemsIn({ days, doubts, missed }: Status, yesterday: string): string[] {
  const listed = (isSo: (day: DayStatus) => unknown): string =>
    describeRanges(rangesOf(days.filter(isSo).map(({ date }) => date)));
  const [thin, lacking] = [listed((day) => day.thin), listed((day) => day.lacking)];
  const { state } = days.find(({ date }) => date === yesterday)!;
  // The next round of `live` takes a late message, or closes the day.
  const isLive = days.some(({ open, builtAt }) => open && Date.now() - Date.parse(builtAt!) < LIVE_WITHIN_MS);
  return [
    days.some((day) => day.state === 'failed') && 'Some days have failed.',
    thin && `The coverage of ${thin} is thin.`,
    lacking && `${lacking} is kept, and lacks readings or settings.`,
    doubts.length > 0 && `${counted(doubts.length, 'doubt')} ${doubts.length === 1 ? 'is' : 'are'} open.`,
    missed.length > 0 && `No night has built ${describeRanges(rangesOf(missed))}.`,
    state !== 'done' && state !== 'kept' && !(isLive && state === 'stale') && `Yesterday, ${yesterday}, is ${state}.`,
  ].filter((problem): problem is string => Boolean(problem));
}

export async function runStatus(
  given: Asked,
  { json, check, target }: { json: boolean; check: boolean; target?: Target },
): Promise<void> {
  const nowMs = Date.now();
  const yesterdayOf = ({ zone = 'UTC' }: DaySettings): string => dayBefore(nowMs, zone);
  const status = await statusOf(given, check ? yesterdayOf : undefined);
  const { job, settings, days, doubts, unreachable, warnings, moved } = status;
  for (const warning of warnings) warn(warning);
  if (moved && !check) warn(warningOf('moved-site', moved));
  if (unreachable) warn(warningOf('inputs-unreachable', unreachable));
  const failed = rangesIn(days, 'failed');
  const health = await readFindings(new Ledger(job, settings.output), given);
  const { output } = settings;
  const alerts = await openAlertsOf(new Ledger(job, output).store);
  const database = await databaseStatusOf(job, output, given.night?.publish);
  const runs = runsOf(status, job.name, target);
  if (json) {
    printJson({
      days,
      failedRanges: failed,
      ...(doubts.length > 0 && { doubts: doubts.map(doubtJsonOf) }),
      health,
      ...(alerts.length > 0 && { alerts }),
      output,
      readings: status.readings,
      inputsReached: !unreachable,
      database,
      runs,
    } satisfies StatusJson);
  } else {
    printStatus(job, settings, days);
    printReadings(status);
    printDoubts(status, output);
    if (runs)
      print(`\n${colours.bold('Runs')} ${colours.dim("(in Temporal's list)")}\n  ${printable(runs.url ?? runs.query)}`);
    if (database) printDatabase(job, database);
    printAlerts(alerts);
    printHealth(settings, health);
  }
  if (!check) return;

  const problems = [moved, ...problemsIn(status, yesterdayOf(settings)), problemOf(job, database)].filter(
    (one) => one !== undefined,
  );
  for (const problem of problems) complain(problem);
  if (problems.length > 0) process.exitCode = 1;
}

import { randomBytes } from 'node:crypto';
import { DateTime } from 'luxon';
import type { Attempt } from '../../engine/threads/attempt';
import { tasksIn } from '../../engine/threads/task';
import { addDays, DAY_MS, type DateRange, HOUR_MS, includesDate, MINUTE_MS } from '../../model/calendar';
import type { Run } from '../../model/days/outcome';
import type { Alert } from '../../model/night/alert-rules';
import { type Night, stepsOf } from '../../model/night/settings';
import { type ShapeSettings, shapeOf } from '../../model/rooms/shape';
import { DEFAULT_DAY_JOB } from '../../model/settings/common';
import { draftRecord, openStore } from '../../storage/output-folder';
import { withLease } from '../../storage/store';
import type { Hearing } from './judge-days';
import { ALERTS_KEY, type AlertsRecord, readAlerts, readOutbox } from './record';
import { RuleJudge } from './rules';

const { judgeDays } = tasksIn<typeof import('./judge-days')>(require.resolve('./judge-days'));

/** Of the days that a run has just built, a new rule looks back on this many. */
const FIRST_DAYS = 7;
/** For a webhook that has been down for long. Older alerts are dropped. */
const MAX_UNSENT = 100_000;
/** These pass through Temporal. A message has them all. */
const MAX_IN_RESULT = 1000;
/** A month of an estate's health takes seconds to read, so `live` then judges it only every few minutes. */
const HEALTH_LINES_A_SECOND = 2000;

/** By output folder. */
const healthDueMs = new Map<string, number>();

export interface JudgeRequest {
  run: Run;
  built: DateRange[];
  /** For `live`: the instant up to which it has all the messages. */
  heardUntilMs?: number;
}

export interface Judged {
  /** What began or ended. */
  alerts: Alert[];
  open: Alert[];
  openCount: number;
  /** How many some channel has yet to get. */
  unsentCount: number;
}

/** Whether the run judges alerts. Refuses a rule that does not fit the measures, before any day is built. */
export function checkAlerts(night: Partial<Night> = {}, run: Pick<Run, 'jobName' | 'job' | 'selection'>): boolean {
  if (run.selection.kind !== 'daily' || run.jobName !== DEFAULT_DAY_JOB) return false;
  for (const rule of night.alerts ?? []) new RuleJudge(rule, shapeOf(run.job as ShapeSettings));
  return Boolean(night.alerts ?? night.notify);
}

function firstDayOf(built: readonly DateRange[], date: string): string {
  const { from = date } = built.find((range) => includesDate(range, date)) ?? {};
  return [from, addDays(date, -FIRST_DAYS)].sort()[1]!;
}

/**
 * Within an hour of a change of the clocks, it goes by winter time. An hour that comes twice is whole only after its
 * second pass, and one that is skipped is no silence.
 */
export function settledWallMs(ms: number, zone?: string): number {
  const offsets = [ms - HOUR_MS, ms + HOUR_MS].map((near) => DateTime.fromMillis(near, { zone }).offset);
  return ms + Math.min(...offsets) * MINUTE_MS;
}

/** Judges the slots that are new to the folder, and leaves what began or ended for `notify` to send. */
export function judgeAlerts(attempt: Attempt, night: Partial<Night>, request: JudgeRequest): Promise<Judged> {
  const { run, built, heardUntilMs } = request;
  const { output, zone } = run.job;
  const { date } = run.selection as { date: string };
  const isLive = heardUntilMs !== undefined;
  const untilMs = Math.min(settledWallMs(heardUntilMs ?? Date.now(), zone), Date.parse(date) + DAY_MS);
  const channels = stepsOf(night).notify ?? [];
  const isHealthDue = !isLive || Date.now() >= (healthDueMs.get(output) ?? 0);
  const store = openStore(output);

  return withLease(store, 'alerts', attempt, async (lease) => {
    const fresh = { id: randomBytes(4).toString('hex'), rules: [], seen: {}, open: [], unsent: [], before: 0 };
    const earlier: AlertsRecord = (await readAlerts(store)) ?? fresh;
    const hearing: Hearing = {
      ...{ output, date, untilMs, isLive, record: earlier, rules: night.alerts ?? [], from: firstDayOf(built, date) },
      source: night.live?.mqtt ? 'mqtt' : night.live?.kafka ? 'kafka' : 'files',
      sensors: channels.length === 0 ? 'off' : isHealthDue ? 'judge' : 'leave',
    };
    const { record, alerts, lines } = await attempt.threads.run(judgeDays, hearing, attempt.signal);
    if (isLive && isHealthDue) healthDueMs.set(output, Date.now() + Math.floor(lines / HEALTH_LINES_A_SECOND) * 1000);

    const all = [...earlier.unsent, ...alerts];
    const total = earlier.before + all.length;
    const sent = await Promise.all(channels.map(async (channel) => (await readOutbox(store, channel, earlier)).sent));
    record.before = Math.max(Math.min(total, ...sent), total - MAX_UNSENT);
    record.unsent = all.slice(record.before - earlier.before);
    if (JSON.stringify(record) !== JSON.stringify(earlier))
      await lease.publish([[draftRecord(lease, ALERTS_KEY, record)]]);
    return {
      alerts: alerts.slice(0, MAX_IN_RESULT),
      open: record.open.slice(0, MAX_IN_RESULT),
      openCount: record.open.length,
      unsentCount: record.unsent.length,
    };
  });
}

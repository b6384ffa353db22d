import { DAY_MS, HOUR_MS } from '../calendar';
import { clipped, compareCodePoints, counted, naturalKey } from '../text';
import { isKnownType } from './devices';
import { type ChannelHealth, type FlatRun, restsAt, STUCK_MS } from './health';
import { BUILT_IN } from './measure-settings';
import { type Kind, kindOf } from './measures';

/** The channels that need a visit, judged from their last days. docs/report.md gives the rules in words. */

export const LOOKBACK_DAYS = 30;
const LOW_BATTERY_PERCENT = 20;
const SILENT_MS = 6 * HOUR_MS;
/** A slow logger is not silent until it has missed this many readings. */
const MISSED_READINGS = 4;
/** For a channel that may report only changes: longer than any holiday weekend. */
const SILENT_ON_CHANGE_MS = 7 * DAY_MS;
/** A channel whose gaps stay below this for a whole day reports round the clock. */
const STEADY_GAP_SECONDS = 2 * 3600;
const STUCK_READINGS = 12;
/** A coarse gauge in a room that barely moves, or one at its usual lowest, may show one value over a weekend. */
const STILL_ROOM = { swing: 1, stuckMs: 2 * DAY_MS + STUCK_MS };
/** A meter may stand still for this many times its longest earlier stop. A weekend is five or six nights' worth. */
const STOPS_OF_HABIT = 6;

/** While a day is followed live, a channel is silent after so many of its intervals, and at least so long. */
const LIVE_SILENCE = { readings: 6, leastMs: HOUR_MS / 2 };

/** In wall ms: the present, and in a day that is followed live, since when the channels have been. */
interface Clock {
  nowMs: number;
  sinceMs?: number;
}

/** The gravest first. */
export const SYMPTOMS = ['silent', 'rejected', 'stuck', 'low-battery'] as const;

export interface HealthDay {
  date: string;
  channels: readonly ChannelHealth[];
}

interface Symptom {
  kind: (typeof SYMPTOMS)[number];
  /** The last used reading of a silent or rejected channel, or the first equal one of a stuck channel. */
  since?: string;
  /** The last equal reading of a stuck channel that moved again on the last day. */
  until?: string;
  /** The value that a channel is stuck on or is rejected for, or the battery's level. */
  value?: number;
  reason: string;
}

export interface Finding extends Symptom {
  sensorId: string;
  channelId: string;
  channelType: string;
  locationId: string;
}

/** One channel's lines, oldest first. */
export type History = readonly (ChannelHealth & { date: string })[];

const wallMsOf = (time: string): number => Date.parse(`${time}Z`);
const spoken = (time: string): string => time.slice(0, 16).replace('T', ' ');
const readingsIn = (days: History): number => days.reduce((sum, { Readings }) => sum + Readings, 0);
const spanMsOf = (heard: History): number => wallMsOf(heard.at(-1)!.LastTime!) - wallMsOf(heard[0]!.FirstTime!);
const isSteady = ({ LongestGapSeconds }: ChannelHealth): boolean => LongestGapSeconds < STEADY_GAP_SECONDS;

/** A line names its kind only where the settings name its measure. */
function traitsOf({ ChannelType, Kind: kind }: ChannelHealth): Partial<Kind> {
  return kindOf(BUILT_IN.find(({ name }) => name === ChannelType) ?? { kind });
}

/** Since the last reading. Only time counts that was built, in which the channel was valid, and before `nowMs`. */
function quietMsOf(history: History, nowMs: number): number {
  const lastHeard = history.findLastIndex(({ Readings }) => Readings > 0);
  return history.slice(Math.max(lastHeard, 0)).reduce((sum, { date, LastTime, LongestGapSeconds }) => {
    const midnightMs = Date.parse(date);
    const restOfDayMs = Math.min(midnightMs + DAY_MS, nowMs) - (LastTime ? wallMsOf(LastTime) : midnightMs);
    return sum + Math.min(restOfDayMs, LongestGapSeconds * 1000);
  }, 0);
}

function toleratedQuietMs(
  line: ChannelHealth,
  heard: History,
  { nowMs, sinceMs }: Clock,
  isSensorHeard: boolean,
): number {
  const isRegular = traitsOf(line).isSampled || heard.some(isSteady) || !isSensorHeard;
  if (!isRegular) return SILENT_ON_CHANGE_MS;
  // Nothing is known of the time before anyone listened.
  if (heard.length === 0) return nowMs - (sinceMs ?? -Infinity) < SILENT_MS ? Infinity : SILENT_MS;
  const { readings, leastMs } =
    sinceMs === undefined ? { readings: MISSED_READINGS, leastMs: SILENT_MS } : LIVE_SILENCE;
  const intervals = readingsIn(heard) - 1;
  return Math.max(leastMs, intervals === 0 ? 2 * DAY_MS : (readings * spanMsOf(heard)) / intervals);
}

function silenceOf(history: History, heard: History, clock: Clock, isSensorHeard: boolean): Symptom | undefined {
  const { HeldUntil } = history.at(-1)!;
  if (HeldUntil && wallMsOf(HeldUntil) >= clock.nowMs) return undefined;
  if (quietMsOf(history, clock.nowMs) < toleratedQuietMs(history.at(-1)!, heard, clock, isSensorHeard))
    return undefined;
  const since = heard.at(-1)?.LastTime;
  if (since) return { kind: 'silent', since, reason: `silent since ${spoken(since)}` };
  const days = new Set(history.map(({ date }) => date)).size;
  return { kind: 'silent', reason: `silent, with no reading in ${counted(days, 'built day')}` };
}

/** A channel whose rows still come is not silent, though none of them can be used. */
function rejectionOf(history: History, heard: History, clock: Clock, isSensorHeard: boolean): Symptom | undefined {
  const last = history.findLast(({ Readings, Rejected }) => Readings > 0 || Rejected);
  if (!last?.Rejected) return undefined;
  const { Reason, LastTime, Value: value } = last.Rejected;
  if (last.LastTime && last.LastTime > LastTime) return undefined;
  const hasEnded = clock.nowMs - wallMsOf(LastTime) >= toleratedQuietMs(last, heard, clock, isSensorHeard);
  if (last !== history.at(-1) && hasEnded) return undefined;
  if (last.Readings > 0 && !silenceOf(history, heard, clock, isSensorHeard)) return undefined;
  const since = heard.at(-1)?.LastTime ?? undefined;
  const what = value === undefined ? 'every reading is' : `it sends only ${value}, which is`;
  const reason = `${what} rejected as ${Reason}${since ? `, since ${spoken(since)}` : ''}`;
  return { kind: 'rejected', ...(since && { since }), ...(value !== undefined && { value }), reason };
}

interface Run extends FlatRun {
  /** Without the time in which the channel was not heard. */
  ms: number;
}

/** In order. A run goes on over midnight, and over days without a reading. */
function flatRunsOf(heard: History): Run[] {
  const runs: Run[] = [];
  for (const [at, { Min, Max, FirstTime, LastTime, Readings, Flat = [] }] of heard.entries()) {
    const isFlat = typeof Min === 'number' && Min === Max;
    for (const run of isFlat ? [{ From: FirstTime!, Until: LastTime!, Readings, Value: Min }] : Flat) {
      const [open, ms] = [runs.at(-1), wallMsOf(run.Until) - wallMsOf(run.From)];
      if (open?.Value !== run.Value || open.Until !== heard[at - 1]?.LastTime || run.From !== FirstTime) {
        runs.push({ ...run, ms });
        continue;
      }
      open.ms += ms + Math.min(wallMsOf(run.From) - wallMsOf(open.Until), STEADY_GAP_SECONDS * 1000);
      open.Readings += run.Readings;
      open.Until = run.Until;
    }
  }
  return runs;
}

/** For how long a sound channel may keep the value of `run`. `earlier` are its runs before that. */
function toleratedFlatMs(heard: History, run: FlatRun, earlier: readonly Run[]): number {
  const last = heard.at(-1)!;
  const { ChannelType: type, Kind: kind } = last;
  const lively = heard.filter(({ FirstTime }) => FirstTime! < run.From);
  // An empty room is not a fault, and nor is a detector that sends a 1 for each movement and never a 0.
  if (type === 'presence') return run.Value === 1 && isSteady(last) ? STUCK_MS : Number.POSITIVE_INFINITY;
  if (traitsOf(last).isRegister) {
    const hasHabit = lively.length > 0 && wallMsOf(run.From) - wallMsOf(lively[0]!.FirstTime!) >= STUCK_MS;
    const stopsMs = earlier.map((stop) => STOPS_OF_HABIT * stop.ms);
    return hasHabit ? Math.max(STUCK_MS, ...stopsMs) : Number.POSITIVE_INFINITY;
  }
  if (!traitsOf(last).isLevel || restsAt(kind, type, run.Value)) return Number.POSITIVE_INFINITY;
  const isStill = lively.length > 1 && lively.every(({ Min, Max }) => Max! - Min! <= STILL_ROOM.swing);
  const atLowest = type === 'temperature' ? [] : lively.filter(({ Min }) => Min === run.Value);
  return isStill || (atLowest.length > 1 && 2 * atLowest.length >= lively.length) ? STILL_ROOM.stuckMs : STUCK_MS;
}

/** The run on which a channel was stuck during the last of the days on which it was `heard`, and its words. */
export function stuckRunOf(heard: History): (FlatRun & { words: string }) | undefined {
  const runs = flatRunsOf(heard);
  const run = runs.findLast(
    (one, at) =>
      one.Until >= heard.at(-1)!.date &&
      one.Readings >= STUCK_READINGS &&
      one.ms >= toleratedFlatMs(heard, one, runs.slice(0, at)),
  );
  if (!run) return undefined;
  const { ChannelType: type } = heard.at(-1)!;
  const value = type === 'presence' ? '"occupied"' : type === 'temperature' ? `${run.Value.toFixed(2)} °C` : run.Value;
  return { ...run, words: `stuck on ${value}` };
}

/** One that ended during the last day is still named, since it may have been too short to tell the night before. */
function stucknessOf(heard: History): Symptom | undefined {
  const run = stuckRunOf(heard);
  if (!run) return undefined;
  const { From: since, Until: until, Value: value, words } = run;
  return until === heard.at(-1)!.LastTime
    ? { kind: 'stuck', since, value, reason: `${words} since ${since.slice(0, 10)}` }
    : { kind: 'stuck', since, until, value, reason: `${words} from ${spoken(since)} until ${spoken(until)}` };
}

function lowBatteryOf(heard: History): Symptom | undefined {
  const { ChannelType: type, LastBattery: value } = heard.at(-1) ?? {};
  if (type !== 'battery' || typeof value !== 'number' || value >= LOW_BATTERY_PERCENT) return undefined;
  return { kind: 'low-battery', value, reason: `low battery, at ${Math.floor(value)}%` };
}

function historiesOf(days: readonly HealthDay[]): History[] {
  const histories = new Map<string, History[number][]>();
  for (const { date, channels } of days) {
    for (const channel of channels) {
      const key = JSON.stringify([channel.SensorId, channel.ChannelId]);
      const history = histories.get(key) ?? [];
      history.push({ ...channel, date });
      histories.set(key, history);
    }
  }
  return [...histories.values()];
}

/** The day's newest reading, so that a day whose data stops at noon silences no one. Without any, the day's end. */
function nowMsOf({ date, channels }: HealthDay): number {
  const newest = channels.reduce((time, { LastTime }) => (LastTime && LastTime > time ? LastTime : time), '');
  return newest ? wallMsOf(newest) : Date.parse(date) + DAY_MS;
}

/** What is wrong at the end of `days`, which are in order. The findings come by kind, the gravest first, then by room. */
export function findingsOf(days: readonly HealthDay[], live?: Required<Clock>): Finding[] {
  const lastDay = days.at(-1);
  if (!lastDay) return [];
  const clock = live ?? { nowMs: nowMsOf(lastDay) };
  const histories = historiesOf(days);
  const heardSensors = new Set(histories.filter((one) => readingsIn(one) > 0).map((one) => one[0]!.SensorId));

  const findings = histories.flatMap((history) => {
    const { date, SensorId, ChannelId, ChannelType, LocationId, Kind } = history.at(-1)!;
    if (date !== lastDay.date || !(Kind || isKnownType(ChannelType))) return [];
    const heard = history.filter(({ Readings }) => Readings > 0);
    const channel = { sensorId: SensorId, channelId: ChannelId, channelType: ChannelType, locationId: LocationId };
    const facts = [history, heard, clock, heardSensors.has(SensorId)] as const;
    return [rejectionOf(...facts) ?? silenceOf(...facts) ?? stucknessOf(heard), lowBatteryOf(heard)]
      .filter((symptom) => symptom !== undefined)
      .map((symptom): Finding => ({ ...channel, ...symptom }));
  });
  const rankOf = ({ kind, locationId }: Finding): string => SYMPTOMS.indexOf(kind) + naturalKey(locationId);
  return findings.sort((a, b) => compareCodePoints(rankOf(a), rankOf(b)));
}

/** `id1/ch2` */
export function channelLabel({ sensorId, channelId }: { sensorId: string; channelId: string }): string {
  return channelId === '' ? sensorId : `${sensorId}/${channelId}`;
}

/** `id1/ch2 (battery): low battery, at 4%` */
export function describeFinding(finding: Finding): string {
  return `${clipped(channelLabel(finding), 120)} (${finding.channelType}): ${finding.reason}`;
}

import { DAY_MS, HOUR_MS } from '../calendar';
import { clipped, compareCodePoints, counted, naturalKey } from '../text';
import { isKnownType } from './devices';
import type { ChannelHealth } from './health';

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
/** A day's readings, with room for the first to come late and the last early. */
const STUCK_MS = 20 * HOUR_MS;
const STUCK_READINGS = 12;
/** A coarse thermometer in a room that barely moves may show one value all day. */
const STILL_ROOM = { swingCelsius: 1, stuckMs: 2 * DAY_MS + STUCK_MS };

export interface HealthDay {
  date: string;
  channels: readonly ChannelHealth[];
}

interface Symptom {
  kind: 'silent' | 'stuck' | 'low-battery';
  /** The last reading of a silent channel, or the first of the days on which one was stuck. */
  since?: string;
  /** The value that a channel is stuck on, or the battery's level. */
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
type History = readonly (ChannelHealth & { date: string })[];

const wallMsOf = (time: string): number => Date.parse(`${time}Z`);
const spoken = (time: string): string => time.slice(0, 16).replace('T', ' ');
const readingsIn = (days: History): number => days.reduce((sum, { Readings }) => sum + Readings, 0);
const spanMsOf = (heard: History): number => wallMsOf(heard.at(-1)!.LastTime!) - wallMsOf(heard[0]!.FirstTime!);
const isSteady = ({ LongestGapSeconds }: ChannelHealth): boolean => LongestGapSeconds < STEADY_GAP_SECONDS;

/** Since the last reading. Only time counts that was built, in which the channel was valid, and before `nowMs`. */
function quietMsOf(history: History, nowMs: number): number {
  const lastHeard = history.findLastIndex(({ Readings }) => Readings > 0);
  return history.slice(Math.max(lastHeard, 0)).reduce((sum, { date, LastTime, LongestGapSeconds }) => {
    const midnightMs = Date.parse(date);
    const restOfDayMs = Math.min(midnightMs + DAY_MS, nowMs) - (LastTime ? wallMsOf(LastTime) : midnightMs);
    return sum + Math.min(restOfDayMs, LongestGapSeconds * 1000);
  }, 0);
}

function toleratedQuietMs({ ChannelType, Kind }: ChannelHealth, heard: History, isSensorHeard: boolean): number {
  const isSampled = ChannelType === 'temperature' || Kind === 'gauge' || Kind === 'meter';
  const isRegular = isSampled || heard.some(isSteady) || !isSensorHeard;
  if (!isRegular) return SILENT_ON_CHANGE_MS;
  if (heard.length === 0) return SILENT_MS;
  const intervals = readingsIn(heard) - 1;
  return Math.max(SILENT_MS, intervals === 0 ? 2 * DAY_MS : (MISSED_READINGS * spanMsOf(heard)) / intervals);
}

function silenceOf(history: History, heard: History, nowMs: number, isSensorHeard: boolean): Symptom | undefined {
  const { HeldUntil } = history.at(-1)!;
  if (HeldUntil && wallMsOf(HeldUntil) >= nowMs) return undefined;
  if (quietMsOf(history, nowMs) < toleratedQuietMs(history.at(-1)!, heard, isSensorHeard)) return undefined;
  const since = heard.at(-1)?.LastTime;
  if (since) return { kind: 'silent', since, reason: `silent since ${spoken(since)}` };
  const days = new Set(history.map(({ date }) => date)).size;
  return { kind: 'silent', reason: `silent, with no reading in ${counted(days, 'built day')}` };
}

function stucknessOf(heard: History): Symptom | undefined {
  const { ChannelType: type, Min: value } = heard.at(-1) ?? {};
  if (typeof value !== 'number') return undefined;
  const lively = heard.slice(0, heard.findLastIndex(({ Min, Max }) => Min !== value || Max !== value) + 1);
  const flat = heard.slice(lively.length);
  if (readingsIn(flat) < STUCK_READINGS || spanMsOf(flat) < STUCK_MS) return undefined;

  const since = flat[0]!.FirstTime!;
  const stuckOn = (what: string): Symptom => ({
    kind: 'stuck',
    since,
    value,
    reason: `stuck on ${what} since ${since.slice(0, 10)}`,
  });
  // An empty room is not a fault, and nor is a detector that sends a 1 for each movement and never a 0.
  if (type === 'presence') return value === 1 && isSteady(flat.at(-1)!) ? stuckOn('"occupied"') : undefined;
  if (type !== 'temperature') return undefined;
  const isStill = lively.length > 1 && lively.every(({ Min, Max }) => Max! - Min! <= STILL_ROOM.swingCelsius);
  return isStill && spanMsOf(flat) < STILL_ROOM.stuckMs ? undefined : stuckOn(`${value.toFixed(2)} °C`);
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
export function findingsOf(days: readonly HealthDay[]): Finding[] {
  const lastDay = days.at(-1);
  if (!lastDay) return [];
  const nowMs = nowMsOf(lastDay);
  const histories = historiesOf(days);
  const heardSensors = new Set(histories.filter((one) => readingsIn(one) > 0).map((one) => one[0]!.SensorId));

  const findings = histories.flatMap((history) => {
    const { date, SensorId, ChannelId, ChannelType, LocationId, Kind } = history.at(-1)!;
    if (date !== lastDay.date || !(Kind || isKnownType(ChannelType))) return [];
    const heard = history.filter(({ Readings }) => Readings > 0);
    const channel = { sensorId: SensorId, channelId: ChannelId, channelType: ChannelType, locationId: LocationId };
    return [silenceOf(history, heard, nowMs, heardSensors.has(SensorId)) ?? stucknessOf(heard), lowBatteryOf(heard)]
      .filter((symptom) => symptom !== undefined)
      .map((symptom): Finding => ({ ...channel, ...symptom }));
  });
  const rankOf = ({ kind, locationId }: Finding): string =>
    ['silent', 'stuck', 'low-battery'].indexOf(kind) + naturalKey(locationId);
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

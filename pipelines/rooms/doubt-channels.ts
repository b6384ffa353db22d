/** Looks at each channel's day as a whole. A clean day's figures rule every doubt out, so it costs no pass. */
import { IANAZone } from 'luxon';
import { Fate } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { isChannelOverLimit } from '../../model/accounting';
import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import { MILLION } from '../../model/cells';
import { areVersions } from '../../model/days/conflicts';
import { type Doubt, doubtOf } from '../../model/notices/table';
import { kindOf } from '../../model/rooms/measures';
import {
  FAULT_CODES,
  leavesUsualRange,
  looksLikeCelsius,
  POWER_ON_CELSIUS,
  ROOM_CELSIUS,
} from '../../model/rooms/plausibility';
import { SCALES, TICKS_PER_DEGREE, type Unit } from '../../model/rooms/temperature';
import { STATED_UNITS, shownUnit } from '../../model/units';
import { forEachConflict } from './conflicts';
import type { Excused } from './findings';
import type { JoinedDay } from './join-devices';
import { firstCorrectionOf, leaveOut, originOf, seenAt } from './leave-out';
import { type Measured, shown } from './measure-devices';
import { type JoinSettings, Takes, ticksOf } from './periods';
import { plainValue } from './repeats';
import { hasDegrees } from './stated-units';

type Day = JoinedDay & Measured;
type Settings = Omit<JoinSettings, 'shape'> & { maxRejects: string };
/** By device. */
type Doubts = Map<number, Doubt>;

/** The places of the readings with one fate, for each chosen device that has any. */
function placesByDevice(day: Day, fate: number, isChosen: (device: number) => boolean): Map<number, number[]> {
  const { fates, devices, periods } = day;
  const found = new Map<number, number[]>();
  if (day.fateCounts[fate] === 0) return found;
  const chosen = Uint8Array.from(periods.keys, (_, device) => Number(isChosen(device)));
  if (!chosen.includes(1)) return found;
  for (let i = 0, end = firstCorrectionOf(day); i < end; i++) {
    if (fates[i] !== fate || !chosen[devices[i]!]) continue;
    if (!found.get(devices[i]!)?.push(i)) found.set(devices[i]!, [i]);
  }
  return found;
}

/** Rejects are not marked as repeats, and a file that came twice must not change a verdict. */
function withoutRepeats({ times, values }: Day, places: readonly number[]): number[] {
  const seen = new Set<string>();
  return places.filter((i) => seen.size < seen.add(`${times[i]} ${values[i]}`).size);
}

/** A temperature's number as its file has it. */
function asRead({ periods }: Day, device: number, millionths: number, unit: Unit): number {
  return ticksOf(periods, device, millionths) / SCALES[unit].ticksPerMillionth + SCALES[unit].freezingMillionths;
}

function doubtRanges(day: Day, settings: Settings, doubts: Doubts): void {
  const { periods, figures, values } = day;
  const hasUsualRange = (device: number): boolean =>
    periods.types[device] === 'temperature' && !settings.plausible && !periods.measures[device]!.plausible;
  for (const [device, rejected] of placesByDevice(day, Fate.implausible, hasUsualRange)) {
    const places = withoutRepeats(day, rejected);
    const ticksAt = (reading: number): number => ticksOf(periods, device, values[reading]!);
    const unitAt = (reading: number): Unit =>
      (hasDegrees(day, reading)
        ? STATED_UNITS[day.units![reading]!]
        : (periods.units[device] ?? settings.unit ?? 'F')) as Unit;
    const isCode = (reading: number): boolean =>
      FAULT_CODES.has(asRead(day, device, values[reading]!, unitAt(reading))) ||
      [POWER_ON_CELSIUS, -127].includes(ticksAt(reading) / TICKS_PER_DEGREE);
    const real = places.filter((reading) => !isCode(reading));
    const { count, min, max } = figures[device]!;
    const inside = { count, min: ticksOf(periods, device, min), max: ticksOf(periods, device, max) };
    const measured = real.map(ticksAt);
    if (!leavesUsualRange({ inside, outside: places.map(ticksAt), measured })) continue;
    const all = [...measured, ...(count > 0 ? [inside.min, inside.max] : [])].sort((a, b) => a - b);
    const [least, most] = [all[0]!, all.at(-1)!].map((ticks) => Number((ticks / TICKS_PER_DEGREE).toFixed(2)));
    const facts = { ...seenAt(day, real[0]!), min: least!, max: most!, unit: shownUnit(unitAt(real[0]!)) };
    doubts.set(device, doubtOf('out-of-range', facts.channel, facts));
  }
}

function doubtCelsius(day: Day, settings: Settings, doubts: Doubts): void {
  const { periods, figures, values } = day;
  if (settings.unit) return;
  const numberOf = (device: number, millionths: number): number => asRead(day, device, millionths, 'F') / MILLION;
  const mayBe = (device: number): boolean => {
    if (periods.types[device] !== 'temperature' || periods.units[device]) return false;
    const least = numberOf(device, figures[device]!.min);
    return least <= ROOM_CELSIUS.max && (least >= ROOM_CELSIUS.min || day.units !== undefined);
  };
  for (const [device, used] of placesByDevice(day, Fate.used, mayBe)) {
    const places = used.filter((i) => !hasDegrees(day, i) && numberOf(device, values[i]!) !== POWER_ON_CELSIUS);
    const sorted = Float64Array.from(places, (i) => numberOf(device, values[i]!)).sort();
    const range = { count: sorted.length, min: sorted[0]!, max: sorted.at(-1)! };
    if (!looksLikeCelsius(range)) continue;
    const seen = seenAt(day, places[0]!);
    doubts.set(device, doubtOf('looks-celsius', seen.channel, { ...seen, ...range }));
  }
}

/** `overruled` has the readings that lost to a later row of their own file. */
function doubtRejects(day: Day, overruled: readonly number[], { maxRejects }: Settings, doubts: Doubts): void {
  const { periods, devices, fates } = day;
  const isTyped = (device: number): boolean => periods.takes[device] !== Takes.anything;
  const unreadable = new Map(
    [...placesByDevice(day, Fate['bad-value'], isTyped)].map(([device, places]) => [
      device,
      withoutRepeats(day, places),
    ]),
  );
  const rejected = new Map([...unreadable].map(([device, places]) => [device, [...places]]));
  for (const reading of overruled.filter((one) => isTyped(devices[one]!)))
    if (!rejected.get(devices[reading]!)?.push(reading)) rejected.set(devices[reading]!, [reading]);
  if (rejected.size === 0) return;

  const rows = new Uint32Array(periods.keys.length);
  const readable: number[] = [Fate.used, Fate.conflict, Fate.implausible, Fate.doubtful];
  const isReadable = Uint8Array.from(Object.values(Fate), (fate) => Number(readable.includes(fate)));
  for (let i = 0; i < fates.length; i++) rows[devices[i]!]! += isReadable[fates[i]!]!;
  for (const [device, { length }] of unreadable) rows[device]! += length;
  for (const [device, places] of rejected) {
    if (!isChannelOverLimit(places.length, rows[device]!, maxRejects)) continue;
    const first = places.reduce((a, b) => Math.min(a, b));
    const facts = { ...seenAt(day, first), count: places.length, rows: rows[device]! };
    const code = unreadable.get(device)?.length === places.length ? 'unreadable-channel' : 'conflicting-channel';
    doubts.set(device, doubtOf(code, facts.channel, facts));
  }
}

/** By day: the zones that put their clocks back around it, with their offsets in ms. */
const changesBack = new Map<number, { offsetAt(ms: number): number; offsets: number[] }[]>();

/** Whether one zone repeats all these ms of a day. Intervals may be stamped at either end. */
function areRepeatedSomewhere(day: number, times: readonly number[]): boolean {
  // Asking every zone takes 0.2 s at first, and none changes its clocks in the daytime.
  if (times.some((ms) => (ms > 4 * HOUR_MS && ms < 21 * HOUR_MS) || Math.abs(ms - times[0]!) > HOUR_MS)) return false;
  if (!changesBack.has(day)) {
    const zones = Intl.supportedValuesOf('timeZone').map((name) => {
      const offsetAt = (ms: number): number => IANAZone.create(name).offset(ms) * MINUTE_MS;
      return { offsetAt, offsets: [day - 1, day + 2].map((edge) => offsetAt(edge * DAY_MS)) };
    });
    changesBack.set(
      day,
      zones.filter(({ offsets: [before, after] }) => after! < before!),
    );
  }
  return changesBack.get(day)!.some(({ offsetAt, offsets }) => {
    const isRepeated = (ms: number): boolean =>
      offsets.every((offset) => offsetAt(day * DAY_MS + ms - offset) === offset);
    return times.every((ms) => isRepeated(ms) || isRepeated(ms - 1000));
  });
}

/** Without a zone, the second pass of a repeated hour would be dropped as a repeat or a conflict, and its use lost. */
function doubtHourTwice(day: Day, { lacksZone }: Settings, doubts: Doubts): void {
  if (!lacksZone) return;
  const { periods, times, values } = day;
  const isAmount = (device: number): boolean => kindOf(periods.measures[device]).isIncrement === true;
  const lost = [Fate.repeat, Fate.conflict].map((fate) => placesByDevice(day, fate, isAmount));
  if (lost.every(({ size }) => size === 0)) return;
  const msOf = (reading: number): number => times[reading]! & MS_MASK;
  for (const [device, used] of placesByDevice(day, Fate.used, (one) => lost.some((places) => places.has(one)))) {
    const fileAt = new Map(used.map((reading) => [times[reading], originOf(day, reading).file]));
    const twice = lost
      .flatMap((places) => places.get(device) ?? [])
      .filter((reading) => fileAt.get(times[reading]) === originOf(day, reading).file);
    const first = twice.find((reading) => values[reading] !== 0);
    if (first === undefined || !areRepeatedSomewhere(day.day, twice.map(msOf))) continue;
    const seen = seenAt(day, first);
    doubts.set(device, doubtOf('hour-twice', seen.channel, seen));
  }
}

function disagreementOf(day: Day, loser: number, winner: number, file: string): Doubt {
  const device = day.devices[loser]!;
  const unit = day.periods.types[device] === 'temperature' ? ' °C' : '';
  const at = (reading: number): ReturnType<typeof seenAt> & { value: string } => ({
    ...seenAt(day, reading),
    value: `${shown(day.periods, device, plainValue(day.values[reading]!))}${unit}`,
  });
  return doubtOf('files-disagree', at(loser).channel, { ...at(loser), file, other: at(winner) });
}

/** Sorts the conflicts into those within a file, and those between files of which neither is the other's version. */
function judgeConflicts(day: Day): { overruled: number[]; disputed: number[]; doubts: Doubt[] } {
  const [overruled, disputed]: [number[], number[]] = [[], []];
  const firsts = new Map<number, [loser: number, winner: number, file: string]>();
  let last = { lost: '', won: '', isSettled: true };
  forEachConflict(day, (loser, winner, { lost, won }) => {
    if (lost === won) overruled.push(loser);
    if (lost !== last.lost || won !== last.won) last = { lost, won, isSettled: areVersions(lost, won) };
    if (last.isSettled || day.periods.takes[day.devices[loser]!] === Takes.anything) return;
    disputed.push(loser, winner);
    firsts.set(day.devices[loser]!, [loser, winner, lost]);
  });
  return { overruled, disputed, doubts: [...firsts.values()].map((first) => disagreementOf(day, ...first)) };
}

export function doubtChannels(day: Day, { data: settings }: { data: Settings }): Day {
  const conflicts = judgeConflicts(day);
  const doubts: Doubts = new Map();
  doubtRejects(day, conflicts.overruled, settings, doubts);
  doubtHourTwice(day, settings, doubts);
  doubtRanges(day, settings, doubts);
  doubtCelsius(day, settings, doubts);
  if (doubts.size + conflicts.doubts.length === 0) return day;

  const doubted = {
    ...day,
    fates: day.fates.slice(),
    doubts: [...day.doubts, ...conflicts.doubts, ...doubts.values()],
  };
  const { fates, devices } = doubted;
  for (const reading of conflicts.disputed) fates[reading] = Fate.doubtful;
  const excused = day.origins.map(({ file, start, end }): Excused => {
    let count = 0;
    for (let i = start; i < end; i++) {
      if (!doubts.has(devices[i]!)) continue;
      if (fates[i] === Fate['bad-value']) count++;
      leaveOut(doubted, i);
    }
    return [file, count];
  });
  return { ...doubted, excused: excused.filter(([, count]) => count > 0) };
}

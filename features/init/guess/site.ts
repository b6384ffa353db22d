/** From what channels are like to a site's devices and measures. `init` and `inspect --starter` share it. */

import { DAY_MS, MINUTE_MS } from '../../../model/calendar';
import { groupedBy } from '../../../model/grouped-by';
import { UNKNOWN_TYPE } from '../../../model/rooms/devices';
import { QUARTER_MS } from '../../../model/rooms/lengths';
import type { KindName } from '../../../model/rooms/measures';
import { kindOf } from '../../../model/rooms/measures';
import { quantityOf as dimensionOf, shownUnit, symbolOf } from '../../../model/units';
import { assumptionOf } from './amounts';
import { type ChannelGuess, type Given, guessChannel, unknown } from './channel';
import { withoutUnlike } from './pooling';
import type { ChannelProfile } from './profile';
import { guessRooms } from './rooms';

export interface GuessedDevice {
  sensor: string;
  channel: string;
  type: string;
  room: string;
  /** Of a temperature, or of a channel whose name gives another than its measure has. */
  unit?: string;
  /** It has `Scale` -1 and `Offset` 1. */
  isInverted?: boolean;
  /** What to check. It leaves no reading out, but `--json` prints it under this name. */
  doubt?: string;
}

/** As the settings file has it. */
export interface GuessedMeasure {
  kind?: KindName;
  unit?: string;
  decimals?: number;
  hold?: string;
  above?: number;
  resets?: true | 'daily';
  interval?: string;
  stamp?: 'start' | 'end';
}

export interface GuessedSite {
  devices: GuessedDevice[];
  /** Only those that need declaring. */
  measures: Record<string, GuessedMeasure>;
  /** By measure: what the files leave open, and how to tell. */
  assumed: Record<string, string>;
}

const BUILT_IN = ['temperature', 'presence', 'battery'];
/** The least outlasts a weekend. */
const STATE_HOLD_DAYS = [3, 7, 14, 31];

/** Whether a channel speaks only when its value changes. One that is polled repeats itself, or keeps a beat. */
function reportsChanges(profile: ChannelProfile): boolean {
  const { steps, forward, backward, rises, falls, evenSteps, longestStepMs, totalStepMs } = profile;
  const isInOrder = Math.min(forward, backward) <= steps / 20;
  // A blank cell of a wide file would end a held value.
  if (steps === 0 || !isInOrder || (profile.isWide && profile.empty > 0)) return false;
  if (rises + falls < 0.95 * steps) return false;
  if (/changed/i.test(profile.timeHeader)) return true;
  if (profile.isBinary) return steps >= 8 || (steps >= 2 && evenSteps === 0);
  const hasLongSilence = longestStepMs > 30 * MINUTE_MS && longestStepMs > (2 * totalStepMs) / steps;
  return steps >= 8 && evenSteps < steps / 3 && hasLongSilence;
}

/** The whole minutes between the readings of a channel that keeps a beat, or else 0. */
function beatMinutesOf({ steps, evenSteps, evenStepsMs, isWide, empty, count }: ChannelProfile): number {
  // A blank cell of a wide file would end a held value.
  if (evenSteps === 0 || 2 * evenSteps < steps - 1 || (isWide && empty > count)) return 0;
  return Math.round(evenStepsMs / evenSteps / MINUTE_MS);
}

function gaugeHoldOf(profiles: readonly ChannelProfile[]): string | undefined {
  const changing = profiles.filter(reportsChanges).length;
  if (changing > 0 && 2 * changing >= profiles.filter(({ steps }) => steps > 0).length) return '1d';
  const minutes = profiles.reduce((most, profile) => Math.max(most, beatMinutesOf(profile)), 0);
  if (minutes * MINUTE_MS <= QUARTER_MS || minutes * MINUTE_MS > STATE_HOLD_DAYS.at(-1)! * DAY_MS) return undefined;
  return minutes % 60 === 0 ? `${minutes / 60}h` : `${minutes}m`;
}

/** A measure has one `hold`. A state that lacks it loses most of its time, so one channel is enough. */
function stateHoldOf(profiles: readonly ChannelProfile[]): string | undefined {
  const changing = profiles.filter(reportsChanges);
  const covers = (days: number): boolean => changing.every(({ longestStepMs }) => longestStepMs <= days * DAY_MS);
  return changing.length > 0 ? `${STATE_HOLD_DAYS.find(covers) ?? STATE_HOLD_DAYS.at(-1)}d` : undefined;
}

/** The first of those that most others are like. */
function commonest(guesses: readonly ChannelGuess[], keyOf: (guess: ChannelGuess) => string): ChannelGuess | undefined {
  return [...groupedBy(guesses, keyOf).values()].sort((a, b) => b.length - a.length)[0]?.[0];
}

function usualUnitOf(guesses: readonly ChannelGuess[]): string | undefined {
  return commonest(
    guesses.filter(({ unit }) => unit),
    ({ unit }) => unit!,
  )?.unit;
}

function measureOf(guesses: readonly ChannelGuess[]): GuessedMeasure {
  const [{ type, kind, quantity }] = guesses as [ChannelGuess];
  const profiles = guesses.map(({ profile }) => profile);
  const { isLevel, isOnOff } = kindOf({ kind });
  const hasLevels = isOnOff && profiles.some(({ count, isBinary }) => count > 0 && !isBinary);
  const amounts = guesses.flatMap((guess) => guess.amounts ?? []);
  const measure = {
    ...(!BUILT_IN.includes(type) && { kind, unit: usualUnitOf(guesses), decimals: quantity?.decimals }),
    above: hasLevels ? 0 : undefined,
    hold: isLevel ? gaugeHoldOf(profiles) : isOnOff ? stateHoldOf(profiles) : undefined,
    resets: guesses.some(({ resets }) => resets === true) || guesses[0]!.resets,
    interval: (amounts.find(({ hasOwnLength }) => !hasOwnLength) ?? amounts[0])?.interval,
    // Where they differ, each file says which it has.
    stamp: amounts.every(({ stamp }) => stamp === amounts[0]!.stamp) ? amounts[0]?.stamp : undefined,
  };
  return Object.fromEntries(Object.entries(measure).filter(([, value]) => value !== undefined));
}

/** Sensors of one make number their channels alike, so one whose values tell nothing goes with the rest. */
function withNamesakes(guesses: readonly ChannelGuess[]): ChannelGuess[] {
  const byChannel = groupedBy(guesses, ({ profile }) => profile.channel);
  return guesses.map((guess) => {
    const { profile, type, isByValues } = guess;
    if (type !== UNKNOWN_TYPE || !isByValues || profile.channel === '') return guess;
    const namesakes = byChannel.get(profile.channel)!;
    const told = namesakes.filter((other) => other.isByValues && other.type !== UNKNOWN_TYPE);
    const areAlike = told.every((other) => other.type === told[0]!.type && other.unit === told[0]!.unit);
    const fits = told[0]?.type !== 'presence' || profile.count === 0;
    return areAlike && fits && told.length >= 0.75 * namesakes.length ? { ...told[0]!, profile } : guess;
  });
}

/** Humidity, above all, has values that a temperature could have. */
function withoutRivals(guesses: readonly ChannelGuess[]): ChannelGuess[] {
  const thermometers = guesses.filter(({ type }) => type === 'temperature');
  const bySensor = groupedBy(thermometers, ({ profile }) => profile.sensor);
  return guesses.map((guess) => {
    const { profile, type, unit, isByValues } = guess;
    const isRival = (other: ChannelGuess): boolean => !other.isByValues || other.unit !== unit;
    return type === 'temperature' && isByValues && bySensor.get(profile.sensor)!.some(isRival)
      ? unknown(profile, 'only its values suggest a temperature')
      : guess;
  });
}

/** Fahrenheit is first, and so wins a tie: a run doubts a channel that looks like Celsius beside it. */
const SUITS = { F: 'likeF', C: 'likeC', K: 'likeK' } as const;

/** Each thermometer has one vote, shared among the units in which its readings suit a room. */
function likeliestUnit(guesses: readonly ChannelGuess[]): string | undefined {
  const votes = Object.entries(SUITS).map(([unit, like]) => {
    return { unit, sum: guesses.reduce((sum, { profile }) => sum + (profile[like] / profile.count || 0), 0) };
  });
  return votes.filter(({ sum }) => sum > 0).sort((a, b) => b.sum - a.sum)[0]?.unit;
}

/** A faulty or a hot thermometer is in the same unit as the others, whatever its own values suggest. */
function withOneTemperatureUnit(guesses: readonly ChannelGuess[]): ChannelGuess[] {
  const thermometers = guesses.filter(({ type }) => type === 'temperature');
  const open = thermometers.filter(({ unit, isByValues }) => !unit || isByValues);
  const isCold = open.every(({ profile }) => !(profile.mean >= 45));
  const unit = likeliestUnit(open) ?? usualUnitOf(thermometers) ?? (isCold ? 'C' : 'F');
  const isOpen = new Set(open);
  return guesses.map((guess) => {
    const { profile, isByValues } = guess;
    if (!isOpen.has(guess)) return guess;
    if (isByValues) return guess.unit === unit ? guess : unknown(profile, 'only its values suggest a temperature');
    const own = likeliestUnit([guess]);
    if (own === unit || profile.count === 0) return { ...guess, unit };
    const caveat = `its values are about ${Math.round(profile.mean)}, so check that its unit is ${shownUnit(unit)}`;
    // A blank is Fahrenheit too, but does not tell a run that someone has checked.
    return { ...guess, unit: own === 'C' && unit === 'F' ? undefined : unit, caveat };
  });
}

/** A measure has one kind, and units that convert. A channel that does not match most others must stay out. */
function withoutClashes(guesses: readonly ChannelGuess[]): ChannelGuess[] {
  const sortOf = ({ kind, resets }: ChannelGuess): string => (resets ? 'counters of a day' : `of the kind ${kind}`);
  const scaleOf = ({ unit }: ChannelGuess): string => dimensionOf(symbolOf(unit!) ?? '') ?? unit!;
  const models = new Map<string, { sort: string; withUnit?: ChannelGuess }>();
  for (const [type, some] of groupedBy(guesses, ({ type }) => type)) {
    const sort = sortOf(commonest(some, sortOf)!);
    const withUnits = some.filter((one) => one.unit && sortOf(one) === sort);
    models.set(type, { sort, withUnit: commonest(withUnits, scaleOf) });
  }
  return guesses.map((guess) => {
    const { profile, type, unit } = guess;
    const { sort, withUnit } = models.get(type)!;
    if (sortOf(guess) !== sort) return unknown(profile, `other ${type} channels are ${sort}`);
    return unit && scaleOf(guess) !== scaleOf(withUnit!)
      ? unknown(profile, `it is in ${unit}, and other ${type} channels are in ${withUnit!.unit}`)
      : guess;
  });
}

/** A measure has one `interval` and one `stamp`, for the files that do not give their own. */
function withOneInterval(guesses: readonly ChannelGuess[]): ChannelGuess[] {
  const byType = groupedBy(guesses, ({ type }) => type);
  const models = new Map(
    [...byType].map(([type, some]) => {
      const open = some.filter(({ amounts }) => amounts && !amounts.hasOwnLength);
      const hasStarts = some.some(({ amounts }) => amounts?.stamp === 'start');
      return [type, { interval: commonest(open, ({ amounts }) => amounts!.interval)?.amounts?.interval, hasStarts }];
    }),
  );
  return guesses.map((guess) => {
    const { profile, type, amounts } = guess;
    const { interval, hasStarts } = models.get(type)!;
    if (!amounts || amounts.hasOwnLength) return guess;
    if (amounts.interval !== interval)
      return unknown(profile, `its interval is ${amounts.interval}, and that of other ${type} channels ${interval}`);
    return amounts.stamp === 'end' && amounts.assumption && hasStarts
      ? unknown(profile, `it seems to be stamped at its ends, and other ${type} channels at their starts`)
      : guess;
  });
}

/** A row for each day whose 24 or more columns are bare numbers: pooled as channels, all would fall at midnight. */
function withoutHours(guesses: ChannelGuess[]): ChannelGuess[] {
  const mayBeHour = ({ isWide, channel, firstMs, lastMs, shortestStepMs }: ChannelProfile): boolean =>
    isWide &&
    /^\D{0,5}\d{1,3}$/.test(channel) &&
    firstMs % DAY_MS === 0 &&
    lastMs % DAY_MS === 0 &&
    shortestStepMs >= DAY_MS;
  const suspects = guesses.filter(({ profile, isByValues }) => isByValues && mayBeHour(profile));
  const bySensor = groupedBy(suspects, ({ profile }) => profile.sensor);
  const hours = new Set([...bySensor.values()].filter(({ length }) => length >= 24).flat());
  const reason = 'its number could be a time of day. If it is, head each column with its time, as in 14:00';
  return guesses.map((guess) => (hours.has(guess) ? unknown(guess.profile, reason) : guess));
}

export function guessSite(profiles: readonly ChannelProfile[], given: Given = {}): GuessedSite {
  const apart = withoutRivals(withNamesakes(withoutHours(profiles.map((profile) => guessChannel(profile, given)))));
  const rooms = guessRooms(apart);
  const guesses = withOneInterval(withoutClashes(withOneTemperatureUnit(withoutUnlike(apart, rooms))));
  const recognised = groupedBy(
    guesses.filter(({ quantity }) => quantity),
    ({ type }) => type,
  );
  const measures = [...recognised]
    .map(([type, some]) => [type, measureOf(some)] as const)
    .filter(([, measure]) => Object.keys(measure).length > 0)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const units = new Map(measures.map(([type, { unit }]) => [type, unit]));
  const devices = guesses.map(({ profile, type, unit, caveat, amounts, isInverted }, index) => ({
    sensor: profile.sensor,
    channel: profile.channel,
    type,
    room: rooms[index]!,
    unit:
      amounts?.powerUnit ?? (type === 'temperature' || (!profile.unit && unit !== units.get(type)) ? unit : undefined),
    isInverted,
    doubt: caveat,
  }));
  const assumed = [...recognised].flatMap(([type, some]) => {
    const open = some.find(({ amounts }) => amounts?.assumption)?.amounts;
    return open ? [[type, assumptionOf(type, open)]] : [];
  });
  return { devices, measures: Object.fromEntries(measures), assumed: Object.fromEntries(assumed) };
}

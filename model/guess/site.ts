/** From what channels are like to a site's devices and measures. `init` and `inspect --starter` share it. */

import { DAY_MS, MINUTE_MS } from '../calendar';
import { UNKNOWN_TYPE } from '../rooms/devices';
import { type ChannelGuess, type Given, guessChannel, onlyRises, unknown } from './channel';
import type { ChannelProfile } from './profile';
import { guessRooms } from './rooms';

export interface GuessedDevice {
  sensor: string;
  channel: string;
  type: string;
  room: string;
  /** Of a temperature. */
  unit?: string;
  doubt?: string;
}

/** As the settings file has it. */
export interface GuessedMeasure {
  kind?: 'gauge' | 'state' | 'amount' | 'meter';
  unit?: string;
  decimals?: number;
  hold?: string;
  above?: number;
}

export interface GuessedSite {
  devices: GuessedDevice[];
  /** Only those that need declaring. */
  measures: Record<string, GuessedMeasure>;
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

/** A measure has one `hold`. A state that lacks it loses most of its time, so one channel is enough there. */
function holdOf(isState: boolean, profiles: readonly ChannelProfile[]): string | undefined {
  const changing = profiles.filter(reportsChanges);
  if (changing.length === 0) return undefined;
  if (!isState) return 2 * changing.length >= profiles.filter(({ steps }) => steps > 0).length ? '1d' : undefined;
  const covers = (days: number): boolean => changing.every(({ longestStepMs }) => longestStepMs <= days * DAY_MS);
  return `${STATE_HOLD_DAYS.find(covers) ?? STATE_HOLD_DAYS.at(-1)}d`;
}

function kindOf({ quantity, profile }: ChannelGuess): GuessedMeasure['kind'] {
  if (quantity?.kind === 'total') return onlyRises(profile) ? 'meter' : 'amount';
  return quantity?.kind === 'battery' ? undefined : quantity?.kind;
}

function measureOf(guesses: readonly ChannelGuess[]): GuessedMeasure {
  const [first] = guesses as [ChannelGuess];
  const kind = kindOf(first);
  const profiles = guesses.map(({ profile }) => profile);
  const hasLevels = kind === 'state' && profiles.some(({ count, isBinary }) => count > 0 && !isBinary);
  const unit = guesses.find((guess) => guess.unit)?.unit;
  const measure = {
    ...(!BUILT_IN.includes(first.type) && { kind, unit, decimals: first.quantity?.decimals }),
    above: hasLevels ? 0 : undefined,
    hold: kind === 'gauge' || kind === 'state' ? holdOf(kind === 'state', profiles) : undefined,
  };
  return Object.fromEntries(Object.entries(measure).filter(([, value]) => value !== undefined));
}

function groupedBy(
  guesses: readonly ChannelGuess[],
  keyOf: (guess: ChannelGuess) => string,
): Map<string, ChannelGuess[]> {
  const groups = new Map<string, ChannelGuess[]>();
  for (const guess of guesses) {
    const group = groups.get(keyOf(guess)) ?? [];
    if (group.push(guess) === 1) groups.set(keyOf(guess), group);
  }
  return groups;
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

/** Channels of one measure are pooled, so one that does not match the others must stay out. */
function withoutClashes(guesses: readonly ChannelGuess[]): ChannelGuess[] {
  const bySensor = groupedBy(guesses, ({ profile, type }) => JSON.stringify([profile.sensor, type]));
  const firsts = new Map<string, ChannelGuess>();
  return guesses.map((guess) => {
    const { profile, type, unit, doubt } = guess;
    const siblings = bySensor.get(JSON.stringify([profile.sensor, type]))!;
    if (type === 'temperature') {
      // Humidity, above all, has values that a temperature could have.
      const hasRival = siblings.some((other) => !other.isByValues || other.unit !== unit);
      return guess.isByValues && hasRival ? unknown(profile, 'only its values suggest a temperature') : guess;
    }
    if (type === UNKNOWN_TYPE || doubt) return guess;
    const first = firsts.get(type) ?? guess;
    if (!firsts.has(type) || (unit && !first.unit && kindOf(first) === kindOf(guess))) firsts.set(type, guess);
    if (kindOf(first) !== kindOf(guess))
      return unknown(profile, `other ${type} channels are of the kind ${kindOf(first)}`);
    return unit && first.unit && unit !== first.unit
      ? unknown(profile, `it is in ${unit}, and other ${type} channels are in ${first.unit}`)
      : guess;
  });
}

export function guessSite(profiles: readonly ChannelProfile[], given: Given = {}): GuessedSite {
  const guesses = withoutClashes(withNamesakes(profiles.map((profile) => guessChannel(profile, given))));
  const rooms = guessRooms(guesses);
  const devices = guesses.map(({ profile: { sensor, channel }, type, unit, doubt }, index) => ({
    sensor,
    channel,
    type,
    room: rooms[index]!,
    unit: type === 'temperature' ? unit : undefined,
    doubt,
  }));
  const recognised = groupedBy(
    guesses.filter(({ quantity }) => quantity),
    ({ type }) => type,
  );
  const measures = [...recognised]
    .map(([type, some]) => [type, measureOf(some)] as const)
    .filter(([, measure]) => Object.keys(measure).length > 0)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  return { devices, measures: Object.fromEntries(measures) };
}

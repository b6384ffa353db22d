/** What a channel measures. Its names decide, and its values speak only where the names say nothing. */
import { UNKNOWN_TYPE } from '../rooms/devices';
import type { ChannelProfile } from './profile';
import {
  isFiller,
  type Quantity,
  qualifierOf,
  quantityOf,
  quantityOfType,
  quantityOfWord,
  type Word,
  wordsOf,
} from './quantities';

export interface ChannelGuess {
  profile: ChannelProfile;
  type: string;
  /** Absent for a type that is unknown, or that only the user's measures name. */
  quantity?: Quantity;
  unit?: string;
  /** Why the type is unknown, or what to check in one that is not. */
  doubt?: string;
  /** Its names say nothing. */
  isByValues?: boolean;
}

export function unknown(profile: ChannelProfile, doubt: string): ChannelGuess {
  return { profile, type: UNKNOWN_TYPE, doubt };
}

/** A register may fall now and then, by a glitch or a new meter. */
export function onlyRises({ rises, falls }: ChannelProfile): boolean {
  return rises > 0 && falls <= rises / 20;
}

function misfitOf({ type, kind }: Quantity, profile: ChannelProfile): string | undefined {
  const { count, words, bad, min, isBinary } = profile;
  if (kind === 'battery') return undefined;
  if (bad > count) return 'most of its values are not numbers';
  if (kind !== 'state' && words > count / 2) return `it is named as ${type}, but its values are on and off`;
  if (kind === 'state' && count > 0 && !isBinary && (type !== 'presence' || min < 0))
    return `it is named as ${type}, but its values are not on and off`;
  if (kind === 'total' && type !== 'rain' && !onlyRises(profile))
    return `it is named as ${type}, but does not rise as a meter does. It may be an amount`;
  return undefined;
}

/** Rooms are about 20 °C, 68 °F and 293 K. */
function temperatureUnit(profile: ChannelProfile, words: readonly Word[], given?: string): Partial<ChannelGuess> {
  const has = (names: RegExp): boolean => words.some(({ text }) => names.test(text));
  const last = words.length > 1 ? words.at(-1)!.text : '';
  if (profile.unit) return { unit: profile.unit };
  if (has(/^(°f|fahrenheit|tempf)$/)) return { unit: 'F' };
  if (has(/^(°c|celsius|tempc)$/)) return { unit: 'C' };
  if (has(/^kelvin$/)) return { unit: 'K' };
  if (given || profile.count === 0) return { unit: given };
  const { mean } = profile;
  const unit = mean > 200 ? 'K' : mean < 45 ? 'C' : 'F';
  const [least, most] = ({ C: [5, 35], F: [50, 100], K: [270, 320] } as const)[unit];
  if (mean >= least && mean <= most) return { unit };
  // A letter alone may as well number the probe, so it settles only what the values do not.
  if (last === 'c' || last === 'f') return { unit: last.toUpperCase() };
  return { unit, doubt: `its values are about ${Math.round(mean)}, so check that its unit is ${unit}` };
}

function unitOf({ units = [], usualUnit }: Quantity, words: readonly Word[]): string | undefined {
  return units.find((unit) => words.some(({ text }) => text === unit.toLowerCase())) ?? usualUnit;
}

function byValues(profile: ChannelProfile, givenUnit?: string): ChannelGuess {
  const { count, bad, mean, min, max, isBinary, isWhole, rises, falls } = profile;
  const taken = (type: string, unit?: string): ChannelGuess => {
    const doubt = `it is taken as ${type}${unit ? ` in °${unit}` : ''} by its values alone`;
    return { profile, type, quantity: quantityOfType(type), unit, doubt };
  };
  if (count <= bad) return unknown(profile, 'it has too few values to tell');
  if (isBinary) return taken('presence');
  if (min >= 0 && max <= 100 && mean > 90 && rises <= falls / 10) return taken('battery');
  const unit = min >= 5 && max <= 40 ? 'C' : min >= 50 && max <= 95 && mean >= 60 && mean <= 80 ? 'F' : undefined;
  const isAsGiven = unit !== undefined && unit === givenUnit;
  if (isAsGiven || (unit && !givenUnit && !isWhole)) return taken('temperature', unit);
  return unknown(profile, 'neither its name nor its values tell what it measures');
}

/** What the user has said already. */
export interface Given {
  /** The names of the declared measures. */
  measures?: readonly string[];
  unit?: string;
}

/** A declared name may have several words, as `hot_water` has. The longest that fits wins. */
function declaredIn(words: readonly Word[], measures: readonly string[]): string | undefined {
  const spaced = (some: readonly Word[]): string => ` ${some.map(({ text }) => text).join(' ')} `;
  const fitting = measures.filter((name) => spaced(words).includes(spaced(wordsOf(name))));
  return fitting.sort((a, b) => b.length - a.length)[0];
}

export function guessChannel(profile: ChannelProfile, { measures = [], unit }: Given = {}): ChannelGuess {
  const [channel, header, sensor] = [profile.channel, profile.valueHeader, profile.sensor].map(wordsOf) as [
    Word[],
    Word[],
    Word[],
  ];
  const own = [...header, ...channel];
  const saysNothing = own.every(isFiller) && !quantityOf(own);
  // Where the channel's own name says nothing, the sensor's may: `sensor.office_temperature`.
  const words = saysNothing ? [...sensor, ...own] : own;
  const declared = declaredIn(
    words,
    measures.filter((name) => !quantityOfType(name)),
  );
  if (declared) return { profile, type: declared };

  const quantity = quantityOf(words) ?? (profile.unit ? quantityOfType('temperature') : undefined);
  if (quantity?.kind === 'battery') return { profile, type: quantity.type, quantity };
  const qualifier = qualifierOf(words, saysNothing && !quantity) ?? qualifierOf(sensor, true);
  if (qualifier) return unknown(profile, qualifier);
  if (!quantity) {
    // An id with a domain, as `switch.fan` has, names a thing and not a place.
    const isBare = saysNothing && !/^[a-z_]+\.[a-z]/.test(profile.sensor);
    return isBare
      ? { ...byValues(profile, unit), isByValues: true }
      : unknown(profile, 'its name is not one that slotflow knows');
  }
  const isOfMedium =
    quantity.kind === 'gauge' && words.some((word) => /^(water|gas)$/.test(quantityOfWord(word)?.type ?? ''));
  const misfit = isOfMedium ? 'it belongs to equipment' : misfitOf(quantity, profile);
  if (misfit) return unknown(profile, misfit);
  const units =
    quantity.type === 'temperature' ? temperatureUnit(profile, words, unit) : { unit: unitOf(quantity, words) };
  return { profile, type: quantity.type, quantity, ...units };
}

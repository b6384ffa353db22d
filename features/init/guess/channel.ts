/** What a channel measures. Its names decide, and its values speak only where the names say nothing. */
import { UNKNOWN_TYPE } from '../../../model/rooms/devices';
import type { KindName } from '../../../model/rooms/measures';
import { quantityOf as dimensionOf, symbolOf } from '../../../model/units';
import { type Amounts, guessAmounts } from './amounts';
import type { ChannelProfile } from './profile';
import {
  DAILY,
  isFiller,
  isNamedUse,
  type Quantity,
  qualifierOf,
  quantityOf,
  quantityOfType,
  quantityOfUnit,
  quantityOfWord,
  type Word,
  wordsOf,
} from './quantities';

export interface ChannelGuess {
  profile: ChannelProfile;
  type: string;
  /** Absent for a type that is unknown, or that only the user's measures name. */
  quantity?: Quantity;
  /** Absent for a battery too. */
  kind?: KindName;
  /** Of a meter that starts again each day. */
  resets?: true | 'daily';
  /** Of amounts that each cover some time. */
  amounts?: Amounts;
  /** It says `true` for a door or a window that is closed. */
  isInverted?: boolean;
  /** As the file, its name or the user gives it. */
  unit?: string;
  /** The words that tell what it measures. */
  words?: readonly Word[];
  /** Why the type is unknown, or what to check in one that is not. */
  caveat?: string;
  /** Its names say nothing. */
  isByValues?: boolean;
}

export function unknown(profile: ChannelProfile, caveat: string): ChannelGuess {
  return { profile, type: UNKNOWN_TYPE, caveat };
}

/** A register may fall now and then, by a glitch or a new meter. */
function onlyRises({ rises, falls }: ChannelProfile): boolean {
  return rises > 0 && falls <= rises / 20;
}

/** Whether a counter starts again each day. That is at another hour than midnight if its times are in UTC. */
function resetsOf(
  { rises, falls, midnights, midnightFalls }: ChannelProfile,
  isNamedDaily: boolean,
): ChannelGuess['resets'] {
  if (rises <= 2 * falls || rises <= midnights || falls > midnights + 1) return undefined;
  if (!isNamedDaily && (falls < 2 || falls < 0.7 * midnights)) return undefined;
  return midnightFalls === falls ? 'daily' : true;
}

function misfitOf({ type, kind }: Quantity, profile: ChannelProfile, isMeter: boolean): string | undefined {
  const { count, words, bad, min, isBinary } = profile;
  if (kind === 'battery') return undefined;
  if (bad > count) return 'most of its values are not numbers';
  if (type === 'temperature' && profile.unit && dimensionOf(profile.unit) !== type) return `it is in ${profile.unit}`;
  if (kind !== 'state' && words > count / 2) return `it is named as ${type}, but its values are on and off`;
  if (kind === 'state' && count > 0 && !isBinary && (type !== 'presence' || min < 0))
    return `it is named as ${type}, but its values are not on and off`;
  if (kind === 'total' && type !== 'rain' && !isMeter)
    return `it is named as ${type}, but does not rise as a meter does. It may be an amount`;
  return undefined;
}

/** `usual` are units of the channel's quantity. */
function statedUnit({ unit, looseUnit }: ChannelProfile, usual: readonly (string | undefined)[]): string | undefined {
  const fits = looseUnit && usual.some((one) => one && dimensionOf(symbolOf(one) ?? '') === dimensionOf(looseUnit));
  return unit ?? (fits ? looseUnit : undefined);
}

/** Without one, it takes that of the site's other thermometers. */
function temperatureUnit(profile: ChannelProfile, words: readonly Word[], given?: string): string | undefined {
  const has = (names: RegExp): boolean => words.some(({ text }) => names.test(text));
  const stated = statedUnit(profile, ['C']);
  if (stated) return stated;
  if (has(/^(°f|fahrenheit|tempf)$/)) return 'F';
  if (has(/^(°c|celsius|tempc)$/)) return 'C';
  return has(/^kelvin$/) ? 'K' : given;
}

function unitOf(
  { kind, units = [], usualUnit }: Quantity,
  profile: ChannelProfile,
  words: readonly Word[],
): string | undefined {
  if (kind === 'state') return undefined;
  return (
    statedUnit(profile, [...units, usualUnit]) ??
    units.find((unit) => words.some(({ text }) => text === unit.toLowerCase())) ??
    usualUnit
  );
}

function byValues(profile: ChannelProfile, givenUnit?: string): ChannelGuess {
  const { count, bad, mean, min, max, isBinary, isWhole, rises, falls } = profile;
  const taken = (type: string, unit?: string): ChannelGuess => {
    const caveat = `it is taken as ${type}${unit ? ` in °${unit}` : ''} by its values alone`;
    const quantity = quantityOfType(type)!;
    return {
      profile,
      type,
      quantity,
      kind: type === 'battery' ? undefined : (quantity.kind as KindName),
      unit,
      caveat,
    };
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

const fewRises = (type: string): string =>
  'its few values rise, as a running total does and as amounts may by chance. ' +
  `Download more of them, or add --measure ${type}=meter or --measure ${type}=amount`;

/** A handful of amounts may rise by chance, but do not then stand at 50 of their steps. */
function mayBeAmounts({ rises, min, max }: ChannelProfile, words: readonly Word[]): boolean {
  return rises < 6 && isNamedUse(words) && min < (50 * (max - min)) / rises;
}

/** Zigbee2MQTT's `contact` is true while it is closed. `on` and `open` mean open everywhere, and a number may mean either. */
function senseOf({ type }: Quantity, profile: ChannelProfile, words: readonly Word[]): Partial<ChannelGuess> {
  if (!/^(door|window)$/.test(type) || !words.some(({ text }) => /^[ck]onta[ck]t$/.test(text))) return {};
  if (profile.isBoolean)
    return { isInverted: true, caveat: 'true is taken as closed. If it means open, clear its Scale and Offset' };
  return profile.words > 0 ? {} : { caveat: '1 is taken as open. If it means closed, give it Scale -1 and Offset 1' };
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
  if (declared) return { profile, type: declared, words };

  const quantity = quantityOf(words) ?? quantityOfUnit(profile.unit);
  if (quantity?.kind === 'battery') return { profile, type: quantity.type, quantity };
  const resets =
    quantity?.kind === 'total'
      ? resetsOf(
          profile,
          words.some(({ text }) => DAILY.test(text)),
        )
      : undefined;
  const qualifying = resets ? words.filter(({ text }) => !DAILY.test(text)) : words;
  const qualifier = qualifierOf(qualifying, saysNothing && !quantity) ?? qualifierOf(sensor, true);
  if (qualifier) return unknown(profile, qualifier);
  const amounts = resets ? undefined : guessAmounts(profile, words, quantity, saysNothing);
  if (amounts) {
    const { quantity: own, unit = unitOf(own, profile, words), caveat } = amounts;
    return { profile, type: own.type, quantity: own, words, kind: 'amount', unit, amounts, caveat };
  }
  if (!quantity) {
    // An id with a domain, as `switch.fan` has, names a thing and not a place.
    const isBare = saysNothing && !isNamedUse(own) && !/^[a-z_]+\.[a-z]/.test(profile.sensor);
    return isBare
      ? { ...byValues(profile, unit), isByValues: true }
      : unknown(profile, 'its name is not one that slotflow knows');
  }
  const isOfMedium =
    quantity.kind === 'gauge' && words.some((word) => /^(water|gas)$/.test(quantityOfWord(word)?.type ?? ''));
  const isMeter = resets !== undefined || onlyRises(profile);
  const misfit = isOfMedium ? 'it belongs to equipment' : misfitOf(quantity, profile, isMeter);
  if (misfit) return unknown(profile, misfit);
  const { type } = quantity;
  if (quantity.kind === 'total' && isMeter && mayBeAmounts(profile, words) && !measures.includes(type))
    return unknown(profile, fewRises(type));
  return {
    ...{ profile, type, quantity, words, resets },
    ...senseOf(quantity, profile, words),
    kind: quantity.kind !== 'total' ? quantity.kind : isMeter ? 'meter' : 'amount',
    unit: type === 'temperature' ? temperatureUnit(profile, words, unit) : unitOf(quantity, profile, words),
  };
}

/** A room's channels of one measure are averaged or added, which is right only if they are alike. */

import { groupedBy } from '../../../model/grouped-by';
import { UNKNOWN_TYPE } from '../../../model/rooms/devices';
import { kindOf } from '../../../model/rooms/measures';
import { clipped } from '../../../model/text';
import { type ChannelGuess, unknown } from './channel';
import { isFiller, quantityOfWord, SIDE, wordsOf } from './quantities';

/** These match the words of a name, with a space around each. */
const PHASE = / (l [123]|(phase|ph) (l )?([123abcrst]|one|two|three)|phase)(?= )/g;
const TARIFF =
  / (t \d|tarif+( \d)?|(off |on |mid )?peak|offpeak|day|night|ht|nt|high|low|normal|normaal|laag|dal|dag|nacht)(?= )/g;
const TOTAL = / (totals?|sum|all|overall|combined|gesamt|totaal)(?= )/g;
const NUMBER = / (\d+|[a-d])(?= )/g;
/** One thermometer's name may differ from another's in these. */
const DEGREES = / (°?[cfk]|celsius|fahrenheit|kelvin|deg|degrees?)(?= )/g;
/** A meter's register, as in `1.8.0`: what it counts, and its tariff or 0 for the total. */
const REGISTER_CODE = /(?<!\d)(\d+)[._]8[._](\d)(?!\d)/;

/** Parts and their total are read at slightly different moments, and are rounded. */
const SUM_TOLERANCE = 0.05;

interface Named {
  guess: ChannelGuess;
  /** Its name without a number, a phase, a tariff, a side or a word for the total. */
  stem: string;
  /** Such as `phase`, `tariff` or `total`. Empty if its name has no such word. */
  division: string;
  isNumbered: boolean;
}

function isAdditive({ quantity }: ChannelGuess): boolean {
  return !quantity || quantity.kind === 'total' || quantity.type === 'power';
}

function named(guess: ChannelGuess): Named {
  const { words = [], profile, type, quantity } = guess;
  let stem = ` ${words.flatMap(({ text }) => (SIDE.test(text) ? [] : text)).join(' ')} `;
  const strip = (pattern: RegExp): boolean => {
    const before = stem;
    stem = stem.replace(pattern, '');
    return stem !== before;
  };
  const name = `${profile.sensor} ${profile.channel}`;
  const [, counted = '', tariff] = REGISTER_CODE.exec(name) ?? [];
  const division = [
    strip(PHASE) && 'phase',
    ((isAdditive(guess) && quantity?.kind !== 'gauge' && strip(TARIFF)) || Number(tariff) > 0) && 'tariff',
  ].filter(Boolean);
  const isTotal = strip(TOTAL) || tariff === '0' || /(?<![a-z])total(?![a-z])/i.test(profile.sensor);
  if (type === 'temperature') strip(DEGREES);
  const isNumbered = strip(NUMBER);
  // `A+` is what a meter takes, and `A-` what it gives.
  const sign = /\b[AR]([+-])(?!\w)/.exec(name)?.[1] ?? '';
  return { guess, stem: stem + counted + sign, division: division.join() || (isTotal ? 'total' : ''), isNumbered };
}

/** Words that may make it something else than the room's own. Being named only by a unit counts as half of one. */
function strangenessOf({ stem }: Named, room: string): number {
  const known = new Set(wordsOf(room).map(({ text }) => text));
  const words = wordsOf(stem);
  const others = words.filter((word) => !isFiller(word) && !quantityOfWord(word) && !known.has(word.text));
  return others.length + (words.some(quantityOfWord) ? 0 : 0.5);
}

function addsUp(parts: readonly Named[], whole: readonly Named[]): boolean {
  const sizeOf = (some: readonly Named[]): number =>
    some.reduce(
      (sum, { guess: { kind, profile } }) =>
        sum +
        (kindOf({ kind }).isRegister
          ? profile.max - profile.min
          : kindOf({ kind }).isIncrement
            ? profile.sum
            : profile.mean),
      0,
    );
  return parts.length > 1 && Math.abs(sizeOf(parts) - sizeOf(whole)) <= SUM_TOLERANCE * Math.abs(sizeOf(whole));
}

/** Of channels with one stem, those that count everything once: the parts if none is missing, or else their total. */
function countedOnce(alike: readonly Named[]): readonly Named[] {
  const divisions = groupedBy(alike, ({ division }) => division);
  if (divisions.size === 1) {
    const [numbered, plain] = [alike.filter((one) => one.isNumbered), alike.filter((one) => !one.isNumbered)];
    return isAdditive(alike[0]!.guess) && plain.length === 1 && addsUp(numbered, plain) ? numbered : alike;
  }
  const whole = divisions.get('total') ?? divisions.get('');
  const parts = [...divisions.values()].filter((some) => some !== whole);
  return whole ? (parts.find((some) => addsUp(some, whole)) ?? whole) : parts[0]!;
}

function pooled(guesses: readonly ChannelGuess[], room: string): ChannelGuess[] {
  const all = guesses.map(named);
  const [alike] = [...groupedBy(all, ({ stem }) => stem).values()].sort(
    (a, b) => strangenessOf(a[0]!, room) - strangenessOf(b[0]!, room) || b.length - a.length,
  ) as [Named[]];
  const kept = new Set(countedOnce(alike));
  const [first] = [...kept] as [Named];
  const { channel, sensor } = first.guess.profile;
  const name = clipped(wordsOf(channel).every(isFiller) ? sensor : channel, 40);
  return all.map((one) => {
    const { guess, stem, division } = one;
    if (kept.has(one))
      return guess.type === 'power' && kept.size > 1
        ? { ...guess, caveat: 'it is averaged with its like, not added' }
        : guess;
    if (stem !== first.stem) return unknown(guess.profile, `it is not named like ${name}, the room's ${guess.type}`);
    const isTotal = kept.size > 1 && (division === 'total' || division === '');
    return unknown(guess.profile, isTotal ? 'it is a total, and its parts are used' : `it may be counted in ${name}`);
  });
}

/** `rooms` has the room of each guess. Those that must stay out of their room's figures become unknown. */
export function withoutUnlike(guesses: readonly ChannelGuess[], rooms: readonly string[]): ChannelGuess[] {
  const result = [...guesses];
  const places = [...guesses.keys()].filter((at) => ![UNKNOWN_TYPE, 'battery'].includes(guesses[at]!.type));
  for (const some of groupedBy(places, (at) => JSON.stringify([rooms[at], guesses[at]!.type])).values()) {
    if (some.length === 1) continue;
    const judged = pooled(
      some.map((at) => guesses[at]!),
      rooms[some[0]!]!,
    );
    for (const [index, at] of some.entries()) result[at] = judged[index]!;
  }
  return result;
}

import { UNKNOWN_TYPE } from '../../../model/rooms/devices';
import type { ChannelGuess } from './channel';
import { DAILY, isFiller, quantityOfWord, SIDE, type Word, wordsOf } from './quantities';

/** What is left of a name without its quantity and its unit: `Kitchen` of `Kitchen Temp (°C)` or `temp_Kitchen`. */
function placeIn(name: string): string | undefined {
  const bare = name.replace(/^[a-z_]+\.(?=[a-z])/, '').replace(/\s*[([].*$/s, '');
  const words = wordsOf(bare);
  const isQuantity = (word: Word): boolean => quantityOfWord(word) !== undefined;
  const first = words.findIndex(isQuantity);
  if (first < 0) return undefined;
  // Numbers and letters stay, since `Room 2 B` is another room than `Room 2 A`.
  const isPadding = (word: Word): boolean =>
    isQuantity(word) || DAILY.test(word.text) || (isFiller(word) && !/^(\d+|[a-z])$/.test(word.text));
  const span = (from: number, to: number): string | undefined => {
    let [start, end] = [from, to];
    while (start < end && isPadding(words[start]!)) start++;
    while (start < end && isPadding(words[end - 1]!)) end--;
    const isPart = ({ text }: Word): boolean => SIDE.test(text) || /^(phase|ph)$/.test(text);
    const isPlace = words
      .slice(start, end)
      .some((word) => !(isFiller(word) || isPart(word)) || /^\d{3,}$/.test(word.text));
    return isPlace ? bare.slice(words[start]!.at, words[end]?.at).replace(/[^\p{L}\p{N}]+$/u, '') : undefined;
  };
  return span(0, first) ?? span(first + 1, words.length);
}

/**
 * A room for each guess. That is the sensor's name, unless the file names rooms, a sensor's name holds its quantity,
 * or the channels of a sensor measure one thing in several named places.
 */
export function guessRooms(guesses: readonly ChannelGuess[]): string[] {
  const places = guesses.map(({ profile, quantity }) =>
    quantity && quantity.kind !== 'total' ? placeIn(profile.channel) : undefined,
  );
  const placesByKind = new Map<string, Set<string>>();
  const spreadOut = new Set<string>();
  for (const [index, { profile, type }] of guesses.entries()) {
    const [key, place] = [JSON.stringify([profile.sensor, type]), places[index]];
    if (type === UNKNOWN_TYPE || place === undefined) continue;
    placesByKind.set(key, (placesByKind.get(key) ?? new Set<string>()).add(place));
    if (placesByKind.get(key)!.size > 1) spreadOut.add(profile.sensor);
  }
  return guesses.map(({ profile: { sensor, channel, room } }, index) => {
    if (room) return room;
    if (spreadOut.has(sensor)) return places[index] ?? sensor;
    return (wordsOf(channel).every(isFiller) ? placeIn(sensor) : undefined) ?? sensor;
  });
}

import { type Decimals, noDecimals, setExact, setLimbs } from '../../model/decimals';
import {
  atScale,
  compareExacts,
  type Exact,
  exactOf,
  limbsOfWhole,
  plainText,
  unitsAt,
  wholeOfLimbs,
} from '../../model/exact';

/**
 * An exact percentile needs every value. They are kept in chunks as they come, at four bytes each where the limbs allow
 * it, and are put in order of group once. Within a group one is selected, and none is sorted.
 */

export interface Chunk {
  /** Each value's group, or with `ends` each run's. Without it, a run's number is its group. */
  groups: Uint32Array | undefined;
  /** Where each run of one group's values ends. */
  ends: Uint32Array | undefined;
  /** The limbs of `Decimals`. There are no `lows` while all are 0. */
  highs: Int32Array | Float64Array;
  lows: Float64Array | undefined;
  /** The values that limbs cannot hold, by place. Their limbs only put them roughly in order. */
  long: (string | undefined)[] | undefined;
}

/** For each group, how many values it has and the greatest of their forms. */
export type Tallies = { counts: Float64Array; forms: Float64Array };

type Limb = { [place: number]: unknown };
const LIMBS = ['highs', 'lows', 'long'] as const;

export function bytesOfChunk({ groups, ends, highs, lows, long }: Chunk): number {
  const arrays = [groups, ends, highs, lows].reduce((sum, array) => sum + (array?.byteLength ?? 0), 0);
  return arrays + 32 * (long?.length ?? 0);
}

function blankChunk(size: number, isWide: boolean, hasLows: boolean, hasLong: boolean): Chunk {
  return {
    groups: undefined,
    ends: undefined,
    highs: isWide ? new Float64Array(size) : new Int32Array(size),
    lows: hasLows ? new Float64Array(size) : undefined,
    long: hasLong ? new Array(size) : undefined,
  };
}

/** A chunk with a run for each count, and room for what any of the others holds. */
function blankRuns(counts: Float64Array, others: readonly Chunk[]): Chunk {
  const ends = new Uint32Array(counts.length);
  for (let group = 0, end = 0; group < counts.length; group++) ends[group] = end += counts[group]!;
  const isWide = others.some(({ highs }) => highs.BYTES_PER_ELEMENT === 8);
  const [hasLows, hasLong] = [others.some(({ lows }) => lows), others.some(({ long }) => long)];
  return { ...blankChunk(ends.at(-1) ?? 0, isWide, hasLows, hasLong), ends };
}

/** A copy of the rows that have a value, which are also tallied. */
export function chunkOf({ counts, forms }: Tallies, groups: Uint32Array, { limbs, long }: Decimals): Chunk {
  const hasLong = long.size > 0;
  let [size, isWide, hasLows] = [0, hasLong, hasLong];
  for (let row = 0; row < groups.length; row++) {
    const form = Math.abs(limbs[3 * row + 2]!);
    if (form === 0) continue;
    size++;
    counts[groups[row]!]!++;
    if (form > forms[groups[row]!]!) forms[groups[row]!] = form;
    if (Math.abs(limbs[3 * row]!) >= 2 ** 31) isWide = true;
    if (limbs[3 * row + 1] !== 0) hasLows = true;
  }
  const chunk = { ...blankChunk(size, isWide, hasLows, hasLong), groups: new Uint32Array(size) };
  const { groups: ownGroups, highs, lows } = chunk;
  for (let row = 0, at = 0; row < groups.length; row++) {
    const form = limbs[3 * row + 2]!;
    if (form === 0) continue;
    ownGroups[at] = groups[row]!;
    highs[at] = limbs[3 * row]!;
    if (lows) lows[at] = limbs[3 * row + 1]!;
    if (form < 0) setLong(chunk, at, long.get(row)!);
    at++;
  }
  return chunk;
}

function setLong({ highs, lows, long }: Chunk, at: number, text: string): void {
  const [high, low] = limbsOfWhole(unitsAt(exactOf(text), 18));
  highs[at] = high;
  // Unequal values may share a rounded high limb, and then the low ones say nothing of their order.
  lows![at] = Number.isSafeInteger(high) ? low : 0;
  long![at] = text;
}

/** The same values, with group `g` renamed to `newGroups[g]`. */
export function regrouped(chunk: Chunk, newGroups: Uint32Array): Chunk {
  const groups = chunk.groups?.slice() ?? newGroups.slice(0, chunk.ends!.length);
  if (chunk.groups) for (let at = 0; at < groups.length; at++) groups[at] = newGroups[groups[at]!]!;
  return { ...chunk, groups };
}

/** Copies one limb of a chunk to the next free places of its groups. */
function scatter({ groups, ends, highs }: Chunk, from: Limb | undefined, into: Limb, places: Uint32Array): void {
  for (let run = 0, at = 0; at < highs.length; run++) {
    const group = groups ? groups[run]! : run;
    const end = ends ? ends[run]! : at + 1;
    let place = places[group]!;
    places[group] = place + end - at;
    if (from) while (at < end) into[place++] = from[at++];
    at = end;
  }
}

/** Replaces the chunks with one that has a run for each group, in their order. */
function gathered(chunks: Chunk[], counts: Float64Array): Chunk {
  const [first] = chunks;
  if (chunks.length === 1 && !first!.groups && first!.ends!.length === counts.length) return first!;
  const whole = blankRuns(counts, chunks);
  for (const limb of LIMBS.filter((limb) => whole[limb])) {
    const places = whole.ends!.map((end, group) => end - counts[group]!);
    for (const chunk of chunks) scatter(chunk, chunk[limb], whole[limb]!, places);
  }
  chunks.splice(0, chunks.length, whole);
  return whole;
}

function copyRuns(from: Limb, ends: Uint32Array, groups: Uint32Array, into: Limb): void {
  for (let i = 0, place = 0; i < groups.length; i++) {
    const end = ends[groups[i]!]!;
    for (let at = groups[i] === 0 ? 0 : ends[groups[i]! - 1]!; at < end; at++) into[place++] = from[at];
  }
}

/** A copy of some groups' values, which are numbered anew in the order given. */
export function pickedChunk(chunks: Chunk[], counts: Float64Array, groups: Uint32Array): Chunk {
  const whole = gathered(chunks, counts);
  const some = blankRuns(
    Float64Array.from(groups, (group) => counts[group]!),
    [whole],
  );
  for (const limb of LIMBS) if (whole[limb]) copyRuns(whole[limb], whole.ends!, groups, some[limb]!);
  return some;
}

/** Moves the values below `limit` to the front, and gives their end. It has no branch for the processor to guess wrong. */
function partition(
  values: Int32Array | Float64Array,
  start: number,
  end: number,
  limit: number,
  orEqual: boolean,
): number {
  let front = start;
  for (let at = start; at < end; at++) {
    const value = values[at]!;
    values[at] = values[front]!;
    values[front] = value;
    front += orEqual ? +(value <= limit) : +(value < limit);
  }
  return front;
}

/** Puts at `wanted` what a sort of `left` to `right` would, and gives it. */
function select(values: Int32Array | Float64Array, left: number, right: number, wanted: number): number {
  for (let [start, end] = [left, right + 1]; end - start > 1; ) {
    // No order of the input is slow with a random pivot.
    const pivot = values[start + Math.floor(Math.random() * (end - start))]!;
    const below = partition(values, start, end, pivot, false);
    if (wanted < below) end = below;
    else if (below > start) start = below;
    else {
      // The pivot is the least, and may be most of them.
      start = partition(values, start, end, pivot, true);
      if (wanted < start) break;
    }
  }
  return values[wanted]!;
}

function exactIn({ highs, lows, long }: Chunk, place: number): Exact {
  const text = long![place];
  return text ? exactOf(text) : { units: wholeOfLimbs(highs[place]!, lows![place]!), scale: 18 };
}

/** The place of the value that has `below` others before it. Each limb narrows down the places that it may have. */
function selectByLimbs(chunk: Chunk, start: number, count: number, below: number): number {
  const { highs, lows, long } = chunk;
  let places = new Uint32Array(count).map((_, i) => start + i);
  for (const limb of [highs, lows!]) {
    const values = new Float64Array(places.length).map((_, i) => limb[places[i]!]!);
    const found = select(values, 0, values.length - 1, below);
    for (const value of values) if (value < found) below--;
    places = places.filter((place) => limb[place] === found);
  }
  if (!long) return places[0]!;
  const exacts = Array.from(places, (place) => ({ place, exact: exactIn(chunk, place) }));
  return exacts.sort((a, b) => compareExacts(a.exact, b.exact))[below]!.place;
}

/** Each group's value of nearest rank, with as many decimals as the longest of its values. */
export function percentiles(chunks: Chunk[], { counts, forms }: Tallies, percent: number): Decimals {
  const chunk = gathered(chunks, counts);
  const { highs, lows, long } = chunk;
  const share = exactOf(plainText(percent));
  const all = unitsAt({ units: 100n, scale: 0 }, share.scale);
  const belowByCount = new Map<number, number>();
  const results = noDecimals(counts.length);
  for (let group = 0, start = 0; group < counts.length; start += counts[group++]!) {
    const count = counts[group]!;
    if (count === 0) continue;
    if (!belowByCount.has(count))
      belowByCount.set(count, Math.max(0, Number((share.units * BigInt(count) - 1n) / all)));
    const below = belowByCount.get(count)!;
    const place = lows ? selectByLimbs(chunk, start, count, below) : start + below;
    if (!lows) select(highs, start, start + count - 1, place);
    if (long) setExact(results, group, atScale(exactIn(chunk, place), forms[group]! - 1));
    else setLimbs(results, group, highs[place]!, lows ? lows[place]! : 0, forms[group]!);
  }
  return results;
}

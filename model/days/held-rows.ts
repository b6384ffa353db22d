/** Which rows of a day's departed sources still count, and which are in dispute. */
import { HOUR_MS, MINUTE_MS } from '../calendar';
import { Mark, Pass } from '../cells';
import { type Departed, type DisputeKind, inputZoneOf, type Source } from './held-readings';

/** The rows of the departed sources, and then those of the present ones. */
export interface DayRows {
  channels: Uint32Array;
  channelCount: number;
  /** Ms of the day. */
  ms: Uint32Array;
  /** Equal for rows of the same time, and `EITHER_PASS` where that may be either of two in a repeated hour. */
  passes: Uint8Array;
  values: Float64Array;
  /** The place of each row's source, counting the departed ones first. */
  sources: Uint32Array;
  /** 1 for a departed row that was rejected, which is no loss if it is edited out. */
  isRejected: Uint8Array;
}

export const EITHER_PASS = 255;

export interface Comparison {
  departed: readonly Departed[];
  present: readonly (Pick<Source, 'corrects' | 'clock'> & { isFresh: boolean })[];
  /** The job takes one row for each channel and time, where others count them all. */
  dropsRepeats: boolean;
  /** In such a job, the day had rows that disagreed. */
  hadConflicts: boolean;
}

export interface Dispute {
  kind: DisputeKind;
  /** The first row that it is about. */
  row: number;
}

const SLOT_MS = 15 * MINUTE_MS;
/** A wait of more than this many of a channel's usual intervals is a gap. */
const GAP_INTERVALS = 1.5;

/** Such a row takes the place of none but its own file's. */
const hasNoValue = (value: number): boolean => value === Mark.empty || value === Mark.bad || value === Mark.malformed;

/** The rows of each channel, in order of time and then of the input. */
function* byChannel({ channels, channelCount, ms, passes }: DayRows): Generator<Uint32Array> {
  const ends = new Uint32Array(channelCount + 1);
  for (const channel of channels) ends[channel + 1]!++;
  for (let channel = 0; channel < channelCount; channel++) ends[channel + 1]! += ends[channel]!;
  const order = new Uint32Array(channels.length);
  for (let row = 0; row < channels.length; row++) order[ends[channels[row]!]!++] = row;
  for (let channel = 0; channel < channelCount; channel++)
    yield order
      .subarray(ends[channel - 1] ?? 0, ends[channel])
      .sort((a, b) => ms[a]! - ms[b]! || passes[a]! - passes[b]! || a - b);
}

/** Each row's ms, with a repeated hour laid out twice. A row that may be of either pass is put in the first. */
function elapsedMsOf({ ms, passes }: DayRows): Uint32Array {
  const repeated = passes.findIndex(Boolean);
  if (repeated < 0) return ms;
  const isLater = (row: number): boolean => (passes[row] ? passes[row] === Pass.second : ms[row]! > ms[repeated]!);
  return ms.map((own, row) => own + (isLater(row) ? HOUR_MS : 0));
}

/**
 * The first old reading of a channel that takes turns with new ones: old, new, old, new or the reverse, all in slots
 * that have both. New ones that follow the old, or lie in a gap of theirs, do not.
 */
function findAlternating(old: number[], added: number[], ms: Uint32Array): number | undefined {
  if (old.length < 2 || added.length < 2) return undefined;
  for (const rows of [old, added]) rows.sort((a, b) => ms[a]! - ms[b]!);
  const slotOf = (row: number): number => Math.floor(ms[row]! / SLOT_MS);
  const [oldSlots, newSlots] = [new Set(old.map(slotOf)), new Set(added.map(slotOf))];
  const waits = Uint32Array.from(old.slice(1), (row, i) => ms[row]! - ms[old[i]!]!).sort();
  const gapMs = GAP_INTERVALS * waits[(waits.length - 1) >> 1]!;
  let turns = 0;
  let first: number | undefined;
  let wasOld: boolean | undefined;
  for (let [o, n] = [0, 0]; o < old.length || n < added.length; ) {
    const isOld = n === added.length || (o < old.length && ms[old[o]!]! < ms[added[n]!]!);
    const row = isOld ? old[o++]! : added[n++]!;
    const fillsGap = !isOld && o > 0 && o < old.length && ms[old[o]!]! - ms[old[o - 1]!]! > gapMs;
    if (fillsGap || !(isOld ? newSlots : oldSlots).has(slotOf(row))) {
      [turns, first, wasOld] = [0, undefined, undefined];
      continue;
    }
    if (isOld) first ??= row;
    if (wasOld === !isOld && ++turns === 3) return first;
    wasOld = isOld;
  }
  return undefined;
}

function pairByValue(
  old: Uint32Array,
  added: Uint32Array,
  values: Float64Array,
): { paired: Set<number>; unpaired: number } {
  const spare = new Map<number, number>();
  for (const row of added) spare.set(values[row]!, (spare.get(values[row]!) ?? 0) + 1);
  const paired = new Set<number>();
  for (const row of old) {
    const count = spare.get(values[row]!);
    if (!count) continue;
    spare.set(values[row]!, count - 1);
    paired.add(row);
  }
  return { paired, unpaired: added.length - paired.size };
}

/** For each source, the latest ms that its first row and its last may have. */
function spansOf({ sources, ms, passes }: DayRows, count: number): { firsts: Float64Array; lasts: Float64Array } {
  const [firsts, lasts] = [new Float64Array(count).fill(Infinity), new Float64Array(count).fill(-Infinity)];
  for (let row = 0; row < sources.length; row++) {
    const source = sources[row]!;
    const latest = ms[row]! + (passes[row] === EITHER_PASS ? HOUR_MS : 0);
    if (latest < firsts[source]!) firsts[source] = latest;
    if (latest > lasts[source]!) lasts[source] = latest;
  }
  return { firsts, lasts };
}

/** For each departed source, the ms from which its file still covers the day, so that a row it lacks was edited out. */
function coveredFromMs(rows: DayRows, { departed, present }: Comparison): number[] {
  const { firsts, lasts } = spansOf(rows, departed.length + present.length);
  return departed.map(({ fate, own, hasEarlierDays, hadEarlierDays, hasLaterDays }, old) => {
    if (fate === 'gone' || fate === 'moved-on') return Infinity;
    if (fate !== 'edited' || own === undefined) return 0;
    const now = departed.length + own;
    const endsBefore = !hadEarlierDays && !hasLaterDays && lasts[now]! < firsts[old]!;
    if (endsBefore) return Infinity;
    // An export of the last so many rows may start among those of one time.
    const hasRolled = firsts[now]! > firsts[old]! || hadEarlierDays;
    const hasGrown = hasLaterDays || lasts[now]! > lasts[old]!;
    return hasEarlierDays ? 0 : firsts[now]! + Number(hasRolled && hasGrown);
  });
}

/** The rows of `overwritten` corrections that go: all if their file still has one of them, else those that it has anew. */
function withdrawnRows({ channels, ms, values, sources }: DayRows, { departed }: Comparison): Set<number> {
  const placeOf = (row: number): string => `${channels[row]} ${ms[row]}`;
  function rowsOf(source: number): number[] {
    const rows: number[] = [];
    for (let row = sources.indexOf(source); sources[row] === source; row++) rows.push(row);
    return rows;
  }
  return new Set(
    departed.flatMap(({ fate, own }, source) => {
      if (fate !== 'overwritten' || own === undefined) return [];
      const now = new Map(rowsOf(departed.length + own).map((row) => [placeOf(row), values[row]]));
      const old = rowsOf(source);
      const isEdited = old.some((row) => now.get(placeOf(row)) === values[row]);
      return old.filter((row) => isEdited || now.has(placeOf(row)));
    }),
  );
}

/**
 * `counts` is 1 for each departed row that still counts, as those in a dispute do if the user says so.
 * `hasNews` tells whether the input has rows or values that the day was not built from.
 */
export function compareRows(
  rows: DayRows,
  comparison: Comparison,
): { counts: Uint8Array; dispute?: Dispute; hasNews: boolean } {
  const { ms, passes, values, sources, isRejected } = rows;
  const { departed, present, dropsRepeats, hadConflicts } = comparison;
  const elapsedMs = elapsedMsOf(rows);
  const coveredFrom = coveredFromMs({ ...rows, ms: elapsedMs }, comparison);
  const withdrawn = withdrawnRows(rows, comparison);
  const counts = new Uint8Array(ms.length);
  const corrects = (row: number): boolean =>
    (departed[sources[row]!]?.source ?? present[sources[row]! - departed.length]!).corrects === true;
  /** By present source: the last time at which it has a row, and at which its earlier version had one. */
  const [hasAt, hadAt] = [new Int32Array(present.length), new Int32Array(present.length)];
  let time = 0;
  let dispute: Dispute | undefined;
  let hasNews = false;

  function isReplaced(row: number, hasNew: boolean): boolean {
    const { own } = departed[sources[row]!]!;
    return hasNew || (own !== undefined && hasAt[own] === time);
  }

  /** Judges rows of one channel and time, of which the departed come first. */
  function judge(order: Uint32Array, start: number, end: number, old: number[], added: number[]): void {
    time++;
    let split = start;
    for (; split < end && sources[order[split]!]! < departed.length; split++) {
      const { own } = departed[sources[order[split]!]!]!;
      if (own !== undefined) hadAt[own] = time;
    }
    let [hasNew, winner] = [false, -1];
    for (let i = split; i < end; i++) {
      const row = order[i]!;
      const source = sources[row]! - departed.length;
      hasAt[source] = time;
      const { isFresh } = present[source]!;
      hasNews ||= isFresh && (split === start || values[row] !== values[order[split - 1]!]);
      // A correction replaces rows only when the day is built, and a `delete` must find them there.
      if (corrects(row) || hasNoValue(values[row]!)) continue;
      winner = row;
      hasNew ||= isFresh && hadAt[source] !== time;
    }
    const isEither = passes[order[start]!] === EITHER_PASS;
    if (split === start && hasNew && !isEither) added.push(winner);

    // Where rows of one time may all count, a new one first takes the place of one that is equal to it.
    const pairs =
      split < end && (isEither || (!dropsRepeats && split - start > 1))
        ? pairByValue(
            order.subarray(start, split),
            order.subarray(split, end).filter((row) => present[sources[row]! - departed.length]!.isFresh),
            values,
          )
        : undefined;
    const mayReplace = !isEither && pairs?.unpaired !== 0;
    // Fewer new rows than old ones do not say which of those they replace, if any.
    let isOutnumbered = false;
    if (pairs && mayReplace) {
      const rivals = order.subarray(start, split).filter((row) => !pairs.paired.has(row) && isReplaced(row, hasNew));
      isOutnumbered = rivals.length > pairs.unpaired;
    }
    for (let i = start; i < split; i++) {
      const row = order[i]!;
      const { fate, source } = departed[sources[row]!]!;
      const disagrees = hadConflicts && winner >= 0 && values[winner] !== values[row];
      const wasUnused = isRejected[row] === 1 || (!source.corrects && hasNoValue(values[row]!));
      if (source.corrects ? withdrawn.has(row) : pairs?.paired.has(row)) continue;
      const loses = !source.corrects && mayReplace && (isReplaced(row, hasNew) || disagrees);
      if (loses && isOutnumbered && !wasUnused && !source.doubts) {
        dispute ??= { kind: 'several', row };
      } else if (loses) {
        // Another zone moves a file's rows onto the times of other readings, which they are no news about.
        const isOther = hasNew && !wasUnused && !source.doubts && values[winner] !== values[row];
        if (isOther && inputZoneOf(present[sources[winner]! - departed.length]!) !== inputZoneOf(source))
          dispute ??= { kind: 'other-zone', row };
        continue;
      }
      if (elapsedMs[row]! >= coveredFrom[sources[row]!]!) {
        if (wasUnused || source.doubts) continue;
        dispute ??= { kind: fate as DisputeKind, row };
      }
      counts[row] = 1;
      if (split === end && !wasUnused && !source.corrects && elapsedMs[old.at(-1)!] !== elapsedMs[row]) old.push(row);
    }
  }

  for (const order of byChannel(rows)) {
    const [old, added]: [number[], number[]] = [[], []];
    for (let start = 0, end = 1; start < order.length; start = end++) {
      const first = order[start]!;
      while (end < order.length && ms[order[end]!] === ms[first] && passes[order[end]!] === passes[first]) end++;
      judge(order, start, end, old, added);
    }
    const row = dispute ? undefined : findAlternating(old, added, elapsedMs);
    if (row !== undefined) dispute = { kind: 'alternating', row };
  }
  return { counts, dispute, hasNews };
}

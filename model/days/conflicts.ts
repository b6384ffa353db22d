import { warningOf } from '../notices/table';
import { compareCodePoints, grouped } from '../text';

const MAX_PAIRS = 10;
const NAMED_PAIRS = 3;

/** How many readings of one file lost to those of another, or to its own later rows. */
export interface Conflicts {
  lost: string;
  won: string;
  count: number;
}

export function commonestConflicts(all: readonly Conflicts[]): Conflicts[] {
  const sums = new Map<string, Conflicts>();
  for (const one of all) {
    const pair = `${one.lost}\0${one.won}`;
    sums.set(pair, { ...one, count: one.count + (sums.get(pair)?.count ?? 0) });
  }
  return [...sums]
    .sort(([a, m], [b, n]) => n.count - m.count || compareCodePoints(a, b))
    .slice(0, MAX_PAIRS)
    .map(([, sum]) => sum);
}

/** A path without its extensions, in which every number is the same. */
const patternOf = (path: string): string =>
  path
    .toLowerCase()
    .replace(/\.[a-z]\w*(?:\.gz)?$/, '')
    .replace(/\d+/g, '0');

/** Whether two paths differ only in digits or a suffix, as a later export's does from an earlier one's. */
export function areVersions(first: string, second: string): boolean {
  const [short, long] = [first, second].map(patternOf).sort((a, b) => a.length - b.length) as [string, string];
  const suffix = long.slice(short.length);
  const isInWord = /\p{L}$/u.test(short) && /^\p{L}/u.test(suffix);
  return long.startsWith(short) && !isInWord && !/[/\\]/.test(suffix);
}

/** Days that the first release built know only their `total`. */
export function conflictWarning(total: number, pairs: readonly Conflicts[] = []): string {
  const named = pairs
    .slice(0, NAMED_PAIRS)
    .map(
      ({ lost, won, count }) => `${won} won over ${lost === won ? 'its own earlier rows' : lost} (${grouped(count)})`,
    );
  const winners = `${named.join('; ')}${pairs.length > NAMED_PAIRS ? '; and others' : ''}`;
  return warningOf('later-row-wins', { count: total, winners });
}

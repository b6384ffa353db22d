import { compareCodePoints, counted, grouped } from '../text';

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

function isMostlyWithItself({ lost, won, count }: Conflicts, pairs: readonly Conflicts[]): boolean {
  const involved = pairs.filter((pair) => pair.lost === lost || pair.won === lost);
  return lost === won && count * 2 > involved.reduce((sum, pair) => sum + pair.count, 0);
}

/** Days that the first release built know only their `total`. */
export function conflictWarning(total: number, pairs: readonly Conflicts[] = []): string {
  const named = pairs
    .slice(0, NAMED_PAIRS)
    .map(
      ({ lost, won, count }) => `${won} won over ${lost === won ? 'its own earlier rows' : lost} (${grouped(count)})`,
    );
  const inner = pairs.find((pair) => isMostlyWithItself(pair, pairs));
  return [
    `Rejected ${counted(total, 'reading')} as a conflict: a later row has another value for the same channel and time, and wins.`,
    named.length > 0 && `${named.join('; ')}${pairs.length > NAMED_PAIRS ? '; and others' : ''}.`,
    inner &&
      `${inner.lost} conflicts mostly with itself. If one of its columns tells channels apart, name that with --column ChannelId=HEADER, and list those channels in the devices.`,
  ]
    .filter(Boolean)
    .join(' ');
}

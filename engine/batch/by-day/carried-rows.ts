import type { EdgeRules, Edges, Neighbours } from '../../../model/days/edges';
import { type LatestRows, mergeBorders, valuesIn } from './latest-rows';

/** The edges of a job that carries rows: each channel's latest value from any day before. */

/** Where each line starts, and where one more would. */
function startsOf(text: string, count: number): Uint32Array {
  const starts = new Uint32Array(count + 1);
  for (let line = 1; line <= count; line++) starts[line] = text.indexOf('\n', starts[line - 1]) + 1 || text.length + 1;
  return starts;
}

function lineAt(text: string, starts: Uint32Array, line: number): string {
  return text.slice(starts[line], starts[line + 1]! - 1);
}

interface Indexed {
  /** For each row, its channel's place in the list, or -1. */
  places: Int32Array;
  rowStarts: Uint32Array;
  timeStarts: Uint32Array;
}

/** The value of a day's edges is the lines of the `listed` channels that have no row on that day. */
export function carryRules(listed: readonly string[]): EdgeRules<LatestRows, string> {
  const placeOf = new Map(listed.map((channel, place) => [channel, place]));
  const indexes = new WeakMap<LatestRows, Indexed>();

  function indexOf(border: LatestRows): Indexed {
    if (!indexes.has(border)) {
      const places = Int32Array.from(valuesIn(border.rows), ([channel]) => placeOf.get(channel) ?? -1);
      const [rowStarts, timeStarts] = [startsOf(border.rows, places.length), startsOf(border.times, places.length)];
      indexes.set(border, { places, rowStarts, timeStarts });
    }
    return indexes.get(border)!;
  }

  async function edgesOf({ own, walk }: Neighbours<LatestRows>): Promise<Edges<LatestRows, string>> {
    const isFound = new Uint8Array(listed.length);
    let missing = listed.length;
    /** Gives the rows of the channels that no later day has. */
    const take = ({ places }: Indexed): number[] => {
      const taken: number[] = [];
      for (let row = 0; row < places.length; row++) {
        const place = places[row]!;
        if (place < 0 || isFound[place]) continue;
        isFound[place] = 1;
        taken.push(row);
      }
      missing -= taken.length;
      return taken;
    };
    if (own) take(indexOf(own));

    const lines = new Array<string>(listed.length).fill('');
    const used = new Map<number, LatestRows>();
    for await (const { day, border } of walk('earlier', () => missing > 0)) {
      const index = indexOf(border);
      const taken = take(index);
      if (taken.length === 0) continue;
      const rows = taken.map((row) => lineAt(border.rows, index.rowStarts, row));
      for (const [i, row] of taken.entries()) lines[index.places[row]!] = rows[i]!;
      const times = taken.map((row) => lineAt(border.times, index.timeStarts, row));
      used.set(day, { rows: rows.join('\n'), times: times.join('\n') });
    }
    const value = lines.filter((line) => line !== '').join('\n');
    return { value, effect: value, used };
  }

  return { edgesOf, merge: mergeBorders, reachesAllDays: true };
}

/** The task that lays a day's stored rows beside its staged ones, for the rules of `held-rows`. */
import { clockOf, HOUR_MS } from '../../model/calendar';
import { Mark, Pass } from '../../model/cells';
import { type ChannelKey, channelNameOf } from '../../model/channels';
import { describeDispute, type RowsHash } from '../../model/days/held-readings';
import { type Comparison, compareRows, type DayRows, EITHER_PASS } from '../../model/days/held-rows';
import { MS_MASK, PASS_SHIFT } from '../readings/columns';
import { hashKeys } from '../readings/content-hash';
import { hashRows } from '../readings/hash-rows';
import { DAY_MEMORY, type DayPart, readPlaces, readRows, withRows } from '../readings/read-day';

/** Comparing so many takes about a second. */
const LARGE_DAY_ROWS = 2_000_000;
// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [MS, HOUR] = [MS_MASK, HOUR_MS];

export interface RowsRequest extends Comparison {
  /** In rows. Default: `LARGE_DAY_ROWS`. */
  narrowsFrom?: number;
  /** That of the job's recipe. */
  brief: unknown;
  /** Of each departed source, and then of each present one. */
  parts: DayPart[][];
  /** Of each departed source. */
  rejectedLines: number[][];
  /** In lower case, for a job that lists its channels. */
  listed?: ReadonlySet<ChannelKey>;
}

/** Those of a part that still count. */
export interface Remainder {
  rows: Uint32Array;
  hash: RowsHash;
}

export interface ComparedRows {
  /** For each part of each departed source that has lost rows. */
  remainders: (Remainder[] | undefined)[];
  dispute?: string;
  hasNews: boolean;
}

function rowsOf({ brief, parts, departed, rejectedLines, listed }: RowsRequest): DayRows & { keys: ChannelKey[] } {
  const { keys, channels, times, values } = readPlaces(brief, parts.flat());
  const rows = {
    ...{ keys, channels, values, channelCount: keys.length },
    ms: times.map((time) => time & MS_MASK),
    passes: new Uint8Array(times.length),
    sources: new Uint32Array(times.length),
    isRejected: new Uint8Array(times.length),
  };
  for (let row = 0; row < times.length; row++) {
    const pass = times[row]! >>> PASS_SHIFT;
    rows.passes[row] = pass === Pass.either ? EITHER_PASS : pass;
  }
  const isUnlisted = keys.map((key) => listed !== undefined && !listed.has(key.toLowerCase()));
  let start = 0;
  for (const [source, own] of parts.entries()) {
    const rejected = new Set(rejectedLines[source]);
    for (const part of own) {
      const end = start + part.segment.count;
      rows.sources.fill(source, start, end);
      const lines = rejected.size > 0 && end > start ? readRows(part).lines : undefined;
      for (let row = start; row < end && source < departed.length; row++) {
        const isOnRejectedLine = lines !== undefined && rejected.has(part.lineOffset + lines[row - start]!);
        rows.isRejected[row] = Number(isUnlisted[channels[row]!] || isOnRejectedLine);
      }
      start = end;
    }
  }
  return rows;
}

/** A bit for each hour in which they have a row. */
function hoursOf(parts: readonly DayPart[]): number {
  let hours = 0;
  for (const part of parts.filter(({ segment }) => segment.count > 0)) {
    const { times } = readRows(part);
    for (let row = 0; row < times.length; row++) hours |= 1 << ((times[row]! & MS) / HOUR);
  }
  return hours;
}

/**
 * A large day leaves out the sources that are over an hour from any row that could replace one of theirs. So each
 * new file of a day costs what its own hours do, though the earlier ones have been deleted. A channel's usual
 * interval is then that of those hours.
 */
function narrowed(request: RowsRequest): RowsRequest {
  const { parts, departed, present, hadConflicts, narrowsFrom = LARGE_DAY_ROWS } = request;
  if (parts.flat().reduce((sum, { segment }) => sum + segment.count, 0) < narrowsFrom) return request;
  const hours = parts.map(hoursOf);
  const [oldHours, presentHours] = [hours.slice(0, departed.length), hours.slice(departed.length)];
  const around = (some: number[]): number => some.reduce((all, own) => all | own | (own << 1) | (own >>> 1), 0);
  const rivals = around(presentHours.filter((_, i) => hadConflicts || present[i]!.isFresh));
  const isOpen = departed.map(
    ({ fate, own }, i) => fate !== 'gone' || own !== undefined || (oldHours[i]! & rivals) > 0,
  );
  const open = around(oldHours.filter((_, i) => isOpen[i]));
  const owns = new Set(departed.map(({ own }) => own));
  const isNeeded = [
    ...isOpen,
    ...present.map(({ isFresh }, i) => isFresh || owns.has(i) || (presentHours[i]! & open) > 0),
  ];
  return { ...request, parts: parts.map((own, source) => (isNeeded[source] ? own : [])) };
}

function remainderOf(part: DayPart, counts: Uint8Array): Remainder {
  const rows = new Uint32Array(counts.reduce((sum, count) => sum + count, 0));
  for (let row = 0, at = 0; row < counts.length; row++) if (counts[row]) rows[at++] = row;
  if (rows.length === counts.length) return { rows, hash: part.segment.hash };
  const left = readRows(withRows(part, rows));
  return { rows, hash: hashRows(left, hashKeys(left.texts)) };
}

export function compareDayRows(whole: RowsRequest): Promise<ComparedRows> {
  return DAY_MEMORY.lendUntilDone(async () => {
    const request = narrowed(whole);
    const rows = rowsOf(request);
    const { counts, dispute, hasNews } = compareRows(rows, request);
    let end = 0;
    const remainders = request.departed.map((_, source) => {
      const first = end;
      const shares = request.parts[source]!.map((part) => {
        end += part.segment.count;
        return { part, counts: counts.subarray(end - part.segment.count, end) };
      });
      const own = counts.subarray(first, end);
      if (!own.includes(0)) return undefined;
      // By themselves, its broken lines would make what is left of a file unreadable.
      const isBroken = (value: number): boolean => value === Mark.bad || value === Mark.malformed;
      if (own.every((count, row) => count === 0 || isBroken(rows.values[first + row]!))) return [];
      return shares.map((share) => remainderOf(share.part, share.counts));
    });
    if (!dispute) return { remainders, hasNews };
    const seen = {
      channel: channelNameOf(rows.keys[rows.channels[dispute.row]!]!),
      time: clockOf(rows.ms[dispute.row]!),
      path: request.departed[rows.sources[dispute.row]!]!.source.path,
    };
    return { remainders, hasNews, dispute: describeDispute(dispute.kind, seen) };
  });
}

import type { Delimited } from '../layout';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import type { TextHead } from '../text-head';
import { DelimitedRecord } from './record';
import { isComment } from './shapes';

/** A record that is not blank, among a file's first. */
export interface HeadRecord {
  cells: string[];
  /** The number of cells without the blank ones at the end. */
  filled: number;
  /** Where the next record starts, in bytes and in lines. */
  skipBytes: number;
  skipLines: number;
}

/** The head as one separator cuts it. */
export interface Cut {
  separator: string;
  records: HeadRecord[];
  /** The commonest number of filled cells. */
  width: number;
  skipBytes: number;
  skipLines: number;
}

const SEPARATORS = [',', ';', '\t', '|'];

/** A cut for each separator that may be the file's, the likeliest first. */
export function cutsOf(head: TextHead, most: number, file: string): Cut[] {
  const { bytes, start, end } = head;
  const [line, declared] = /^"?sep=([\t!#-/:-@|~^])"?[,;\t]*(?:\r\n?|\n|$)/i.exec(
    bytes.toString('latin1', start, Math.min(end, start + 256)),
  ) ?? [''];
  const skipped = { skipBytes: start + line.length, skipLines: declared ? 1 : 0 };
  const text = bytes.subarray(0, end);
  const found = declared ? [declared] : SEPARATORS.filter((separator) => text.includes(separator.charCodeAt(0)));
  const cuts = (found.length > 0 ? found : [',']).map((separator) =>
    cutHead(head, { separator, ...skipped }, most, file),
  );
  const cellsInStep = ({ records, width }: Cut): number =>
    records.filter(({ filled }) => filled === width).length * (width - 1);
  return cuts.sort((a, b) => cellsInStep(b) - cellsInStep(a));
}

export function cutHead(head: TextHead, from: Omit<Cut, 'records' | 'width'>, most: number, file: string): Cut {
  const record = new DelimitedRecord(from.separator.charCodeAt(0));
  const records: HeadRecord[] = [];
  let { skipBytes, skipLines } = from;
  while (records.length < most && skipBytes < head.end) {
    // A quote that is still open at the head's end is taken as a stray one.
    if (!record.parse(head, skipBytes) && !(record.lines > 1 && record.parse({ ...head, last: true }, skipBytes))) {
      if (head.end - skipBytes <= MAX_RECORD_BYTES) break;
    }
    if (record.end - skipBytes > MAX_RECORD_BYTES) throw recordTooLong(file);
    skipBytes = record.next;
    skipLines += record.lines;
    if (record.filled > 0)
      records.push({ cells: record.texts(head.bytes), filled: record.filled, skipBytes, skipLines });
  }
  const uncommented = records.filter(({ cells }) => !isComment(cells));
  return { ...from, records, width: commonest(uncommented.map(({ filled }) => filled)) };
}

export function containerOf(
  { gzip, encoding }: TextHead,
  separator: string,
  width: number,
  { skipBytes, skipLines }: Cut | HeadRecord,
): Delimited {
  return { kind: 'delimited', gzip, encoding, separator, width, skipBytes, skipLines };
}

/** The larger wins a tie. */
export function commonest(widths: readonly number[]): number {
  const counts = new Map<number, number>();
  let [best, most] = [0, 0];
  for (const width of widths) {
    const count = (counts.get(width) ?? 0) + 1;
    counts.set(width, count);
    if (count > most || (count === most && width > best)) [best, most] = [width, count];
  }
  return best;
}

/** A segment is some rows of one day, of any job, as bytes. docs/stored-readings.md describes them. */
import type { Column, Columns } from '../../model/batch/columns';
import { DECIMAL_WIDTH, type Decimals, noDecimals } from '../../model/decimals';
import { MAX_BYTES_PER_NUMBER, packRuns, packSeries, toWords, unpackRuns, unpackSeries } from './packed-numbers';

export interface SegmentRows {
  /** What the columns of `Names` refer to. */
  texts: readonly string[];
  /** Ms of the day in the low `PASS_SHIFT` bits, and the time's `Pass` above them. */
  times: Uint32Array;
  lines: Uint32Array;
  /** The first column of `Names` is the rows' channel, within which numbers change little. */
  columns: Columns;
}

export type ColumnType = 'text' | 'byte' | 'number' | 'decimal';

/** `long` has the decimals that the three numbers cannot spell, by row. */
type StoredColumn = [name: string, type: ColumnType, long?: [number, string][]];

const [TIME_STEP, NUMBER_STEP] = [1000, 1e6];
/** Of a decimal's thousandths, and of the rest in units of 10^-18. */
const DECIMAL_STEPS = [1000, 1e15];
/** Comes before a series. */
const [ALL_ZERO, PACKED] = [0, 1];

export function typeOf(column: Column): ColumnType {
  if ('limbs' in column) return 'decimal';
  return column.BYTES_PER_ELEMENT === 8 ? 'number' : column.BYTES_PER_ELEMENT === 4 ? 'text' : 'byte';
}

/** Texts come first, so that a reader has the channels before any series. */
export function columnsInOrder(columns: Columns): [string, Column][] {
  const present = Object.entries(columns).filter((entry): entry is [string, Column] => entry[1] !== undefined);
  return present.sort(([, a], [, b]) => Number(typeOf(b) === 'text') - Number(typeOf(a) === 'text'));
}

let scratch = { doubles: new Float64Array(0), words: new Uint32Array(0), zeros: new Uint32Array(0) };
let output = Buffer.alloc(0);

/** Arrays that last until the next call. */
function scratchFor(count: number): typeof scratch {
  if (scratch.doubles.length < count) {
    const room = 2 * count;
    scratch = { doubles: new Float64Array(room), words: new Uint32Array(room), zeros: new Uint32Array(room) };
  }
  const { doubles, words, zeros } = scratch;
  return { doubles: doubles.subarray(0, count), words: words.subarray(0, count), zeros: zeros.subarray(0, count) };
}

function takeLimb({ limbs }: Decimals, limb: number, into: Float64Array): Float64Array {
  for (let row = 0, at = limb; row < into.length; row++, at += DECIMAL_WIDTH) into[row] = limbs[at]!;
  return into;
}

function putLimb(from: Float64Array | Int32Array, limb: number, { limbs }: Decimals): void {
  for (let row = 0, at = limb; row < from.length; row++, at += DECIMAL_WIDTH) limbs[at] = from[row]!;
}

function isAllZero(numbers: Float64Array | Uint32Array): boolean {
  for (let row = 0; row < numbers.length; row++) if (numbers[row] !== 0) return false;
  return true;
}

/** The bytes last until the next call. Without `hasLines`, the reader must know them. */
export function packSegment({ texts, times, lines, columns }: SegmentRows, hasLines: boolean): Buffer {
  const ordered = columnsInOrder(columns);
  const described = ordered.map(
    ([name, column]): StoredColumn =>
      'long' in column && column.long.size > 0 ? [name, 'decimal', [...column.long]] : [name, typeOf(column)],
  );
  const head = JSON.stringify(described);
  const laneCount = described.reduce((sum, [, type]) => sum + (type === 'decimal' ? DECIMAL_WIDTH : 1), 2);
  const room = 4 + Buffer.byteLength(head) + laneCount * (1 + times.length * MAX_BYTES_PER_NUMBER);
  if (output.length < room) output = Buffer.allocUnsafeSlow(2 * room);
  const bytes = output;
  let at = 4 + bytes.write(head, 4);
  bytes.writeUInt32LE(at - 4);

  const { doubles, words, zeros } = scratchFor(times.length);
  const channels = described[0]?.[1] === 'text' ? (ordered[0]![1] as Uint32Array) : zeros;
  const writeSeries = (numbers: Float64Array | Uint32Array, step: number): void => {
    const form = isAllZero(numbers) ? ALL_ZERO : PACKED;
    bytes[at++] = form;
    if (form === PACKED) at = packSeries(numbers, { channels, channelCount: texts.length || 1, step }, bytes, at);
  };
  for (const [, column] of ordered) {
    const type = typeOf(column);
    if (type === 'text') at = packRuns(column as Uint32Array, bytes, at);
    else if (type === 'number') writeSeries(column as Float64Array, NUMBER_STEP);
    else if (type === 'byte') {
      words.set(column as Uint8Array);
      at = packRuns(words, bytes, at);
    } else {
      for (const [limb, step] of DECIMAL_STEPS.entries())
        writeSeries(takeLimb(column as Decimals, limb, doubles), step);
      at = packRuns(toWords(takeLimb(column as Decimals, DECIMAL_STEPS.length, doubles), words), bytes, at);
    }
  }
  writeSeries(times, TIME_STEP);
  return bytes.subarray(0, hasLines ? packRuns(lines, bytes, at) : at);
}

/** Arrays for a segment's rows. Columns that it lacks are made. */
export interface Room {
  times: Uint32Array;
  /** Set for a segment that has lines. */
  lines?: Uint32Array;
  columns?: Columns;
}

export function unpackSegment(bytes: Buffer, textCount: number, room: Room): Columns {
  const count = room.times.length;
  let at = 4 + bytes.readUInt32LE();
  const described: StoredColumn[] = JSON.parse(bytes.toString('utf8', 4, at));
  const { doubles, words, zeros } = scratchFor(count);
  let channels: Uint32Array = zeros;
  const readSeries = <Numbers extends Float64Array | Uint32Array>(into: Numbers, step: number): Numbers => {
    if (bytes[at++] === ALL_ZERO) into.fill(0);
    else at = unpackSeries(bytes, at, { channels, channelCount: textCount || 1, step }, into);
    return into;
  };
  const readRuns = (into: Uint32Array): Uint32Array => {
    at = unpackRuns(bytes, at, into);
    return into;
  };

  const columns: Record<string, Column> = {};
  for (const [name, type, long] of described) {
    const given = room.columns?.[name];
    if (type === 'text') {
      columns[name] = readRuns((given as Uint32Array) ?? new Uint32Array(count));
      if (channels === zeros) channels = columns[name];
    } else if (type === 'number') {
      columns[name] = readSeries((given as Float64Array) ?? new Float64Array(count), NUMBER_STEP);
    } else if (type === 'byte') columns[name] = new Uint8Array(readRuns(words));
    else {
      const decimals = { ...noDecimals(count), long: new Map(long) };
      for (const [limb, step] of DECIMAL_STEPS.entries()) putLimb(readSeries(doubles, step), limb, decimals);
      putLimb(new Int32Array(readRuns(words).buffer, 0, count), DECIMAL_STEPS.length, decimals);
      columns[name] = decimals;
    }
  }
  readSeries(room.times, TIME_STEP);
  if (room.lines) readRuns(room.lines);
  return columns;
}

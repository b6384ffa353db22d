import type { Column, Columns } from '../../../model/batch/columns';
import { DECIMAL_WIDTH, type Decimals, noDecimals } from '../../../model/batch/decimals';

/**
 * Any job's decoded rows as bytes: the length of a JSON header, the header, then lanes of numbers. A lane holds each
 * number's distance from the least, as narrowly as it can. A column is one lane, and a column of decimals three.
 */

const ARRAYS = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: Float64Array } as const;
type Width = keyof typeof ARRAYS;
type Numbers = Uint8Array | Uint16Array | Uint32Array | Float64Array;

/** With a width of 0, all its numbers are the least. */
type Lane = [least: number, width: Width | 0];

interface PackedColumn {
  name: string;
  /** Of its array, unless it holds decimals. */
  width?: Width;
  long?: [number, string][];
  lanes: Lane[];
}

const ALIGNMENT = 8;

function aligned(bytes: number): number {
  return Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
}

function numbersOf(column: Column): [numbers: Numbers, stride: number] {
  return 'limbs' in column ? [column.limbs, DECIMAL_WIDTH] : [column, 1];
}

function laneOf(numbers: Numbers, first: number, stride: number): Lane {
  let least = numbers[first]!;
  let greatest = least;
  for (let i = first; i < numbers.length; i += stride) {
    const number = numbers[i]!;
    if (number < least) least = number;
    else if (number > greatest) greatest = number;
    if (Math.floor(number) !== number) return [0, 8];
  }
  const span = greatest - least;
  if (!(span < 2 ** 32)) return [0, 8];
  return [least, span === 0 ? 0 : span < 2 ** 8 ? 1 : span < 2 ** 16 ? 2 : 4];
}

function narrow(numbers: Numbers, first: number, stride: number, least: number, into: Numbers): void {
  for (let row = 0, i = first; row < into.length; row++, i += stride) into[row] = numbers[i]! - least;
}

function widen(lane: Numbers, least: number, into: Numbers, first: number, stride: number): void {
  for (let row = 0, i = first; row < lane.length; row++, i += stride) into[i] = lane[row]! + least;
}

/** `count` is above 0. A negative zero comes back as zero. */
export function packRows(table: Columns, count: number): Uint8Array {
  const columns = Object.entries(table).flatMap(([name, column]): PackedColumn[] => {
    if (!column) return [];
    const [numbers, stride] = numbersOf(column);
    const lanes = Array.from({ length: stride }, (_, first) => laneOf(numbers, first, stride));
    return [
      {
        name,
        lanes,
        ...('limbs' in column ? { long: [...column.long] } : { width: column.BYTES_PER_ELEMENT as Width }),
      },
    ];
  });
  const header = Buffer.from(JSON.stringify(columns));
  let at = aligned(4 + header.length);
  const size = columns.flatMap(({ lanes }) => lanes).reduce((sum, [, width]) => sum + aligned(width * count), at);
  const bytes = Buffer.alloc(size);
  header.copy(bytes, bytes.writeUInt32LE(header.length));
  for (const { name, lanes } of columns) {
    const [numbers, stride] = numbersOf(table[name]!);
    for (const [first, [least, width]] of lanes.entries()) {
      if (width !== 0) narrow(numbers, first, stride, least, new ARRAYS[width](bytes.buffer, at, count));
      at += aligned(width * count);
    }
  }
  return bytes;
}

export function unpackRows(buffer: ArrayBuffer, count: number): Record<string, Column> {
  const bytes = Buffer.from(buffer);
  const headerEnd = 4 + bytes.readUInt32LE();
  const columns: PackedColumn[] = JSON.parse(bytes.toString('utf8', 4, headerEnd));
  let at = aligned(headerEnd);
  const table: Record<string, Column> = {};
  for (const { name, width: own, long, lanes } of columns) {
    const column = own
      ? (new ARRAYS[own](count) as Column)
      : ({ ...noDecimals(count), long: new Map(long) } as Decimals);
    const [numbers, stride] = numbersOf(column);
    for (const [first, [least, width]] of lanes.entries()) {
      if (width !== 0) widen(new ARRAYS[width](buffer, at, count), least, numbers, first, stride);
      else if (least !== 0) for (let i = first; i < numbers.length; i += stride) numbers[i] = least;
      at += aligned(width * count);
    }
    table[name] = column;
  }
  return table;
}

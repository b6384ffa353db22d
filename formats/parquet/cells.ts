import type { SchemaElement } from 'hyparquet' with { 'resolution-mode': 'import' };
import { clockText, DAY_MS } from '../../model/calendar';
import { decodeText } from '../cell-text';
import { fixedText } from '../text-writer';
import { isCount } from './pages';

/** Spells a value that is not null as a text file would, so that it is read by the same rules. */
export type Speller = (value: never) => string;

/** How values can be decoded without their text. `width` is in bytes, and no text is longer than `longest`. */
export type Typing = { longest: number } & (
  | { kind: 'time'; width: number; unitsPerMs: number; isInstant: boolean }
  | { kind: 'whole'; width: number; scale: number; order: 'big-endian' | 'little-endian'; isUnsigned: boolean }
  | { kind: 'real'; width: number }
  | { kind: 'text' }
  | { kind: 'other' }
);

export interface Column {
  /** From the top of the schema: several names for a field of a struct. */
  path: string[];
  element: SchemaElement;
  /** How many of the names in `path` may be null. */
  depth: number;
  typing: Typing;
  spell: Speller;
}

const floorDivide = (value: bigint, by: bigint): number => Number(value / by - (value % by < 0n ? 1n : 0n));

/** Has the library give times as ms. */
export const PARSERS = {
  timestampFromMilliseconds: (ms: bigint): number => Number(ms),
  timestampFromMicroseconds: (micros: bigint): number => floorDivide(micros, 1000n),
  timestampFromNanoseconds: (nanos: bigint): number => floorDivide(nanos, 1_000_000n),
  dateFromDays: (days: number): number => days * DAY_MS,
};

function dateText(ms: number): string {
  const date = new Date(ms);
  return Number.isNaN(date.getTime()) ? 'infinity' : date.toISOString().split('T')[0]!;
}

function timestampSpeller(suffix: string): Speller {
  let [dayMs, date] = [NaN, ''];
  return (ms: number) => {
    if (!(ms >= dayMs && ms < dayMs + DAY_MS)) {
      dayMs = Math.floor(ms / DAY_MS) * DAY_MS;
      date = dateText(dayMs);
    }
    return `${date}T${clockText(ms - dayMs)}${suffix}`;
  };
}

function decimalText(value: number | bigint | Uint8Array, scale: number): string {
  const unscaled =
    typeof value === 'object'
      ? BigInt.asIntN(8 * value.length, BigInt(`0x0${Buffer.from(value).toString('hex')}`))
      : value;
  return fixedText(unscaled, scale);
}

/** The fewest digits that give the same float: 68.1, which as a double is 68.0999984741211. */
function floatText(value: number): string {
  for (let digits = 6; digits < 9; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return String(shorter);
  }
  return String(Number(value.toPrecision(9)));
}

function anyText(value: unknown): string {
  if (typeof value !== 'object') return String(value);
  if (!ArrayBuffer.isView(value))
    return JSON.stringify(value, (_, inner) => (typeof inner === 'bigint' ? String(inner) : inner));
  return decodeText(Buffer.from(value.buffer, value.byteOffset, value.byteLength), 0, value.byteLength);
}

const UNITS_IN_MS = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 };

/** Takes the mark off a decimal column, since the library would round its values to doubles. */
function takeSpeller(element: SchemaElement): Speller {
  const { type, converted_type: converted, logical_type: logical } = element;
  if (converted === 'DECIMAL' || logical?.type === 'DECIMAL') {
    const scale = logical?.type === 'DECIMAL' ? logical.scale : (element.scale ?? 0);
    element.converted_type = element.logical_type = undefined;
    return (value) => decimalText(value, scale);
  }
  if (logical?.type === 'TIMESTAMP') return timestampSpeller(logical.isAdjustedToUTC ? 'Z' : '');
  if (type === 'INT96' || converted?.startsWith('TIMESTAMP')) return timestampSpeller('Z');
  if (converted === 'DATE') return dateText;
  if (logical?.type === 'DATE') return (days: number) => dateText(days * DAY_MS);
  if (logical?.type === 'TIME' || converted?.startsWith('TIME_')) {
    const unit = logical?.type === 'TIME' ? logical.unit : converted === 'TIME_MILLIS' ? 'MILLIS' : 'MICROS';
    return (units) => clockText(Math.floor(Number(units) / UNITS_IN_MS[unit]));
  }
  return type === 'FLOAT' ? floatText : anyText;
}

const WIDTHS: Record<string, number> = { INT32: 4, INT64: 8, INT96: 12, FLOAT: 4, DOUBLE: 8 };
const LONGEST_NUMBER = 48;

/** A type with marks that are unusual for it is `other`, and so is read through its text. */
function typingOf({
  type,
  type_length: length,
  scale: stated,
  converted_type: converted,
  logical_type: logical,
}: SchemaElement): Typing {
  const marks = [type, converted, logical?.type].join();
  const sized = { width: WIDTHS[type!] ?? length!, longest: LONGEST_NUMBER };
  if (/^BYTE_ARRAY,(UTF8|ENUM)?,(STRING|ENUM)?$/.test(marks)) return { kind: 'text', longest: Infinity };
  if (/^(FLOAT|DOUBLE),,$/.test(marks)) return { kind: 'real', ...sized };
  if (/^(INT96,,|INT64,TIMESTAMP_M\w+,|INT64,(TIMESTAMP_M\w+)?,TIMESTAMP)$/.test(marks)) {
    const { unit = 'NANOS', isAdjustedToUTC = !logical } = logical?.type === 'TIMESTAMP' ? logical : {};
    const unitsPerMs = UNITS_IN_MS[(converted?.slice('TIMESTAMP_'.length) ?? unit) as typeof unit];
    return { kind: 'time', ...sized, unitsPerMs, isInstant: isAdjustedToUTC };
  }
  if (/^INT(32|64),(U?INT_\d+)?,(INTEGER)?$/.test(marks)) {
    const isUnsigned = marks.includes('UINT') || (logical?.type === 'INTEGER' && !logical.isSigned);
    return { kind: 'whole', ...sized, scale: 0, order: 'little-endian', isUnsigned };
  }
  const scale = logical?.type === 'DECIMAL' ? logical.scale : (stated ?? 0);
  const isShort = isCount(scale, 18) && isCount(sized.width, 16) && sized.width > 0;
  if (/^(INT32|INT64|FIXED_LEN_BYTE_ARRAY),(DECIMAL,|,DECIMAL|DECIMAL,DECIMAL)$/.test(marks) && isShort) {
    const order = type === 'FIXED_LEN_BYTE_ARRAY' ? 'big-endian' : 'little-endian';
    return { kind: 'whole', ...sized, scale, order, isUnsigned: false };
  }
  return { kind: 'other', longest: /^(BOOLEAN,,|INT32,DATE,(DATE)?)$/.test(marks) ? LONGEST_NUMBER : Infinity };
}

export function columnOf(path: string[], element: SchemaElement, depth: number): Column {
  return { path, element, depth, typing: typingOf(element), spell: takeSpeller(element) };
}

import type { SchemaElement } from 'hyparquet' with { 'resolution-mode': 'import' };
import { clockText, DAY_MS } from '../../model/calendar';
import { decodeText } from '../cell-text';
import { fixedText } from '../text-writer';

/** Spells a value that is not null as a text file would, so that it is read by the same rules. */
export type Speller = (value: never) => string;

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
export function takeSpeller(element: SchemaElement): Speller {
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

/** Times that are plain numbers: epochs, and a spreadsheet's days. */
import { DAY_MS, MINUTE_MS } from '../../model/calendar';
import { Ascii } from '../ascii';

const NUMBER = /^([-+]?)(\d{1,20})(?:[.,](\d*))?(?:e\+?(\d{1,2}))?$/i;
/** By the count of whole digits from which a unit holds: how far to move the point for ms. Below them, seconds. */
const EPOCH_UNITS = [
  { digits: 18, shift: -6 },
  { digits: 15, shift: -3 },
  { digits: 12, shift: 0 },
];

/** 1970-01-01 as a spreadsheet's day. */
const EPOCH_SERIAL = 25_569;
/** Spreadsheets disagree on the days before March 1900. */
const FIRST_SERIAL = 61;

/** Times that were filled down drift by up to 0.3 µs a row. Readings at 10 Hz lie further apart than this. */
export const DRIFT_MS = 50;

export function isPlainNumber(text: string): boolean {
  return NUMBER.test(text);
}

/** Works on the digits, since a double cannot hold every fraction of a second. NaN for no epoch. */
export function epochMsOf(text: string): number {
  const [, sign, whole, fraction = '', exponent = '0'] = NUMBER.exec(text) ?? [];
  if (whole === undefined) return NaN;
  const digits = whole + fraction;
  const point = whole.length + Number(exponent);
  // A spreadsheet's 1.53581E+12 has lost its minutes.
  if (point > digits.length && digits.length < 7) return NaN;
  const size = point - digits.search(/[1-9]|$/);
  const msPoint = point + (EPOCH_UNITS.find((unit) => size >= unit.digits)?.shift ?? 3);
  const ms = Number(digits.slice(0, msPoint).padEnd(msPoint, '0'));
  const beyondMs = /[1-9]/.test(digits.slice(msPoint)) ? 1 : 0;
  return sign === '-' ? 0 - ms - beyondMs : ms;
}

const [ZERO, POINT, COMMA, DAY_LENGTH, MINUTE_LENGTH] = [Ascii.zero, Ascii.point, Ascii.comma, DAY_MS, MINUTE_MS];
/** Later ones are worth less than a nanosecond. */
const MOST_DECIMALS = 15;

/**
 * Wall ms, or NaN. Few decimals cannot hit a time exactly: 44269.0208 is 00:29:57, but stands for 00:30 and belongs in
 * that slot. So it is the whole minute, or else the whole second, if that would be written with the same digits.
 */
function serialMsIn(bytes: Buffer, start: number, end: number): number {
  let at = start;
  let day = 0;
  for (; at < end && at < start + 7 && (bytes[at]! - ZERO) >>> 0 <= 9; at++) day = day * 10 + bytes[at]! - ZERO;
  if (day < FIRST_SERIAL || (at < end && bytes[at] !== POINT && bytes[at] !== COMMA)) return NaN;
  let fraction = 0;
  let scale = 1;
  for (const lastKept = at++ + MOST_DECIMALS; at < end; at++) {
    const digit = bytes[at]! - ZERO;
    if (digit >>> 0 > 9) return NaN;
    if (at > lastKept) continue;
    fraction = fraction * 10 + digit;
    scale *= 10;
  }
  const exactMs = (fraction / scale) * DAY_LENGTH;
  const slackMs = DAY_LENGTH / 2 / Math.max(1e4, scale) + 0.001;
  const minuteMs = Math.floor(exactMs / MINUTE_LENGTH + 0.5) * MINUTE_LENGTH;
  const secondMs = Math.floor(exactMs / 1000 + 0.5) * 1000;
  const midnightMs = (day - EPOCH_SERIAL) * DAY_LENGTH;
  if (Math.abs(minuteMs - exactMs) <= Math.max(slackMs, DRIFT_MS)) return midnightMs + minuteMs;
  return midnightMs + (Math.abs(secondMs - exactMs) <= slackMs ? secondMs : Math.round(exactMs));
}

/** The same, but only from 1954 to 2091. As epochs, these would all be on 1 January 1970. */
export function serialDateIn(bytes: Buffer, start: number, end: number): number {
  const lead = bytes[start]! - ZERO;
  if (lead < 2 || lead > 6 || end - start < 5 || end - start === 6) return NaN;
  for (let at = start + 1; at < start + 5; at++) if (bytes[at]! < ZERO) return NaN;
  return end - start === 5 || bytes[start + 5]! < ZERO ? serialMsIn(bytes, start, end) : NaN;
}

export function serialMsOf(text: string): number {
  const bytes = Buffer.from(text);
  return serialMsIn(bytes, 0, bytes.length);
}

export function isSerialDate(text: string): boolean {
  const bytes = Buffer.from(text);
  return !Number.isNaN(serialDateIn(bytes, 0, bytes.length));
}

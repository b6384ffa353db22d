/** Times that are plain numbers: epochs, and a spreadsheet's days. */
import { DAY_MS, MINUTE_MS } from '../../model/calendar';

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

/** From 1954 to 2091. As epochs, these would all be on 1 January 1970. */
export function isSerialDate(text: string): boolean {
  return /^[2-6]\d{4}(?:[.,]\d+)?$/.test(text);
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

/**
 * Wall ms, or NaN. Few decimals cannot hit a time exactly: 44269.0208 is 00:29:57, but stands for 00:30 and belongs in
 * that slot. So it is the whole minute, or else the whole second, if that would be written with the same digits.
 */
export function serialMsOf(text: string): number {
  const [, whole, fraction = ''] = /^(\d{1,7})(?:[.,](\d*))?$/.exec(text) ?? [];
  if (!(Number(whole) >= FIRST_SERIAL)) return NaN;
  const exactMs = Number(`0.${fraction}`) * DAY_MS;
  const slackMs = DAY_MS / 2 / 10 ** Math.max(4, fraction.length);
  const roundest = [MINUTE_MS, 1000]
    .map((unitMs) => Math.round(exactMs / unitMs) * unitMs)
    .find((ms) => Math.abs(ms - exactMs) <= Math.max(slackMs + 0.001, ms % MINUTE_MS ? 0 : DRIFT_MS));
  return (Number(whole) - EPOCH_SERIAL) * DAY_MS + (roundest ?? Math.round(exactMs));
}

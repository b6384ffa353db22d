/** Spells a workbook's cells as a CSV file would, so that they are read by the same rules. */
import { clockText, DAY_MS, dateOfDay, MINUTE_MS } from '../../model/calendar';
import { DRIFT_MS } from '../columns/time-number';

/** What a cell's number format says of its number. */
export type NumberStyle =
  | { kind: 'date' | 'date-time' | 'clock' | 'duration'; showsMs?: boolean }
  /** `000` shows the id 7 as `007`. */
  | { kind: 'padded'; digits: number }
  | { kind: 'plain' };

export const PLAIN: NumberStyle = { kind: 'plain' };

/** The day numbers of 1970-01-01. */
const [EPOCH_FROM_1900, EPOCH_FROM_1904] = [25_569, 24_107];
/** Excel counts a 29 February 1900, which there was not. */
const FIRST_OF_MARCH_1900 = 61;
const DAYS_TO_YEAR_10000 = 2_932_897;

/** The formats that a workbook refers to by number alone. Those from 27 on, but for 45 to 47, are East Asian or Thai. */
export function builtInStyle(id: number): NumberStyle {
  const isIn = (...ranges: [number, number][]): boolean => ranges.some(([least, most]) => id >= least && id <= most);
  if (isIn([18, 21], [32, 33], [45, 45], [75, 76], [78, 78])) return { kind: 'clock' };
  if (isIn([47, 47], [80, 80])) return { kind: 'clock', showsMs: true };
  if (isIn([46, 46], [79, 79])) return { kind: 'duration' };
  if (isIn([22, 22], [77, 77])) return { kind: 'date-time' };
  return isIn([14, 17], [27, 36], [50, 58], [71, 74], [81, 81]) ? { kind: 'date' } : PLAIN;
}

export function styleOfCode(code: string): NumberStyle {
  const zeros = /^0{2,30}(?=;|$)/.exec(code)?.[0];
  if (zeros) return { kind: 'padded', digits: zeros.length };
  const unquoted = code.slice(0, 300).replace(/"[^"]*"|[\\_*]./g, '');
  const fine = /s\]?[.,]0/i.test(unquoted) && { showsMs: true };
  if (/\[(h+|m+|s+)\]/i.test(unquoted)) return { kind: 'duration', ...fine };
  const tokens = unquoted.replace(/\[[^\]]*\]|general|am\/pm/gi, '').split(';')[0]!;
  // Some writers leave a unit's letters without quotes, as in `0.0 kWh`. Only seconds may have a 0 after them.
  if (/[0#?]/.test(tokens.replace(/s[.,]0+/i, 's'))) return PLAIN;
  const hasClock = /[hs]/i.test(tokens);
  if (/[yd]/i.test(tokens)) return { kind: hasClock ? 'date-time' : 'date', ...fine };
  if (hasClock) return { kind: 'clock', ...fine };
  return /m/i.test(tokens) ? { kind: 'date' } : PLAIN;
}

/** 09:15 is 0.385416666…, so a writer's last digit must not move it to 09:14:59.997. */
function msOf(days: number, typed: string): number {
  const decimals = /\.(\d+)$/.exec(typed)?.[1]?.length ?? Number.POSITIVE_INFINITY;
  const second = Math.round(days * 86_400) * 1000;
  return Math.abs(days * DAY_MS - second) <= DAY_MS / 10 ** decimals ? second : Math.round(days * DAY_MS);
}

/**
 * Times that were filled down drift, and 09:00 becomes 08:59:59.998, which a spreadsheet still shows as 09:00:00.
 * Further from the minute, only steps of whole seconds show a drift. Times under a second apart must not fall together.
 */
function shownMs(ms: number, aboveMs: number): number {
  const minute = Math.round(ms / MINUTE_MS) * MINUTE_MS;
  const stepMs = Math.abs(ms - aboveMs);
  const isRegular = Math.abs(stepMs - Math.round(stepMs / 1000) * 1000) < DRIFT_MS;
  return Math.abs(ms - minute) < (isRegular ? 500 : DRIFT_MS) && !(stepMs < 1000 - DRIFT_MS) ? minute : ms;
}

function timeText(ms: number, { kind }: NumberStyle, from1904: boolean): string {
  const [whole, msOfDay] = [Math.floor(ms / DAY_MS), ms % DAY_MS];
  const day = whole - (from1904 ? EPOCH_FROM_1904 : EPOCH_FROM_1900 - Number(whole < FIRST_OF_MARCH_1900));
  // As a spreadsheet shows it. The number itself would pass for an epoch.
  if (ms < 0 || day >= DAYS_TO_YEAR_10000) return '########';
  if (whole === 0) return clockText(msOfDay);
  if (kind === 'duration' || (kind === 'clock' && whole === 1))
    return clockText(msOfDay).replace(/^\d+/, (hours) => String(24 * whole + Number(hours)));
  return kind === 'date' && msOfDay === 0 ? dateOfDay(day) : `${dateOfDay(day)}T${clockText(msOfDay)}`;
}

/** `typed` is the number as the file has it, and `above` the nearest other one above it in its column. */
export function numberText(typed: string, style: NumberStyle, from1904: boolean, above = ''): string {
  const number = Number(typed);
  if (typed === '' || !Number.isFinite(number)) return csvCell(typed);
  if (style.kind !== 'plain' && style.kind !== 'padded') {
    const ms = msOf(number, typed);
    const isExact = style.showsMs || ms % 1000 === 0;
    return timeText(isExact ? ms : shownMs(ms, Number.parseFloat(above) * DAY_MS), style, from1904);
  }
  // Excel writes 20.1 as 20.100000000000001, and others 7 as 7.0.
  const text = /^\d+$/.test(typed) ? typed : String(number);
  return style.kind === 'padded' && /^\d+$/.test(text) ? text.padStart(style.digits, '0') : text;
}

/** A line break becomes a space, so that a line's number is its row's. Quotes tell the text `1.000` from a number. */
export function csvCell(text: string): string {
  if (!/[",;|\t\r\n[{_]|\d\.\d{3}/.test(text)) return text;
  const plain = text
    .replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)))
    .replace(/[\r\n]+/g, ' ');
  return /[",;|\t[{]|\d\.\d{3}/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
}

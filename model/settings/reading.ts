/** The settings that bear on how a file is read, as the reader takes them. */
import { MINUTE_MS } from '../calendar';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

/** The `--time-format` of a spreadsheet's day numbers. */
export const SERIAL_FORMAT = 'serial';
/** In `--header`, a column that is not read. */
export const SKIPPED_COLUMN = '_';

/** The user's flags that bear on reading. */
export interface ReadOptions {
  zone?: string;
  /** A zone or an offset, for times that have none. */
  inputZone?: string;
  dateOrder?: DateOrder;
  timeFormat?: string;
  /** Settles numbers such as `1,234` where the file's other numbers do not. */
  decimalMark?: 'point' | 'comma';
  encoding?: string;
  /** The columns of a file that has no header. */
  header?: readonly string[];
  /** From a column's name in the spec to its header in the file. Names that this spec lacks are passed over. */
  columns?: Readonly<Record<string, string>>;
  /** From a header to the values that good rows have under it. */
  quality?: Readonly<Record<string, readonly string[]>>;
  /** From a text column's name to what every row has there, such as a part of the file's path. The file's own wins. */
  given?: Readonly<Record<string, string>>;
}

export function readOptionsOf(
  settings: Omit<ReadOptions, 'columns' | 'given'> & { column?: ReadOptions['columns'] },
): ReadOptions {
  const { zone, inputZone, dateOrder, timeFormat, decimalMark, encoding, header, column, quality } = settings;
  return { zone, inputZone, dateOrder, timeFormat, decimalMark, encoding, header, columns: column, quality };
}

/** Reads `-05:00`, `+0530` or `UTC+2`. Gives `undefined` for anything else. */
export function fixedOffsetMs(text: string): number | undefined {
  const [, sign, hours, minutes = 0] = /^(?:UTC|GMT)? ?([-+−])(\d{1,2})(?::?([0-5]\d))?$/i.exec(text) ?? [];
  const size = Number(hours) * 60 + Number(minutes);
  if (!(size <= 18 * 60)) return undefined;
  return (sign === '+' ? size : 0 - size) * MINUTE_MS;
}

/** A format's tokens, without the text that it quotes. */
export function tokensOf(format: string): string[] {
  return format.replace(/'[^']*'/g, ' ').match(/([a-z])\1*/gi) ?? [];
}

/** luxon would take a missing part of the date from today, and `HH:MM` for an hour and a month. */
export function isTimeFormat(format: string): boolean {
  const letters = tokensOf(format).map((token) => token[0]!);
  const once = (part: string): boolean => letters.filter((letter) => part.includes(letter)).length === 1;
  const hasDate = once('y') && ((once('ML') && once('d')) || once('o'));
  return format === SERIAL_FORMAT || (hasDate && !letters.some((letter) => 'YDA'.includes(letter)));
}

/** How cells that are not plain numbers or times appear in numeric columns. */

/** A number is taken in millionths. Up to a size of 9,000,000,000, those are whole in a double. */
export const MILLION = 1e6;
/** Above every number, and below every mark. */
export const MAX_MILLIONTHS = 9e15 + 1;

/** What stands in a column of millionths for a cell that holds no number. Every mark is above `MAX_MILLIONTHS`. */
export const Mark = {
  /** Blank, or a word for no data, such as `NaN`, `N/A` or `unavailable`. */
  empty: MAX_MILLIONTHS + 1,
  /** A word such as `true`, `on` or `open`. */
  yes: MAX_MILLIONTHS + 2,
  /** A word such as `false`, `off` or `closed`. */
  no: MAX_MILLIONTHS + 3,
  /** Any other text, or a number that is too large. */
  bad: MAX_MILLIONTHS + 4,
  /** The row as a whole is malformed. */
  malformed: MAX_MILLIONTHS + 5,
  /** The row's status is not a good one. */
  flagged: MAX_MILLIONTHS + 6,
  /** `delete`, in a file of corrections. */
  deleted: MAX_MILLIONTHS + 7,
} as const;

/** The unit that a file itself gives for a value. The other units' numbers follow these. */
export const Stated = {
  none: 0,
  F: 1,
  C: 2,
  K: 3,
  /** A cell such as `1.2 K`, which is kelvin for a temperature, and may be thousands for anything else. */
  kelvinOrThousands: 4,
  /** A column of units has a text that names none of the table. */
  unknown: 5,
} as const;

/** Added to a `Stated` unit that may be meant for other channels, or be none. It holds only where it converts. */
export const LOOSE = 128;

/** What the settings of a source may state. */
export type StatedUnit = 'F' | 'C' | 'K';

/**
 * What a file says of the time that a reading covers. Any other number is a length in real seconds: positive if the
 * reading's time is its start, and negative if that is its end.
 */
export const Interval = {
  none: 0,
  /** The time is an end, and the length is not given. */
  ending: -(2 ** 31),
  /** The row's end is unreadable or before its start, so the row has no time. */
  bad: 2 ** 31 - 1,
} as const;

/** Where a wall-clock time stands in the hour that a zone repeats when its clocks go back. */
export const Pass = {
  /** Not in a repeated hour. */
  none: 0,
  /** The time had an offset, which puts it in the first or the second pass. */
  first: 1,
  second: 2,
  /** The time had no offset, so it may be in either pass. */
  either: 3,
} as const;

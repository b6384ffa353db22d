/** What a line of cells looks like, whatever its columns. */
import { isValue } from '../columns/number-text';
import { isAnyUnit } from '../units';

/** A date, a time of day, or a number long enough for an epoch since 1973. */
const TIME_LIKE =
  /(?<!(?:GMT|UTC) ?[-+−]\d?)\d{1,2}:\d\d|(?<![\d.])\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?!\d)|^\d{9,19}([.,]\d+)?$|\d[-/ ][a-z]{3,9}[-/ ,]+\d\d|^[a-z]{3,9}\.? \d{1,2},? \d{4}/i;
/** Flux's annotations have no space after the `#`. */
const COMMENT = /^#+(\s|$)|^#(group|datatype|default)$/;

/** So many rows under a header may describe its columns. */
export const MAX_UNIT_ROWS = 4;

export function isTimeLike(text: string): boolean {
  return TIME_LIKE.test(text.slice(0, 200));
}

export function isComment(cells: readonly string[]): boolean {
  return COMMENT.test(cells[0]!);
}

/** Whether a row could say what the columns hold: it has no time and no value. */
export function couldDescribe(cells: readonly string[]): boolean {
  return !cells.some((cell) => isTimeLike(cell) || (/\d/.test(cell) && isValue(cell)));
}

/**
 * How many of the rows under a header describe its columns. They are told from damaged rows of values by a unit
 * that stands where a value or a time should.
 */
export function countUnitRows(rows: readonly (readonly string[])[], isTyped: (index: number) => boolean): number {
  const others = rows.slice(0, MAX_UNIT_ROWS).findIndex((cells) => !couldDescribe(cells));
  const describing = rows.slice(0, others < 0 ? MAX_UNIT_ROWS : others);
  const hasUnit = describing.some((cells) => cells.some((cell, index) => isTyped(index) && isAnyUnit(cell)));
  return hasUnit ? describing.length : 0;
}

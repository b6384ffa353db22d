/** Decodes an input by its declared columns, and rejects the rows that do not fit them. */
import { borrow } from '../../formats/columns/borrowed';
import type { Columns } from '../../model/batch/columns';
import { idAt } from '../../model/batch/ids';
import { compareDecimals, DECIMAL_WIDTH, type Decimals, decimalsOf, hasDecimal } from '../../model/decimals';
import { plainText } from '../../model/exact';
import type { Rows } from '../batch/rows';
import { Fate } from '../ingest/fates';
import { idsIn, type ReadColumn } from './columns';
import type { Column } from './frames';

const BAD_VALUE = Fate['bad-value'];

export function columnsIn(block: Columns, read: readonly ReadColumn[], list?: string): Record<string, Column> {
  const columns: Record<string, Column> = {};
  for (const one of read)
    columns[one.name] = { type: one.type, cells: one.type === 'id' ? idsIn(block, one) : block[one.stored]!, list };
  return columns;
}

function rejectFaultCodes(rows: Rows, values: Decimals, least: Decimals): void {
  const { limbs, long } = values;
  const judge = (row: number): void => {
    if (hasDecimal(values, row) && compareDecimals(values, row, least, 0) < 0) rows.mark(row, Fate.implausible);
  };
  // The first limb spares nearly every row the exact comparison.
  const [high, width] = [least.long.size > 0 ? Infinity : least.limbs[0]!, DECIMAL_WIDTH];
  for (let row = 0, at = 0; at < limbs.length; row++, at += width) if (limbs[at]! <= high) judge(row);
  for (const row of long.keys()) judge(row);
}

export interface Needs {
  /** Each row's piece and line. */
  places?: boolean;
  /** Which of two equal times on the wall is the later. */
  passes?: boolean;
  /** A row whose numbers are all blank counts as empty. */
  values?: boolean;
  /** Names a row by its id, so that it is noted if only its number is wrong. */
  channelOf?(id: number | bigint): string;
}

export function decoderOf(read: readonly ReadColumn[], needs: Needs): (rows: Rows) => Columns {
  const numbers = read.filter(({ type }) => type === 'number' || type === 'decimal');
  const leasts = numbers.map(({ least }) =>
    least === undefined ? undefined : decimalsOf([typeof least === 'number' ? plainText(least) : least]),
  );
  const isEmptyWithout = needs.values && numbers.some(({ optional }) => !optional);
  return (rows) => {
    const block: Record<string, Columns[string]> = {};
    for (const { type, index, stored } of read) {
      if (type !== 'id') continue;
      const { billions, ones } = rows.ids(index);
      Object.assign(block, { [`${stored}billions`]: billions, [`${stored}ones`]: ones });
    }
    const fatesOfIds = needs.channelOf && rows.fates.includes(BAD_VALUE) ? rows.fates.slice() : undefined;
    const values = numbers.map(({ type, index }) =>
      type === 'number' ? rows.measurements(index) : rows.decimals(index),
    );
    if (isEmptyWithout) rows.requireValue(...(values as [Decimals]));
    for (const [i, { stored }] of numbers.entries()) {
      if (leasts[i]) rejectFaultCodes(rows, values[i]!, leasts[i]);
      block[stored] = values[i];
    }
    const passes = borrow(Uint8Array, rows.count);
    for (const { type, index, stored } of read) {
      if (type === 'text') block[stored] = rows.names(index);
      if (type === 'time') block[stored] = stored === 'times' ? rows.times(index, passes) : rows.otherTimes(index);
    }
    const { fates } = rows;
    for (let row = needs.channelOf ? fates.indexOf(BAD_VALUE) : -1; row >= 0; row = fates.indexOf(BAD_VALUE, row + 1)) {
      const id = idAt(idsIn(block, read.find(({ type }) => type === 'id')!), row);
      if (fatesOfIds?.[row] !== BAD_VALUE) rows.noteUnread(row, numbers[0]!.index, needs.channelOf!(id), passes[row]!);
    }
    return Object.assign(block, needs.passes && block.times && { passes }, needs.places && rows.places());
  };
}

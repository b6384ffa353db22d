import { type Ids, setId } from '../../model/batch/ids';
import type { Grid } from '../grid';
import type { NumberMarks } from '../layout';
import { gather } from '../stored-column';
import type { RowBatch } from '../table';
import { borrowDoubles } from './borrowed';
import { plainDecimal, splitNumber } from './number-text';

/**
 * `7.0` is 7, as a table of floats prints it, but `7.000` is an id only where the mark stands for thousands.
 * `9.0072E+15` is no id: a spreadsheet has dropped its last digits.
 */
export function idOfText(text: string, marks: NumberMarks): bigint | undefined {
  const [, whole, zeros] = (!/e/i.test(text) && /^(-?\d{1,40})(\.0+)?$/.exec(plainDecimal(text, marks) ?? '')) || [];
  return whole === undefined || (zeros && splitNumber(text)?.twoFaced) ? undefined : BigInt(whole);
}

/** False for a text that is no id, which leaves 0. */
export function setIdOfText(values: Ids, row: number, text: string, marks: NumberMarks): boolean {
  setId(values, row, 0n);
  const id = idOfText(text, marks);
  return id !== undefined && setId(values, row, id);
}

/** Undefined unless the file stores whole numbers, and a double holds them all. */
function storedIds(grid: Grid, column: number): Ids | undefined {
  const stored = grid.storedIn(column);
  const wholes = stored?.entries.numbers('wholes');
  if (!stored || !wholes || gather(grid.workspace, wholes, stored.places) > 0) return undefined;
  const doubles = grid.workspace.doubles.subarray(0, grid.count);
  const [billions, ones] = [borrowDoubles(doubles), borrowDoubles(doubles)];
  for (let row = 0; row < ones.length; row++) {
    // Adding 0 turns -0 into 0.
    billions[row] = Math.trunc(ones[row]! / 1e9) + 0;
    ones[row]! -= billions[row]! * 1e9;
  }
  return { billions, ones };
}

/** The kernel takes plain digits, and `idOfText` the rest. `given` stands for every cell of a blank column. */
export function decodeIds(grid: Grid, column: number, marks: NumberMarks, given?: string): ReturnType<RowBatch['ids']> {
  const stored = storedIds(grid, column);
  if (stored) return { values: stored, badRows: [] };
  const { count } = grid;
  const { kernel, limbs } = grid.workspace;
  let left = kernel.decodeIds(grid.addressOf(column), grid.strideBytes, count);
  const values = {
    billions: borrowDoubles(limbs.subarray(0, count)),
    ones: borrowDoubles(limbs.subarray(count, 2 * count)),
  };
  const badRows: number[] = [];
  for (let row = 0; left > 0; row++) {
    if (!Number.isNaN(values.ones[row])) continue;
    left--;
    if (!setIdOfText(values, row, given ?? grid.text(row, column), marks)) badRows.push(row);
  }
  return { values, badRows };
}

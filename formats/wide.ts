import { Stated } from '../model/cells';
import { Grid, type GridHandler } from './grid';
import type { ColumnPlan, ColumnSource } from './layout';
import type { Remarker, Remarks } from './remarks';

type Channels = NonNullable<ColumnPlan['channels']>;
export type LongHandler = (grid: Grid, sources: readonly ColumnSource[], remarks: Remarks) => 'stop' | undefined;

/** The first columns of the long form of a wide file. After them come those that a row's cells share. */
const [NAME, VALUE, SHARED] = [0, 1, 2];

/** Turns each value of a wide grid into a row of its own. No bytes are copied, but for the channels' names. */
export function lengthen(
  wideSources: readonly ColumnSource[],
  { nameColumn, valueColumn, columns }: Channels,
  remarker: Remarker,
  onLong: LongHandler,
): GridHandler {
  const shared: number[] = [];
  const share = (index?: number): number | undefined => (index === undefined ? index : SHARED + shared.push(index) - 1);
  const sources = wideSources.map((source, column): ColumnSource => {
    if (column === nameColumn) return { kind: source.kind, index: NAME };
    if (column === valueColumn) return { ...source, index: VALUE };
    return { ...source, index: share(source.index), clockIndex: share(source.clockIndex) };
  });
  const hasUnits = columns.some(({ unit, unitIndex }) => unit !== undefined || unitIndex !== undefined);
  const fixedUnits = columns.map(({ unit }) => Stated[unit ?? 'none']);
  let long: Grid | undefined;

  return (wide) => {
    const { workspace, extents } = wide;
    const grid = long ?? new Grid(workspace, SHARED + shared.length, 1);
    long = grid;
    grid.flawOf = wide.flawOf;
    const nameBounds = [...columns.map(({ name }) => workspace.append(name)), workspace.spare];
    const copy = (row: number, from: number, to: number): void =>
      grid.setCell(to, wide.startOf(row, from), wide.endOf(row, from));

    const wideFlagged = remarker.flaggedIn(wide);
    const wideUnits = columns.map((column) =>
      column.unitIndex === undefined ? undefined : remarker.unitsIn(wide, column),
    );
    const flagged = wideFlagged && new Uint8Array(grid.capacity);
    const units = hasUnits ? new Uint8Array(grid.capacity) : undefined;
    const flush = (): 'stop' | undefined =>
      grid.flush(({ count }) =>
        onLong(grid, sources, { flagged: flagged?.subarray(0, count), units: units?.subarray(0, count) }),
      );

    for (let row = 0; row < wide.count; row++) {
      for (let channel = 0; channel < columns.length; channel++) {
        for (let cell = 0; cell < shared.length; cell++) copy(row, shared[cell]!, SHARED + cell);
        grid.setCell(NAME, nameBounds[channel]!, nameBounds[channel + 1]!);
        copy(row, columns[channel]!.index, VALUE);
        if (flagged) flagged[grid.count] = wideFlagged[row]!;
        if (units) units[grid.count] = wideUnits[channel]?.[row] ?? fixedUnits[channel]!;
        grid.endRow(wide.lines[row]!, extents[2 * row]!, extents[2 * row + 1]!, wide.malformed[row] === 1);
        if (grid.full && flush() === 'stop') return 'stop';
      }
    }
    return flush();
  };
}

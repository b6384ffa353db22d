import { Grid, type GridHandler } from './grid';
import type { ColumnPlan, ColumnSource } from './layout';

type Channels = NonNullable<ColumnPlan['channels']>;

/** The columns of the long form of a wide file. */
const [DATE, CLOCK, NAME, VALUE] = [0, 1, 2, 3];

export function longSources(sources: readonly ColumnSource[], { nameColumn, valueColumn }: Channels): ColumnSource[] {
  return sources.map(({ kind, index, clockIndex }, column) => {
    if (column === nameColumn) return { kind, index: NAME };
    if (column === valueColumn) return { kind, index: VALUE };
    if (index === undefined) return { kind };
    return { kind, index: DATE, clockIndex: clockIndex === undefined ? undefined : CLOCK };
  });
}

/** Turns each value of a wide grid into a row of its own. No bytes are copied, but for the channels' names. */
export function lengthen(sources: readonly ColumnSource[], { columns }: Channels, onGrid: GridHandler): GridHandler {
  const time = sources.find(({ index }) => index !== undefined)!;
  let long: Grid | undefined;

  return (wide) => {
    const { workspace, extents } = wide;
    const grid = long ?? new Grid(workspace, 4);
    long = grid;
    const nameBounds = [...columns.map(({ name }) => workspace.append(name)), workspace.spare];
    const copy = (row: number, from: number, to: number): void =>
      grid.setCell(to, wide.startOf(row, from), wide.endOf(row, from));

    for (let row = 0; row < wide.count; row++) {
      for (let channel = 0; channel < columns.length; channel++) {
        copy(row, time.index!, DATE);
        copy(row, time.clockIndex ?? wide.width, CLOCK);
        grid.setCell(NAME, nameBounds[channel]!, nameBounds[channel + 1]!);
        copy(row, columns[channel]!.index, VALUE);
        grid.endRow(wide.lines[row]!, extents[2 * row]!, extents[2 * row + 1]!, wide.malformed[row] === 1);
        if (grid.full && grid.flush(onGrid) === 'stop') return 'stop';
      }
    }
    return grid.flush(onGrid);
  };
}

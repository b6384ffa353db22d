import type { Grid } from '../grid';
import type { Clocks } from '../table';

/** An epoch before 1973 is a damaged cell, and tells nothing of the file's clock. */
const FIRST_TELLING_MS = 1e11;

/** Notes the first time of each kind, so that a run without a zone can tell whether it needs one. */
export class ClockWatch {
  readonly clocks: Clocks = {};

  note(clock: keyof Clocks, grid: Grid, row: number, text: string): void {
    if (!grid.malformed[row]) this.clocks[clock] ??= { text, line: grid.lines[row]! };
  }

  /** Once the times are in the workspace. */
  noteKinds(grid: Grid, textOf: (row: number) => string): void {
    const { bytes, doubles, rowFlags } = grid.workspace;
    // A Buffer is searched many times sooner than a plain array of bytes.
    const flags = bytes.subarray(rowFlags.byteOffset, rowFlags.byteOffset + grid.count);
    for (const [flag, clock] of (['wall', 'utc'] as const).entries()) {
      const leastMs = clock === 'utc' ? FIRST_TELLING_MS : -Infinity;
      for (let row = -1; !this.clocks[clock]; ) {
        row = flags.indexOf(flag, row + 1);
        if (row < 0) break;
        if (doubles[row]! >= leastMs) this.note(clock, grid, row, textOf(row));
      }
    }
  }
}

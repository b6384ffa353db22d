import type { Grid } from '../grid';
import { MAX_RECORD_BYTES } from '../limits';
import type { TextWindow } from '../text-window';

/** Of an entry's bytes, those before its prefix. */
const HEAD_BYTES = 12;
/** Lines that are left to the general parser after a scan that took none, at most. */
const LONGEST_PAUSE = 63;

/** Has the kernel take the flat lines of JSON Lines, by the keys that the general parser has met. */
export class PlainLines {
  private readonly prefixes = new Set<string>();
  /** A file of other lines must not pay for a scan and a lesson at each. */
  private pause = 0;
  private pauseLeft = 0;
  /** Whether the line at which the last scan stopped may have a key to learn. */
  isStuck = false;

  constructor(private readonly grid: Grid) {}

  /** The bytes from `start` to `end` run from a `{` or a comma to a value of `column`. */
  learn(start: number, end: number, column: number | undefined): void {
    const { bytes, kernel } = this.grid.workspace;
    const entryBytes = kernel.PREFIX_BYTES.value;
    if (end - start > entryBytes - HEAD_BYTES || this.prefixes.size === kernel.MOST_PREFIXES.value) return;
    const entry = kernel.PREFIXES.value + this.prefixes.size * entryBytes;
    const prefix = bytes.toString('latin1', start, end);
    if (this.prefixes.has(prefix)) return;
    this.prefixes.add(prefix);
    bytes.writeUInt32LE(end - start, entry);
    bytes.writeUInt32LE(column === undefined ? this.grid.strideBytes : 8 * column, entry + 4);
    bytes.copyWithin(entry + HEAD_BYTES, start, end);
  }

  /** Takes rows until one needs the general parser, or the grid is full. */
  take(window: TextWindow): void {
    this.isStuck = this.pauseLeft === 0;
    if (!this.isStuck) {
      this.pauseLeft--;
      return;
    }
    const { grid } = this;
    const { kernel } = grid.workspace;
    const { count, strideBytes } = grid;
    const { position, limit, end } = window;
    const [bounds, extents] = [grid.addressOf(0) + count * strideBytes, grid.extents.byteOffset + 8 * count];
    const most = grid.capacity - count;
    const taken = kernel.scanObjects(
      position,
      limit,
      end,
      MAX_RECORD_BYTES,
      this.prefixes.size,
      bounds,
      strideBytes,
      extents,
      most,
    );
    kernel.numberLines(grid.lines.byteOffset + 4 * count, taken, window.line);
    grid.count += taken;
    window.line += taken;
    window.position = kernel.objectsEnd();
    this.pauseLeft = taken > 0 ? 0 : this.pause;
    this.pause = taken > 0 ? 0 : Math.min(2 * this.pause + 1, LONGEST_PAUSE);
  }
}

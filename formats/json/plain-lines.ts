import type { Grid } from '../grid';
import { MAX_RECORD_BYTES } from '../limits';
import type { TextWindow } from '../text-window';

/** Of an entry's bytes, those before its prefix. */
const HEAD_BYTES = 24;
/** Lines that are left to the general parser after a scan that took none, at most. */
const LONGEST_PAUSE = 63;

/** Has the kernel take the lines of JSON Lines, by the prefixes that the general parser has met. */
export class PlainLines {
  private readonly prefixes = new Set<string>();
  /** Numbers the states. The first is that between lines. */
  private readonly states = new Map([['', 0]]);
  /** A file of other lines must not pay for a scan and a lesson at each. */
  private pause = 0;
  private pauseLeft = 0;
  /** Whether the line at which the last scan stopped may have a prefix to learn. */
  isStuck = false;

  constructor(private readonly grid: Grid) {}

  /** The bytes from `start` to `end` lead from one state to another, and there to a value of `column`. */
  learn(start: number, end: number, from: string, to: string, column: number | undefined): void {
    const { bytes, kernel } = this.grid.workspace;
    const entryBytes = kernel.PREFIX_BYTES.value;
    if (end - start > entryBytes - HEAD_BYTES || this.prefixes.size === kernel.MOST_PREFIXES.value) return;
    const entry = kernel.PREFIXES.value + this.prefixes.size * entryBytes;
    const prefix = `${from}\n${bytes.toString('latin1', start, end)}`;
    if (this.prefixes.has(prefix)) return;
    this.prefixes.add(prefix);
    const cell = column === undefined ? this.grid.strideBytes : 8 * column;
    for (const [i, word] of [end - start, cell, 0, this.numberOf(from), this.numberOf(to), 0].entries())
      bytes.writeUInt32LE(word, entry + 4 * i);
    bytes.copyWithin(entry + HEAD_BYTES, start, end);
  }

  private numberOf(state: string): number {
    return this.states.get(state) ?? this.states.set(state, this.states.size).size - 1;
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
    window.position = kernel.scanEnd();
    this.pauseLeft = taken > 0 ? 0 : this.pause;
    this.pause = taken > 0 ? 0 : Math.min(2 * this.pause + 1, LONGEST_PAUSE);
  }
}

import { Fold } from '../../model/cells';
import type { Grid } from '../grid';
import type { DateOrder } from '../layout';
import { joinDateAndClock, parseTime, type TypedTime } from './time-text';
import type { ZoneClock } from './zone-clock';

/** Bits of what the kernel's `decodeTimes` returns. */
const SOME_INSTANT = 1;
const SOME_LEFT = 2;

/** The kernel takes ISO times and whole epochs, and `parseTime` the rest. */
export class TimeDecoder {
  /** Whether any time was an instant. */
  moved = false;
  private lastText = '';
  private lastTime: TypedTime | undefined;

  constructor(
    private readonly order: DateOrder | undefined,
    private readonly clock: ZoneClock | undefined,
  ) {}

  /** With a `clockColumn`, `column` holds only the date. */
  decode(
    grid: Grid,
    column: number,
    clockColumn: number | undefined,
    into: Float64Array,
    folds: Uint8Array,
    first: number,
  ): void {
    const { count } = grid;
    const { kernel, doubles, rowFlags } = grid.workspace;
    if (clockColumn === undefined) {
      const found = kernel.decodeTimes(grid.addressOf(column), grid.strideBytes, count);
      if (found & SOME_INSTANT) this.moved = true;
      if (found & SOME_LEFT) {
        for (let row = 0; row < count; row++)
          if (Number.isNaN(doubles[row])) this.parse(grid, row, grid.text(row, column));
      }
    } else {
      for (let row = 0; row < count; row++) {
        this.parse(grid, row, joinDateAndClock(grid.text(row, column), grid.text(row, clockColumn)));
      }
    }

    folds.fill(Fold.none, first, first + count);
    this.clock?.place(doubles.subarray(0, count), rowFlags, folds.subarray(first));
    into.set(doubles.subarray(0, count), first);
  }

  private parse({ workspace }: Grid, row: number, text: string): void {
    if (text !== this.lastText) {
      this.lastText = text;
      this.lastTime = parseTime(text, this.order);
    }
    workspace.doubles[row] = this.lastTime?.ms ?? NaN;
    workspace.rowFlags[row] = this.lastTime?.instant ? 1 : 0;
    if (this.lastTime?.instant) this.moved = true;
  }
}

import { Pass } from '../../model/cells';
import type { Grid } from '../grid';
import type { DateOrder } from '../layout';
import { joinDateAndClock, parseTime, type TypedTime } from './time-text';
import type { ZoneClock } from './zone-clock';

/** The kernel's `decodeTimes` gives 0 if all are wall times, and sets this bit if it left any. */
const SOME_LEFT = 2;
const KERNEL_ORDERS = [undefined, 'dmy', 'mdy'];

/** A malformed row's cells are out of place, and any number passes for an epoch. */
function hasInstant({ count, malformed, workspace: { doubles, rowFlags } }: Grid): boolean {
  for (let row = 0; row < count; row++)
    if (rowFlags[row] && !malformed[row] && !Number.isNaN(doubles[row])) return true;
  return false;
}

/** The kernel takes ISO times, whole epochs and the usual dates of spreadsheets, and `parseTime` the rest. */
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
    passes: Uint8Array,
    first: number,
  ): void {
    const { count } = grid;
    const { kernel, doubles, rowFlags } = grid.workspace;
    const found = clockColumn === undefined ? kernel.decodeTimes(grid.addressOf(column), grid.strideBytes, count) : 0;
    if (clockColumn !== undefined) doubles.fill(NaN, 0, count);
    if (clockColumn !== undefined || found & SOME_LEFT) this.decodeRest(grid, column, clockColumn);
    if (clockColumn !== undefined || found) this.moved ||= hasInstant(grid);

    passes.fill(Pass.none, first, first + count);
    this.clock?.place(doubles.subarray(0, count), rowFlags, passes.subarray(first));
    into.set(doubles.subarray(0, count), first);
  }

  private decodeRest(grid: Grid, column: number, clockColumn: number | undefined): void {
    const { kernel, doubles } = grid.workspace;
    const order = KERNEL_ORDERS.indexOf(this.order);
    kernel.decodeDates(
      grid.addressOf(column),
      grid.addressOf(clockColumn ?? column),
      grid.strideBytes,
      grid.count,
      order,
    );
    for (let row = 0; row < grid.count; row++) {
      if (!Number.isNaN(doubles[row])) continue;
      const text = grid.text(row, column);
      this.parse(grid, row, clockColumn === undefined ? text : joinDateAndClock(text, grid.text(row, clockColumn)));
    }
  }

  private parse({ workspace }: Grid, row: number, text: string): void {
    if (text !== this.lastText) {
      this.lastText = text;
      this.lastTime = parseTime(text, this.order);
    }
    workspace.doubles[row] = this.lastTime?.ms ?? NaN;
    workspace.rowFlags[row] = this.lastTime?.instant ? 1 : 0;
  }
}

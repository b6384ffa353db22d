import { DAY_MS } from '../../model/calendar';
import { Pass } from '../../model/cells';
import { fixedOffsetMs, SERIAL_FORMAT } from '../../model/settings/reading';
import type { Grid } from '../grid';
import type { Layout } from '../layout';
import { gather } from '../stored-column';
import { parserOfFormat, type TimeParser } from './time-format';
import { isPlainNumber } from './time-number';
import { joinDateAndClock, parseTime, type TypedTime } from './time-text';
import { ZoneClock } from './zone-clock';
import { namesOfZones } from './zone-names';

/** The kernel's `decodeTimes` gives 0 if all are wall times, and sets these bits if any is an instant or is left. */
const [SOME_INSTANT, SOME_LEFT] = [1, 2];
const KERNEL_ORDERS = [undefined, 'dmy', 'mdy'];
/** How far from a file's first time the number of a malformed row may be, and still be believed. */
const BELIEVED_MS = 366 * DAY_MS;

type TimeRules = Pick<Layout, 'dateOrder' | 'timeFormat' | 'zone' | 'inputZone' | 'numberedMs'>;

function hasInstant({ count, malformed, workspace: { doubles, rowFlags } }: Grid): boolean {
  for (let row = 0; row < count; row++)
    if (rowFlags[row] && !malformed[row] && !Number.isNaN(doubles[row])) return true;
  return false;
}

async function parserOf({ dateOrder, timeFormat, zone, inputZone }: TimeRules): Promise<TimeParser> {
  const names = namesOfZones([inputZone, zone]);
  const usual: TimeParser = (text) => parseTime(text, dateOrder, names);
  if (timeFormat === undefined) return usual;
  const formatted = await parserOfFormat(timeFormat);
  // A spreadsheet's column may hold dates as text among its numbers.
  return timeFormat === SERIAL_FORMAT
    ? (text) => formatted(text) ?? (isPlainNumber(text) ? undefined : usual(text))
    : formatted;
}

/** The kernel takes ISO times, whole epochs and the usual dates of spreadsheets, and `parseTime` the rest. */
export class TimeDecoder {
  /** Whether any time was an instant. */
  moved = false;
  /** Whether a time in the input zone's repeated hour had to be put in its first pass. */
  guessedPass = false;
  private lastText = '';
  private lastTime: TypedTime | undefined;

  private constructor(
    private readonly rules: TimeRules,
    private readonly parser: TimeParser,
    private readonly clock: ZoneClock | undefined,
    /** The clock of times without an offset, or its fixed offset in ms. */
    private readonly input: ZoneClock | number | undefined,
  ) {}

  static async of(rules: TimeRules): Promise<TimeDecoder> {
    const { zone, inputZone } = rules;
    const clock = zone === undefined ? undefined : await ZoneClock.of(zone);
    const input = inputZone === undefined ? undefined : (fixedOffsetMs(inputZone) ?? (await ZoneClock.of(inputZone)));
    return new TimeDecoder(rules, await parserOf(rules), clock, input);
  }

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
    const isPlain = clockColumn === undefined && this.rules.timeFormat === undefined;
    const found = isPlain
      ? (this.decodeStored(grid, column) ?? kernel.decodeTimes(grid.addressOf(column), grid.strideBytes, count))
      : SOME_LEFT;
    if (!isPlain) doubles.fill(NaN, 0, count);
    if (found & SOME_LEFT) this.decodeRest(grid, column, clockColumn);
    if (grid.anyMalformed) this.dropStrayNumbers(grid, column);
    const repeatedRows = this.input === undefined ? undefined : this.makeInstants(grid, this.input);
    if (found || repeatedRows) this.moved ||= hasInstant(grid);

    passes.fill(Pass.none, first, first + count);
    this.clock?.place(doubles.subarray(0, count), rowFlags, passes.subarray(first));
    for (const row of repeatedRows ?? []) {
      // Zones that change their clocks together repeat the same hour, where the pass may stay open.
      if (passes[first + row] === Pass.first) passes[first + row] = Pass.either;
      else this.guessedPass = true;
    }
    into.set(doubles.subarray(0, count), first);
  }

  /** Undefined unless the file stores numbers or timestamps. It leaves no row. */
  private decodeStored(grid: Grid, column: number): number | undefined {
    const stored = grid.storedIn(column);
    const ms = stored?.entries.numbers('ms');
    if (!stored || !ms) return undefined;
    const { doubles, rowFlags } = grid.workspace;
    const left = gather(grid.workspace, ms, stored.places);
    // The kernel is quicker at many, such as epochs in nanoseconds.
    if (2 * left > grid.count) return undefined;
    rowFlags.fill(Number(stored.entries.hasInstants), 0, grid.count);
    for (let row = 0; left > 0 && row < grid.count; row++)
      if (Number.isNaN(doubles[row])) this.parse(grid, row, grid.text(row, column));
    return stored.entries.hasInstants || left > 0 ? SOME_INSTANT : 0;
  }

  private decodeRest(grid: Grid, column: number, clockColumn: number | undefined): void {
    const { kernel, doubles } = grid.workspace;
    if (this.rules.timeFormat === undefined) {
      const order = Math.max(0, KERNEL_ORDERS.indexOf(this.rules.dateOrder));
      const [cell, clockCell] = [grid.addressOf(column), grid.addressOf(clockColumn ?? column)];
      kernel.decodeDates(cell, clockCell, grid.strideBytes, grid.count, order);
    }
    for (let row = 0; row < grid.count; row++) {
      if (!Number.isNaN(doubles[row])) continue;
      const text = grid.text(row, column);
      this.parse(grid, row, clockColumn === undefined ? text : joinDateAndClock(text, grid.text(row, clockColumn)));
    }
  }

  private parse({ workspace }: Grid, row: number, text: string): void {
    if (text !== this.lastText) {
      this.lastText = text;
      this.lastTime = this.parser(text);
    }
    workspace.doubles[row] = this.lastTime?.ms ?? NaN;
    workspace.rowFlags[row] = this.lastTime?.instant ? 1 : 0;
  }

  /** A malformed row's cells are out of place, and any number would pass for a time in 1970. */
  private dropStrayNumbers(grid: Grid, column: number): void {
    const { doubles } = grid.workspace;
    const { numberedMs = NaN } = this.rules;
    for (let row = 0; row < grid.count; row++) {
      if (!grid.malformed[row] || Math.abs(doubles[row]! - numberedMs) <= BELIEVED_MS) continue;
      if (isPlainNumber(grid.text(row, column))) doubles[row] = NaN;
    }
  }

  /** Gives the rows whose time is in the input zone's repeated hour. */
  private makeInstants({ count, workspace: { doubles, rowFlags } }: Grid, input: ZoneClock | number): number[] {
    const repeatedRows: number[] = [];
    for (let row = 0; row < count; row++) {
      const wallMs = doubles[row]!;
      if (rowFlags[row] || Number.isNaN(wallMs)) continue;
      const { ms, repeated } =
        typeof input === 'number' ? { ms: wallMs - input, repeated: false } : input.instantOf(wallMs);
      doubles[row] = ms;
      rowFlags[row] = 1;
      if (repeated) repeatedRows.push(row);
    }
    return repeatedRows;
  }
}

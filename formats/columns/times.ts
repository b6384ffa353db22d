import { DAY_MS } from '../../model/calendar';
import { Pass } from '../../model/cells';
import { type Offsets, UTC_OFFSETS } from '../../model/real-time';
import { fixedOffsetMs, SERIAL_FORMAT } from '../../model/settings/reading';
import type { Grid } from '../grid';
import type { ColumnSource, Layout } from '../layout';
import { gather } from '../stored-column';
import { ClockWatch } from './clocks';
import { parserOfFormat, type TimeParser } from './time-format';
import { isPlainNumber } from './time-number';
import { dateOfDigits, joinDateAndClock, parseTime, type TypedTime, type ZoneNames } from './time-text';
import { ZoneClock } from './zone-clock';
import { namesOfZones, offsetOfCell } from './zone-names';

/** The kernel's `decodeTimes` gives 0 if all are wall times, and sets these bits if any is an instant or is left. */
const [SOME_INSTANT, SOME_LEFT] = [1, 2];
/** From here on, it has also met a number, or an offset that is longer than `Z`. */
const SOME_LONG_TAIL = 8;
const KERNEL_ORDERS = [undefined, 'dmy', 'mdy'];
/** How far from a file's first time the number of a malformed row may be, and still be believed. */
const BELIEVED_MS = 366 * DAY_MS;

/** Serial and compact dates, taken for epochs, fall before 1977 or after 2570. */
const [FIRST_SURE_MS, LAST_SURE_MS] = [2.1e11, 1.9e13];

type TimeRules = Pick<
  Layout,
  'dateOrder' | 'timeFormat' | 'zone' | 'inputZone' | 'isZoneStated' | 'numberedMs' | 'hasEpochs' | 'sources'
>;
/** A zone's clock, or a fixed offset in ms. */
type InputClock = ZoneClock | number;

/** An hour that the zone of some times repeats, and the zone of the output does not. */
export interface OpenHour {
  time: string;
  zone: string;
  /** Where its times were put, in wall ms: at their first pass. */
  span: { firstMs: number; lastMs: number };
}

/** A date and its time of day may stand apart. */
export function timeText(grid: Grid, row: number, source: Pick<ColumnSource, 'index' | 'clockIndex'>): string {
  const text = grid.text(row, source.index ?? grid.width);
  return source.clockIndex === undefined ? text : joinDateAndClock(text, grid.text(row, source.clockIndex));
}

function hasInstant({ count, malformed, workspace: { doubles, rowFlags } }: Grid): boolean {
  for (let row = 0; row < count; row++)
    if (rowFlags[row] && !malformed[row] && !Number.isNaN(doubles[row])) return true;
  return false;
}

async function parserOf({ dateOrder, timeFormat, hasEpochs }: TimeRules, names: ZoneNames): Promise<TimeParser> {
  const usual: TimeParser = (text) => (hasEpochs ? undefined : dateOfDigits(text)) ?? parseTime(text, dateOrder, names);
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
  /** By the start of their span. */
  readonly openHours = new Map<number, OpenHour>();
  /** Absent where a zone is named. */
  readonly watch: ClockWatch | undefined;
  private readonly fixedOffsets = new Map<number, Offsets>([[0, UTC_OFFSETS]]);
  private lastText = '';
  private lastTime: TypedTime | undefined;

  private constructor(
    private readonly rules: TimeRules,
    private readonly parser: TimeParser,
    private readonly clock: ZoneClock | undefined,
    /** That of times without an offset. */
    private readonly input: InputClock | undefined,
    /** That which a cell in a column of zones names. */
    private readonly clockOfCell: (text: string, wallMs: number) => InputClock | undefined,
  ) {
    this.watch = clock ? undefined : new ClockWatch();
  }

  static async of(rules: TimeRules): Promise<TimeDecoder> {
    const { zone, inputZone, sources } = rules;
    const clock = zone === undefined ? undefined : await ZoneClock.of(zone);
    const input = inputZone === undefined ? undefined : (fixedOffsetMs(inputZone) ?? (await ZoneClock.of(inputZone)));
    const names = namesOfZones([inputZone, zone]);
    const find = sources.some(({ zoneIndex }) => zoneIndex !== undefined) ? await ZoneClock.finder() : undefined;
    const clockOfCell = (text: string, wallMs: number): InputClock | undefined =>
      text.includes('/') ? find?.(text) : (offsetOfCell(text) ?? names(text, Math.floor(wallMs / DAY_MS)));
    return new TimeDecoder(rules, await parserOf(rules, names), clock, input, clockOfCell);
  }

  /** A column's times before any zone is applied, and which of them are instants. */
  asWritten(grid: Grid, source: ColumnSource): { ms: Float64Array; instants: Uint8Array } {
    this.read(grid, source);
    const { doubles, rowFlags } = grid.workspace;
    return { ms: doubles.slice(0, grid.count), instants: rowFlags.slice(0, grid.count) };
  }

  /** Those of the clock by which a row's time is written, around a day. They are NaN if its zone is unknown. */
  offsetsAsWritten(grid: Grid, row: number, { zoneIndex }: ColumnSource, day: number, isInstant: boolean): Offsets {
    const cell = zoneIndex === undefined ? '' : grid.text(row, zoneIndex);
    const named = cell === '' ? (this.input ?? this.clock ?? 0) : (this.clockOfCell(cell, day * DAY_MS) ?? NaN);
    const clock = isInstant ? 0 : named;
    if (typeof clock !== 'number') return clock.offsetsAround(day);
    if (!this.fixedOffsets.has(clock))
      this.fixedOffsets.set(clock, { ...UTC_OFFSETS, beforeMs: clock, afterMs: clock });
    return this.fixedOffsets.get(clock)!;
  }

  /** Moves instants to the wall clock of the output. */
  placeInstants(times: Float64Array, passes: Uint8Array): void {
    this.clock?.place(times, new Uint8Array(times.length).fill(1), passes);
  }

  /** Puts a column's times in the workspace, and gives the kernel's bits for them. */
  private read(grid: Grid, { index: column = grid.width, clockIndex }: ColumnSource): number {
    const { count } = grid;
    const { kernel, doubles } = grid.workspace;
    const isPlain = clockIndex === undefined && this.rules.timeFormat === undefined;
    const stored = isPlain ? this.decodeStored(grid, column) : SOME_LEFT;
    const found = stored ?? kernel.decodeTimes(grid.addressOf(column), grid.strideBytes, count);
    if (!isPlain) doubles.fill(NaN, 0, count);
    if (found >= SOME_LONG_TAIL && !this.rules.hasEpochs) this.watch?.noteOffsets(grid, column);
    if (found & SOME_LEFT) this.decodeRest(grid, column, clockIndex);
    if ((stored || found >= SOME_LONG_TAIL) && isPlain && !this.rules.hasEpochs) this.readDigitsAsDates(grid, column);
    if (grid.anyMalformed) this.dropStrayNumbers(grid, column);
    return found;
  }

  decode(grid: Grid, source: ColumnSource, into: Float64Array, passes: Uint8Array, first: number): void {
    const { count } = grid;
    const { doubles, rowFlags } = grid.workspace;
    const found = this.read(grid, source);
    const isZoned = this.input !== undefined || source.zoneIndex !== undefined;
    const repeated = isZoned ? this.makeInstants(grid, source) : [];
    if (found || isZoned) this.moved ||= hasInstant(grid);
    this.watch?.noteKinds(grid, (row) => timeText(grid, row, source));

    passes.fill(Pass.none, first, first + count);
    this.clock?.place(doubles.subarray(0, count), rowFlags, passes.subarray(first));
    for (const { row, input, wallMs } of repeated) {
      // Zones that change their clocks together repeat the same hour, where the pass may stay open.
      if (passes[first + row] === Pass.first) passes[first + row] = Pass.either;
      else if (!grid.malformed[row]) {
        const { beforeMs, afterMs, changeMs } = input.offsetsAround(Math.floor(wallMs / DAY_MS));
        const firstMs = doubles[row]! - (wallMs - changeMs - afterMs);
        const span = { firstMs, lastMs: firstMs + beforeMs - afterMs - 1 };
        if (!this.openHours.has(firstMs))
          this.openHours.set(firstMs, { time: timeText(grid, row, source), zone: input.name, span });
      }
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
      this.parse(grid, row, timeText(grid, row, { index: column, clockIndex: clockColumn }));
    }
  }

  /** The kernel takes every whole number for an epoch. */
  private readDigitsAsDates(grid: Grid, column: number): void {
    const { doubles, rowFlags } = grid.workspace;
    for (let row = 0, { count } = grid; row < count; row++) {
      const ms = doubles[row]!;
      if ((ms < FIRST_SURE_MS || ms > LAST_SURE_MS) && rowFlags[row]) this.parse(grid, row, grid.text(row, column));
    }
  }

  private parse(grid: Grid, row: number, text: string): void {
    const { workspace } = grid;
    if (text !== this.lastText) {
      this.lastText = text;
      this.lastTime = this.parser(text);
    }
    workspace.doubles[row] = this.lastTime?.ms ?? NaN;
    workspace.rowFlags[row] = this.lastTime?.instant ? 1 : 0;
    if (this.lastTime?.hasOffset) this.watch?.note('offset', grid, row, text);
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

  /** Gives the rows whose time is in the hour that their zone repeats. One whose zone is unknown loses its time. */
  private makeInstants(grid: Grid, source: ColumnSource): { row: number; input: ZoneClock; wallMs: number }[] {
    const { doubles, rowFlags } = grid.workspace;
    const { watch, rules } = this;
    const repeatedRows = [];
    for (let row = 0; row < grid.count; row++) {
      const wallMs = doubles[row]!;
      if (rowFlags[row] || Number.isNaN(wallMs)) continue;
      const cell = source.zoneIndex === undefined ? '' : grid.text(row, source.zoneIndex);
      const input = cell === '' ? this.input : (this.clockOfCell(cell, wallMs) ?? NaN);
      if (input === undefined || input === this.clock) continue;
      const { ms, repeated } =
        typeof input === 'number' ? { ms: wallMs - input, repeated: false } : input.instantOf(wallMs);
      doubles[row] = ms;
      rowFlags[row] = 1;
      if (repeated) repeatedRows.push({ row, input: input as ZoneClock, wallMs });
      if (watch && !watch.clocks.offset && (cell !== '' || rules.isZoneStated) && Math.abs(ms - wallMs) > 0)
        watch.note('offset', grid, row, `${timeText(grid, row, source)} ${cell || rules.inputZone}`);
    }
    return repeatedRows;
  }
}

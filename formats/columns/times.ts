import { DAY_MS } from '../../model/calendar';
import { Pass } from '../../model/cells';
import { type Offsets, UTC_OFFSETS } from '../../model/real-time';
import { fixedOffsetMs, SERIAL_FORMAT } from '../../model/settings/reading';
import { cellText } from '../cell-text';
import type { Grid } from '../grid';
import type { ColumnSource, Layout } from '../layout';
import { gather } from '../stored-column';
import { ClockWatch } from './clocks';
import { TextKeyDictionary } from './keys';
import { parserOfFormat, type TimeParser } from './time-format';
import { isPlainNumber, serialDateIn } from './time-number';
import { flagsOf, TimeFlag, TimeTable } from './time-table';
import { dateOfDigits, joinDateAndClock, parseTime, type TypedTime, type ZoneNames } from './time-text';
import { ZoneClock } from './zone-clock';
import { namesOfZones, offsetOfCell } from './zone-names';

/** How far from a file's first time the number of a malformed row may be, and still be believed. */
const BELIEVED_MS = 366 * DAY_MS;

/** Serial and compact dates, taken for epochs, fall before 1977 or after 2570. */
const [FIRST_SURE_MS, LAST_SURE_MS] = [2.1e11, 1.9e13];
const isSureEpoch = (ms: number): boolean => ms >= FIRST_SURE_MS && ms <= LAST_SURE_MS;

/** A column of zones may hold any texts, so they are forgotten past this. */
const MOST_ZONE_CELLS = 100_000;
const DAY_LENGTH = DAY_MS;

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

/** Puts the serial dates from a row on in the workspace, and gives the row after them. */
function readSerials(grid: Grid, column: number, row: number): number {
  const { count, bounds, stride } = grid;
  const { bytes, doubles, rowFlags } = grid.workspace;
  for (let at = row * stride + 2 * column; row < count; row++, at += stride) {
    const ms = serialDateIn(bytes, bounds[at]!, bounds[at + 1]!);
    if (Number.isNaN(ms)) break;
    doubles[row] = ms;
    rowFlags[row] = 0;
  }
  return row;
}

async function parserOf({ dateOrder, timeFormat, hasEpochs }: TimeRules, names: ZoneNames): Promise<TimeParser> {
  const usual: TimeParser = (text) => {
    const time = (hasEpochs ? undefined : dateOfDigits(text)) ?? parseTime(text, dateOrder, names);
    return time?.instant && !hasEpochs && !isSureEpoch(time.ms) && isPlainNumber(text)
      ? { ...time, isUneven: true }
      : time;
  };
  if (timeFormat === undefined) return usual;
  const formatted = await parserOfFormat(timeFormat);
  // A spreadsheet's column may hold dates as text among its numbers.
  return timeFormat === SERIAL_FORMAT
    ? (text) => formatted(text) ?? (isPlainNumber(text) ? undefined : usual(text))
    : formatted;
}

/** Reads a file's times, and puts them on the wall clock of the output. */
export class TimeDecoder {
  /** Whether any time was an instant. */
  moved = false;
  /** By the start of their span. */
  readonly openHours = new Map<number, OpenHour>();
  /** Absent where a zone is named. */
  readonly watch: ClockWatch | undefined;
  private readonly fixedOffsets = new Map<number, Offsets>([[0, UTC_OFFSETS]]);
  /** All that its parser depends on. */
  private readonly parserKey: string;
  private zoneCells = new TextKeyDictionary();
  /** For each of those, what it named on the last day that it was met. */
  private zones: { cell: string; midnightMs: number; input?: InputClock }[] = [];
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
    this.parserKey = JSON.stringify([rules.dateOrder, rules.timeFormat, rules.hasEpochs, rules.inputZone, rules.zone]);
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

  /** Puts a column's times in the workspace, and gives all their `TimeFlag`s. */
  private read(grid: Grid, { index = grid.width, clockIndex }: ColumnSource): number {
    const isPlain = clockIndex === undefined && this.rules.timeFormat === undefined;
    const found = (isPlain ? this.decodeStored(grid, index) : undefined) ?? this.decodeTexts(grid, index, clockIndex);
    if (grid.anyMalformed) this.dropStrayNumbers(grid, index);
    return found;
  }

  decode(grid: Grid, source: ColumnSource, into: Float64Array, passes: Uint8Array, first: number): void {
    const { count } = grid;
    const { doubles, rowFlags } = grid.workspace;
    // Numbering them takes the room in which the times will be.
    const zones = source.zoneIndex === undefined ? undefined : this.numberZones(grid, source.zoneIndex);
    const found = this.read(grid, source);
    const isZoned = this.input !== undefined || zones !== undefined;
    const repeated = isZoned ? this.makeInstants(grid, source, zones) : [];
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
    const mayBeDates = stored.entries.hasInstants && !this.rules.hasEpochs;
    for (let row = 0; (left > 0 || mayBeDates) && row < grid.count; row++) {
      if (mayBeDates ? isSureEpoch(doubles[row]!) : !Number.isNaN(doubles[row])) continue;
      const time = this.parse(grid.text(row, column));
      doubles[row] = time?.ms ?? NaN;
      rowFlags[row] = flagsOf(time) & TimeFlag.instant;
    }
    return stored.entries.hasInstants || left > 0 ? TimeFlag.instant : 0;
  }

  private decodeTexts(grid: Grid, index: number, clockIndex: number | undefined): number {
    const textAt = (row: number): string => timeText(grid, row, { index, clockIndex });
    const parseBytes = (bytes: Buffer, clockAt = bytes.length): TypedTime | undefined => {
      const text = cellText(bytes, 0, clockAt);
      return this.parser(
        clockIndex === undefined ? text : joinDateAndClock(text, cellText(bytes, clockAt, bytes.length)),
      );
    };
    const table = TimeTable.of(grid.workspace, this.parserKey);
    const { timeFormat, hasEpochs } = this.rules;
    const hasSerials = clockIndex === undefined && (timeFormat ? timeFormat === SERIAL_FORMAT : !hasEpochs);
    const readUneven = hasSerials ? (row: number): number => readSerials(grid, index, row) : undefined;
    const flags = table.decode(grid, index, clockIndex, (row) => this.parse(textAt(row)), parseBytes, readUneven);
    const { watch } = this;
    for (let row = 0; flags & TimeFlag.hasOffset && watch && !watch.clocks.offset && row < grid.count; row++)
      if (this.parse(textAt(row))?.hasOffset) watch.note('offset', grid, row, textAt(row));
    return flags;
  }

  private parse(text: string): TypedTime | undefined {
    if (text !== this.lastText) [this.lastText, this.lastTime] = [text, this.parser(text)];
    return this.lastTime;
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

  /** Gives each row's place in `zones`. */
  private numberZones(grid: Grid, column: number): Uint32Array {
    if (this.zones.length > MOST_ZONE_CELLS) [this.zoneCells, this.zones] = [new TextKeyDictionary(), []];
    const numbers = new Uint32Array(grid.count);
    this.zoneCells.number(grid, [column], numbers, 0);
    for (const [cell] of this.zoneCells.keys.slice(this.zones.length))
      this.zones.push({ cell: cell!, midnightMs: NaN });
    return numbers;
  }

  /** Gives the rows whose time is in the hour that their zone repeats. One whose zone is unknown loses its time. */
  private makeInstants(
    grid: Grid,
    source: ColumnSource,
    zones?: Uint32Array,
  ): { row: number; input: ZoneClock; wallMs: number }[] {
    const { doubles, rowFlags } = grid.workspace;
    const { watch, rules } = this;
    const repeatedRows = [];
    for (let row = 0; row < grid.count; row++) {
      const wallMs = doubles[row]!;
      if (rowFlags[row] || Number.isNaN(wallMs)) continue;
      const zone = zones && this.zones[zones[row]!]!;
      const cell = zone?.cell ?? '';
      if (zone && !(wallMs >= zone.midnightMs && wallMs < zone.midnightMs + DAY_LENGTH)) {
        zone.midnightMs = Math.floor(wallMs / DAY_LENGTH) * DAY_LENGTH;
        zone.input = cell === '' ? this.input : (this.clockOfCell(cell, wallMs) ?? NaN);
      }
      const input = zone ? zone.input : this.input;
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

import { READINGS } from '../../../engine/devices/tables';
import { ReadingColumn } from '../../../engine/readings/columns';
import { saysStart } from '../../../formats/intervals';
import { createKeyDictionary, readSplit } from '../../../formats/reader';
import { timeHeaders } from '../../../formats/stated-zones';
import type { RowBatch, SplitEnd } from '../../../formats/table';
import type { ByteSource } from '../../../model/byte-source';
import { dayOfWallMs, isoOfWallMs } from '../../../model/calendar';
import { LOOSE, MAX_MILLIONTHS, Mark, Stated } from '../../../model/cells';
import { BadInput, isBadInput, messageOf } from '../../../model/faults';
import { grouped } from '../../../model/text';
import { converterOf, STATED_UNITS } from '../../../model/units';
import { ChannelProfile } from '../guess/profile';
import type { Recognised } from './recognise';

const SHOWN_ROWS = 5;
/** Each takes about a kilobyte. A column of row ids that is taken for sensors has one for each row. */
const MAX_CHANNELS = 200_000;

export interface Reject {
  line: number;
  reason: string;
  row: string;
}

/** What one pass over a whole file finds. */
export class Survey {
  rows = 0;
  empty = 0;
  /** Counts by reason, and the first few of each. */
  readonly rejected: Record<string, number> = {};
  readonly rejects: Reject[] = [];
  /** The first rows, with times and numbers as they were understood. */
  readonly firstRows: string[][] = [];
  /** The first readable time, as it was typed. */
  typedTime: string | undefined;
  firstMs = Infinity;
  lastMs = -Infinity;
  /** By day: its rows. */
  readonly days = new Map<number, number>();
  /** Absent if it could not be read to its end. */
  end?: SplitEnd;
  /** Why the file could not be read to its end. */
  fault: string | undefined;
  /** By key. Only readings have channels, and one without a readable time leaves a hole. */
  private readonly profiles: ChannelProfile[] = [];
  private readonly dictionary = createKeyDictionary();

  private constructor(private readonly table: Recognised) {}

  static async of(source: ByteSource, table: Recognised): Promise<Survey> {
    const survey = new Survey(table);
    try {
      survey.end = await readSplit(source, table.layout, { start: 0, end: source.size }, (batch) => survey.add(batch));
    } catch (error) {
      if (!isBadInput(error)) throw error;
      survey.fault = messageOf(error);
    }
    return survey;
  }

  get channels(): ChannelProfile[] {
    return this.dictionary.keys.length > MAX_CHANNELS ? [] : Object.values(this.profiles);
  }

  private add(batch: RowBatch): undefined {
    const { columns, subject } = this.table.spec;
    let units: Uint8Array | undefined;
    const decoded = columns.map(({ kind }, column) => {
      const cells = new Float64Array(kind === 'text' ? 0 : batch.count);
      if (kind === 'time') batch.times(column, cells, new Uint8Array(batch.count), 0);
      if (kind === 'number') units = batch.millionths(column, cells, 0);
      return cells;
    });
    const keys = subject === READINGS.subject ? new Uint32Array(batch.count) : undefined;
    if (keys) batch.keys([ReadingColumn.sensor, ReadingColumn.channel], this.dictionary, keys, 0);
    if (this.dictionary.keys.length > MAX_CHANNELS)
      throw new BadInput(
        `It has over ${grouped(MAX_CHANNELS)} channels, the most that init and inspect take from one file. If its ids are in another column, name that with --column SensorId=HEADER.`,
      );

    const intervals = batch.intervals();
    this.rows += batch.count;
    for (let row = 0; row < batch.count; row++) {
      const reason = batch.malformed[row] ? 'malformed' : this.reasonToReject(batch, decoded, row);
      if (reason) this.reject(batch, row, reason);
      else this.accept(batch, decoded, row);
      if (!keys || (reason && reason !== 'bad-value')) continue;
      const profile = this.profile(
        keys[row]!,
        decoded[ReadingColumn.time]![row]!,
        decoded[ReadingColumn.value]![row]!,
        units?.[row],
        intervals?.[row],
      );
      if (profile.count === 1) profile.isBoolean ||= /^(true|false)$/i.test(batch.text(row, ReadingColumn.value));
    }
    return undefined;
  }

  private reasonToReject(batch: RowBatch, decoded: Float64Array[], row: number): string | undefined {
    const { columns, subject } = this.table.spec;
    for (let column = 0; column < columns.length; column++) {
      const { kind, optional } = columns[column]!;
      if (kind === 'time' && Number.isNaN(decoded[column]![row]) && !(optional && batch.text(row, column) === ''))
        return 'bad-timestamp';
      if (kind === 'number' && batch.flagged?.[row]) return 'flagged';
      // Only readings must fit in millionths, and only they may be words.
      const isMark = kind === 'number' && decoded[column]![row]! > Mark.empty;
      if (!isMark) continue;
      if (subject === READINGS.subject ? decoded[column]![row] === Mark.bad : batch.decimal(row, column) === undefined)
        return 'bad-value';
    }
    return undefined;
  }

  private reject(batch: RowBatch, row: number, reason: string): void {
    const count = (this.rejected[reason] ?? 0) + 1;
    this.rejected[reason] = count;
    if (count <= SHOWN_ROWS) this.rejects.push({ line: batch.lines[row]!, reason, row: batch.raw(row) });
  }

  private accept(batch: RowBatch, decoded: Float64Array[], row: number): void {
    const { columns } = this.table.spec;
    let isEmpty = false;
    for (let column = 0; column < columns.length; column++) {
      const { kind } = columns[column]!;
      if (kind === 'text') continue;
      const cell = decoded[column]![row]!;
      if (kind === 'number') isEmpty ||= cell === Mark.empty;
      else if (!Number.isNaN(cell)) {
        this.typedTime ??= batch.text(row, column);
        this.days.set(dayOfWallMs(cell), (this.days.get(dayOfWallMs(cell)) ?? 0) + 1);
        this.firstMs = Math.min(this.firstMs, cell);
        this.lastMs = Math.max(this.lastMs, cell);
      }
    }
    if (isEmpty) this.empty++;
    if (this.firstRows.length === SHOWN_ROWS) return;
    const understood = columns.map(({ kind }, column) => {
      if (kind === 'time' && !Number.isNaN(decoded[column]![row])) return isoOfWallMs(decoded[column]![row]!);
      return (kind === 'number' && batch.decimal(row, column)) || batch.text(row, column);
    });
    this.firstRows.push(understood);
  }

  /** A row with a bad value counts too, since a channel of text is still a channel. */
  private profile(key: number, wallMs: number, millionths: number, stated = 0, interval = 0): ChannelProfile {
    if (!this.profiles[key]) {
      const [sensor, channel] = this.dictionary.keys[key] as [string, string];
      const { header, sources, channels } = this.table.layout;
      const wide = channels !== undefined && !channels.headings;
      const headerOf = (column: number): string => header[sources[column]!.index ?? -1] ?? '';
      this.profiles[key] = Object.assign(new ChannelProfile(sensor, channel), {
        isWide: wide,
        headings: channels?.headings,
        namesStart: saysStart(timeHeaders(this.table.layout).join(' ')),
        timeHeader: headerOf(ReadingColumn.time),
        valueHeader: wide ? '' : headerOf(ReadingColumn.value),
      });
    }
    const profile = this.profiles[key];
    const unit = stated === Stated.kelvinOrThousands ? undefined : STATED_UNITS[stated];
    if (stated >= LOOSE) profile.looseUnit ??= unit;
    else profile.unit ??= unit;
    const isOther = unit && stated < LOOSE && unit !== profile.unit && millionths < MAX_MILLIONTHS;
    profile.add(wallMs, (isOther ? converterOf(unit, profile.unit!)?.(millionths) : undefined) ?? millionths, interval);
    return profile;
  }
}

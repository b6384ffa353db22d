import { type DatedRow, readListedRows, readListings } from '../../engine/days/list-rejects';
import { MAX_READINGS } from '../../engine/ingest/find-rows';
import { rejectsKeyOf } from '../../engine/ingest/rejects';
import { ReadingColumn } from '../../engine/readings/columns';
import { MAX_LISTED_REJECTS, type Rejected } from '../../model/accounting';
import { type DateRange, includesDate } from '../../model/calendar';
import { channelKeyOf, channelNameOf } from '../../model/channels';
import type { DayRecord } from '../../model/days/day-record';
import { commonest, type UnknownChannel } from '../../model/days/tally';
import { groupedBy } from '../../model/grouped-by';
import { clipped } from '../../model/text';
import type { Store } from '../../storage/store';
import { TRACEABLE_REASONS } from './channel-log';
import { subjectOf } from './doubt-log';
import type { ChannelTotals, RejectGroup, Rejects } from './page-data';

/** A page is passed around, and a raw row may hold anything. So it gets only the cells that the rollup reads. */

const MAX_ROW_LENGTH = 200;
/** Rejects that the ledger ties to a channel, or that leave no gap. */
const ACCOUNTED_REASONS = [...TRACEABLE_REASONS, 'doubtful', 'unknown-channel', 'conflict', 'meter-glitch'];

export function rejectsOf(record: DayRecord | undefined): Rejected[] {
  return record?.failure?.rejects ?? record?.build?.rejects ?? [];
}

/** A day's failure quotes the start of a malformed row, whose cells may be those of any column. */
export function withoutRawRow(reason: string): string {
  return reason.replace(/(:\d+: )"(?:[^"\\]|\\.)*"/g, '$1the row');
}

const keyOf = (sensor = '', channel = ''): string => channelKeyOf(sensor, channel).toLowerCase();

/** A wide file's line has many readings, of which those without a number are the likely rejects. */
function likelyRejects(readings: readonly string[][]): readonly string[][] {
  const odd = readings.filter((cells) => !/^[-+\d.,]*$/.test(cells[ReadingColumn.value] ?? ''));
  return odd.length > 0 ? odd : readings;
}

function exampleOf(readings: readonly string[][]): string | undefined {
  const texts = likelyRejects(readings).map((cells) => cells.filter(Boolean).join(', '));
  return texts.length > 0 ? clipped(texts.join('; '), MAX_ROW_LENGTH) : undefined;
}

/** Adds up the rejects of some days, by input file and reason. */
export class RejectTotals {
  private readonly byFile = new Map<string, Map<string, RejectGroup>>();
  private unknownChannels: UnknownChannel[] = [];
  /** By date: how many rejected rows may have left a gap in a channel that is not known. */
  private readonly untraced = new Map<string, number>();
  private readonly byKey: Map<string, ChannelTotals[]>;

  /** `channels` are those of the report's rooms. */
  constructor(
    private readonly range: DateRange,
    private readonly channels: readonly ChannelTotals[],
    private readonly choosesRooms: boolean,
  ) {
    this.byKey = groupedBy(channels, ({ sensorId, channelId }) => keyOf(sensorId, channelId));
  }

  addDay(date: string, record: DayRecord | undefined): void {
    const others = rejectsOf(record).filter(({ reason }) => !ACCOUNTED_REASONS.includes(reason));
    this.untraced.set(
      date,
      others.reduce((sum, { count }) => sum + count, 0),
    );
    for (const { file, reason, count, lines } of rejectsOf(record)) this.add(file, reason, count, lines[0]);
    this.unknownChannels = commonest([...this.unknownChannels, ...this.strangersOn(record)]);
  }

  /** A channel that is not in the devices is of no room, unless it is like one of that room's. */
  strangersOn(record: DayRecord | undefined): UnknownChannel[] {
    return (record?.build?.tally.unknownChannels ?? []).filter(
      ({ nearMatch }) => !this.choosesRooms || (nearMatch && this.channels.some((one) => subjectOf(one) === nearMatch)),
    );
  }

  /** Adds the rows that have no readable time, and so no day, gives each group an example, and each channel its own rejects. */
  async finish(store: Store): Promise<Rejects> {
    const chosenCells = ({ cells = [], date }: DatedRow): string[][] =>
      cells.filter((reading) => !this.choosesRooms || this.channelsOf(reading, date).length > 0);
    for (const { file } of await readListings(store)) {
      const rows = (await readListedRows(store, file))?.rows ?? [];
      for (const { date, reason, line } of rows) if (!date) this.add(file, reason, 1, line);
      for (const row of rows) this.trace(row);
      for (const group of this.byFile.get(file)?.values() ?? []) {
        const all = rows.filter(({ reason }) => reason === group.reason);
        const listed = all.filter(({ date }) => !date || includesDate(this.range, date));
        // Without all its cells, a row may be of any room.
        const chosen = listed.filter(
          (row) => !row.cells || row.cells.length === MAX_READINGS || chosenCells(row).length > 0,
        );
        if (all.length < MAX_LISTED_REJECTS) group.count -= listed.length - chosen.length;
        else if (all.some(({ date }) => !date)) group.isAtLeast = true;
        if (chosen[0]) Object.assign(group, { firstLine: chosen[0].line, firstRow: exampleOf(chosenCells(chosen[0])) });
      }
    }
    const groups = [...this.byFile.values()].flatMap((byReason) => [...byReason.values()]);
    return {
      groups: groups.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count),
      unknownChannels: this.unknownChannels.map(({ key, ...rest }) => ({ name: channelNameOf(key), ...rest })),
    };
  }

  /** Known after `finish`. */
  hasUntracedOn(date: string): boolean {
    return this.untraced.get(date)! > 0;
  }

  private channelsOf(reading: readonly string[], date: string | undefined): ChannelTotals[] {
    const named = this.byKey.get(keyOf(reading[ReadingColumn.sensor], reading[ReadingColumn.channel])) ?? [];
    return named.filter(({ listed }) => listed.some((range) => !date || includesDate(range, date)));
  }

  private trace({ date, reason, cells = [] }: DatedRow): void {
    if (!date || !this.untraced.has(date) || cells.length === 0 || ACCOUNTED_REASONS.includes(reason)) return;
    if (cells.length < MAX_READINGS) this.untraced.set(date, this.untraced.get(date)! - 1);
    for (const { rejected } of likelyRejects(cells).flatMap((reading) => this.channelsOf(reading, date))) {
      if (!rejected.some((range) => includesDate(range, date)))
        rejected.push({ from: date, until: date, reason, isAll: false });
    }
  }

  private add(file: string, reason: string, count: number, firstLine: number | undefined): void {
    const byReason = this.byFile.get(file) ?? new Map<string, RejectGroup>();
    const group = byReason.get(reason) ?? { file, reason, count: 0, firstLine, listing: rejectsKeyOf(file) };
    group.count += count;
    this.byFile.set(file, byReason.set(reason, group));
  }
}

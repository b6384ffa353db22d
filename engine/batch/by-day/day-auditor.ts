import { addCounts, MAX_LISTED_REJECTS, noRows, type Rejected } from '../../../model/accounting';
import { type Columns, nameColumnsOf } from '../../../model/batch/columns';
import { DAY_MS } from '../../../model/calendar';
import { channelKeyOf } from '../../../model/channels';
import type { Audit, ChannelReadings } from '../../../model/days/day-record';
import { markQuarter, QUARTER_WORDS, quartersOf } from '../../../model/days/quarters';
import { emptyTally } from '../../../model/days/tally';
import { type Doubt, distinctDoubts } from '../../../model/notices/table';
import { type Account, Fate } from '../../ingest/fates';
import type { DayPart } from '../../readings/read-day';
import type { Channels, Graph } from '../job';
import type { UnreadRow } from '../unread-rows';
import { borderOf, keepLatestRows, keepUnread, type LatestRow } from './latest-rows';
import type { DayRows } from './staged-rows';

/** Sums up what became of a day's rows, and which channels they are of. */
export class DayAuditor {
  private rows = noRows();
  private readonly rejects = new Map<string, Rejected>();
  /** By name. */
  private readonly channels = new Map<string, ChannelReadings>();
  private readonly latest = new Map<string, LatestRow>();

  constructor(
    private readonly day: number,
    private readonly graph: Pick<Graph<unknown, Columns, Columns>, 'channelsOf' | 'carry'>,
    private readonly names: readonly string[],
    readonly unread: readonly UnreadRow[],
    /** Those of the day's files. */
    private readonly doubts: readonly Doubt[],
  ) {
    keepUnread(this.latest, day, unread);
  }

  /** Comes before the rows are matched with another input, since the border must hold whatever that lists. */
  meet(rows: DayRows): Channels {
    const channels = this.channelsOf(rows);
    if (this.graph.carry) keepLatestRows(this.latest, this.day, rows, channels, this.graph.carry);
    return channels;
  }

  add({ file, version, lineOffset }: DayPart, rows: DayRows, account: Account, channels: Channels): void {
    this.rows = addCounts(this.rows, account.rows);
    for (const [reason, lines] of Object.entries(account.rejectedLines)) {
      const rejected = this.rejects.get(`${reason} ${file}`) ?? { file, version, reason, count: 0, lines: [] };
      this.rejects.set(`${reason} ${file}`, rejected);
      rejected.count += account.rows.rejected[reason]!;
      for (const line of lines.slice(0, MAX_LISTED_REJECTS - rejected.lines.length))
        rejected.lines.push(lineOffset + line);
    }
    this.addChannels(rows, channels);
  }

  audit({ warnings = [], doubts: more = [], fault }: { warnings?: string[]; doubts?: Doubt[]; fault?: string }): Audit {
    const doubts = distinctDoubts([...this.doubts, ...more]);
    return {
      tally: { ...emptyTally(), rows: this.rows, ...(warnings.length > 0 && { warnings }) },
      rejects: [...this.rejects.values()],
      channels: [...this.channels.values()],
      ...(this.latest.size > 0 && { border: borderOf([...this.latest.values()]) }),
      ...(doubts.length > 0 && { doubts }),
      fault,
    };
  }

  private channelsOf({ block, fates }: DayRows): Channels {
    if (this.graph.channelsOf) return this.graph.channelsOf(block);
    const [numbers] = nameColumnsOf(block);
    if (numbers) return { numbers, count: this.names.length, nameOf: (number) => this.names[number]! };
    return { numbers: new Uint32Array(fates.length), count: 1, nameOf: () => 'the input' };
  }

  private addChannels(rows: DayRows, { numbers, count, nameOf }: Channels): void {
    const { fates, times } = rows;
    const [midnightMs, used] = [this.day * DAY_MS, Fate.used];
    const counts = new Uint32Array(count);
    const firsts = new Int32Array(count).fill(DAY_MS);
    const lasts = new Int32Array(count);
    const [quarters, mark] = [new Int32Array(count * QUARTER_WORDS), markQuarter];
    for (let row = 0; row < numbers.length; row++) {
      if (fates[row] !== used) continue;
      const channel = numbers[row]!;
      const ms = (times[row]! - midnightMs) | 0;
      counts[channel]!++;
      mark(quarters, channel, ms);
      if (ms < firsts[channel]!) firsts[channel] = ms;
      if (ms > lasts[channel]!) lasts[channel] = ms;
    }
    for (let channel = 0; channel < count; channel++) {
      if (counts[channel] === 0) continue;
      const name = nameOf(channel);
      const [key = channelKeyOf(name, ''), earlier = 0, firstMs = DAY_MS, lastMs = 0, others] =
        this.channels.get(name) ?? [];
      this.channels.set(name, [
        key,
        earlier + counts[channel]!,
        Math.min(firstMs, firsts[channel]!),
        Math.max(lastMs, lasts[channel]!),
        quartersOf(quarters, channel, others),
      ]);
    }
  }
}

import { readListedRows, readListings } from '../../days/list-rejects';
import { rejectsKeyOf } from '../../ingest/rejects';
import { MAX_LISTED_REJECTS, type Rejected } from '../../model/accounting';
import { channelNameOf } from '../../model/channels';
import type { DayRecord } from '../../model/days/day-record';
import { commonest, type UnknownChannel } from '../../model/days/tally';
import type { RejectGroup, Rejects } from '../../model/report/page-data';
import { clipped } from '../../model/text';
import type { Store } from '../../storage/store';

const MAX_ROW_LENGTH = 200;

export function rejectsOf(record: DayRecord | undefined): Rejected[] {
  return record?.failure?.rejects ?? record?.build?.rejects ?? [];
}

/** Adds up the rejects of some days, by input file and reason. */
export class RejectTotals {
  private readonly byFile = new Map<string, Map<string, RejectGroup>>();
  private unknownChannels: UnknownChannel[] = [];

  addDay(record: DayRecord | undefined): void {
    for (const { file, reason, count, lines } of rejectsOf(record)) this.add(file, reason, count, lines[0]);
    this.unknownChannels = commonest([...this.unknownChannels, ...(record?.build?.tally.unknownChannels ?? [])]);
  }

  /** Adds the rows that have no readable time, and so no day, and gives each group an example. */
  async finish(store: Store): Promise<Rejects> {
    for (const { file } of await readListings(store)) {
      const rows = (await readListedRows(store, file))?.rows ?? [];
      for (const { date, reason, line } of rows) if (!date) this.add(file, reason, 1, line);
      for (const group of this.byFile.get(file)?.values() ?? []) {
        const listed = rows.filter(({ reason }) => reason === group.reason);
        const text = listed.find(({ line }) => line === group.firstLine)?.row;
        group.firstRow = text && clipped(text, MAX_ROW_LENGTH);
        if (listed.length === MAX_LISTED_REJECTS && listed.some(({ date }) => !date)) group.isAtLeast = true;
      }
    }
    const groups = [...this.byFile.values()].flatMap((byReason) => [...byReason.values()]);
    return {
      groups: groups.sort((a, b) => b.count - a.count),
      unknownChannels: this.unknownChannels.map(({ key, ...rest }) => ({ name: channelNameOf(key), ...rest })),
    };
  }

  private add(file: string, reason: string, count: number, firstLine: number | undefined): void {
    const byReason = this.byFile.get(file) ?? new Map<string, RejectGroup>();
    const group = byReason.get(reason) ?? { file, reason, count: 0, firstLine, listing: rejectsKeyOf(file) };
    group.count += count;
    this.byFile.set(file, byReason.set(reason, group));
  }
}

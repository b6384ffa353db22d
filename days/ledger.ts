import type { DateRange } from '../model/calendar';
import type { DayRecord } from '../model/days/day-record';
import type { RecordedRange } from '../model/days/recorded-ranges';
import type { DaySettings } from '../model/days/settings';
import type { FileStamp } from '../model/file-stamp';
import {
  draftFolder,
  draftRecord,
  type FolderRecord,
  LEDGER,
  openStore,
  readFolder,
  readRecord,
  withFolder,
} from '../storage/output-folder';
import type { Change, Holder, Lease, Store } from '../storage/store';

export interface DaysRecord extends FolderRecord {
  /** Those of the last run, with absolute paths. Their format and zone are fixed for the folder. */
  settings: Partial<DaySettings>;
  /** What runs set out to build. */
  ranges: RecordedRange[];
}

/** What a range's files were made from. */
export interface Snapshot extends DateRange {
  /** Of the day files that they join. */
  digest: string;
  files: Record<string, FileStamp>;
}

/** What was built from what, in an output folder. */
export class Ledger {
  readonly store: Store;

  constructor(
    private readonly job: { name: string },
    output: string,
  ) {
    this.store = openStore(output);
  }

  folder(): Promise<DaysRecord | undefined> {
    return readFolder<DaysRecord>(this.store, this.job.name);
  }

  /** Replaces the folder's record, as its only writer, if `change` gives another. */
  updateFolder(holder: Holder, change: (record?: DaysRecord) => DaysRecord | undefined): Promise<void> {
    return withFolder(this.store, this.job.name, holder, async (lease, earlier: DaysRecord | undefined) => {
      const record = change(earlier);
      if (record && JSON.stringify(record) !== JSON.stringify(earlier))
        await lease.publish([[draftFolder(lease, record)]]);
    });
  }

  /** The days that have a record, in order. */
  async dates(): Promise<string[]> {
    return (await this.store.list(`${LEDGER}/days`))
      .flatMap((name) => /^(\d{4}-\d\d-\d\d)\.json$/.exec(name)?.[1] ?? [])
      .sort();
  }

  day(date: string): Promise<DayRecord | undefined> {
    return readRecord(this.store, `${LEDGER}/days/${date}.json`);
  }

  draftDay(lease: Lease, record: Omit<DayRecord, 'updatedAt'>): Change {
    return draftRecord(lease, `${LEDGER}/days/${record.date}.json`, { ...record, updatedAt: this.store.now() });
  }

  /** The ranges whose files have been written. */
  async snapshotRanges(): Promise<DateRange[]> {
    return (await this.store.list(`${LEDGER}/snapshots`)).sort().flatMap((name) => {
      const [, from, until] = /^([\d-]{10})_([\d-]{10})\.json$/.exec(name) ?? [];
      return from && until ? [{ from, until }] : [];
    });
  }

  snapshot({ from, until }: DateRange): Promise<Snapshot | undefined> {
    return readRecord(this.store, `${LEDGER}/snapshots/${from}_${until}.json`);
  }

  draftSnapshot(lease: Lease, snapshot: Snapshot): Change {
    return draftRecord(lease, `${LEDGER}/snapshots/${snapshot.from}_${snapshot.until}.json`, snapshot);
  }
}

import type { DateRange } from '../model/calendar';
import type { FileStamp } from '../model/file-stamp';
import type { DayRecord } from '../model/rooms/day-record';
import type { RecordedRange } from '../model/rooms/recorded-ranges';
import type { SiteSettings } from '../model/rooms/settings';
import { draftRecord, type FolderRecord, LEDGER, readFolder, readRecord } from './output-folder';
import type { Change, Lease, Store } from './store';

export interface RoomsFolder extends FolderRecord {
  job: 'rooms';
  /** Those of the last run, with absolute paths. Their format and zone are fixed for the folder. */
  settings: SiteSettings;
  /** What runs set out to build. */
  ranges: RecordedRange[];
}

/** What a range's files were made from. */
export interface Snapshot extends DateRange {
  /** Of the day files that they join. */
  digest: string;
  files: Record<string, FileStamp>;
}

/** What was built from what, in a room rollup's output folder. */
export class Ledger {
  constructor(readonly store: Store) {}

  folder(): Promise<RoomsFolder | undefined> {
    return readFolder<RoomsFolder>(this.store, 'rooms');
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

import type { DateRange } from '../model/calendar';
import type { DayRecord } from '../model/days/day-record';
import { DAY_RECORD, folderRecordOf, SNAPSHOT_RECORD } from '../model/days/record-shapes';
import type { RecordedRange } from '../model/days/recorded-ranges';
import type { DaySettings } from '../model/days/settings';
import type { FileStamp } from '../model/file-stamp';
import type { Options } from '../model/settings/option';
import {
  DAMAGED,
  draftFolder,
  draftRecord,
  type FolderRecord,
  inspectRecord,
  LEDGER,
  openStore,
  readFolder,
  readIfSound,
  withFolder,
} from '../storage/output-folder';
import { type Change, type Holder, type Lease, type Store, withLease } from '../storage/store';

export interface DaysRecord extends FolderRecord {
  /** Those of the last run, with absolute paths. Their format and zone are fixed for the folder. */
  settings: Partial<DaySettings>;
  /** Where the folder was when its inputs were named, if it has been moved or copied since. */
  movedFrom?: string;
  /** What runs set out to build. */
  ranges: RecordedRange[];
}

/** What a range's files were made from. */
export interface Snapshot extends DateRange {
  /** Of the day files that they join. */
  digest: string;
  files: Record<string, FileStamp>;
}

const NOTES_KEY = `${LEDGER}/notes.json`;

export function dayKeyOf(date: string): string {
  return `${LEDGER}/days/${date}.json`;
}

/** What was built from what, in an output folder. */
export class Ledger {
  readonly store: Store;

  constructor(
    private readonly job: { command: string; options: Options },
    output: string,
  ) {
    this.store = openStore(output);
  }

  folder(): Promise<DaysRecord | undefined> {
    return readFolder<DaysRecord>(this.store, this.job.command, folderRecordOf(this.job.options));
  }

  /** Replaces the folder's record, as its only writer, if `change` gives another. */
  updateFolder(holder: Holder, change: (record?: DaysRecord) => DaysRecord | undefined): Promise<void> {
    return withFolder(this.store, this.job.command, holder, async (lease, earlier: DaysRecord | undefined) => {
      const record = change(earlier);
      if (record && JSON.stringify(record) !== JSON.stringify(earlier))
        await lease.publish([[draftFolder(lease, record)]]);
    });
  }

  /** What the job wanted kept of its small inputs at the last run. No day's state depends on it. */
  async notes<Notes>(): Promise<Notes | undefined> {
    const record = await inspectRecord<{ notes: Notes }>(this.store, NOTES_KEY);
    return record === DAMAGED ? undefined : record?.notes;
  }

  async keepNotes(holder: Holder, notes: object | undefined): Promise<void> {
    if (JSON.stringify(notes) === JSON.stringify(await this.notes())) return;
    await withLease(this.store, 'notes', holder, (lease) =>
      lease.publish([[notes ? draftRecord(lease, NOTES_KEY, { notes }) : { key: NOTES_KEY }]]),
    );
  }

  /** The days that have a record, in order. */
  async dates(): Promise<string[]> {
    return (await this.store.list(`${LEDGER}/days`))
      .flatMap((name) => /^(\d{4}-\d\d-\d\d)\.json$/.exec(name)?.[1] ?? [])
      .sort();
  }

  /** A damaged record counts as none, so that it affects its own day only. */
  async inspectDay(date: string): Promise<{ record?: DayRecord; isDamaged: boolean }> {
    const record = await inspectRecord<DayRecord>(this.store, dayKeyOf(date), DAY_RECORD);
    return record === DAMAGED || (record && record.date !== date) ? { isDamaged: true } : { record, isDamaged: false };
  }

  async day(date: string): Promise<DayRecord | undefined> {
    return (await this.inspectDay(date)).record;
  }

  draftDay(lease: Lease, record: Omit<DayRecord, 'updatedAt'>): Change {
    return draftRecord(lease, dayKeyOf(record.date), { ...record, updatedAt: this.store.now() });
  }

  /** The ranges whose files have been written. */
  async snapshotRanges(): Promise<DateRange[]> {
    return (await this.store.list(`${LEDGER}/snapshots`)).sort().flatMap((name) => {
      const [, from, until] = /^([\d-]{10})_([\d-]{10})\.json$/.exec(name) ?? [];
      return from && until ? [{ from, until }] : [];
    });
  }

  snapshot({ from, until }: DateRange): Promise<Snapshot | undefined> {
    return readIfSound(this.store, `${LEDGER}/snapshots/${from}_${until}.json`, SNAPSHOT_RECORD);
  }

  draftSnapshot(lease: Lease, snapshot: Snapshot): Change {
    return draftRecord(lease, `${LEDGER}/snapshots/${snapshot.from}_${snapshot.until}.json`, snapshot);
  }
}

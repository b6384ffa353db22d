import { type DateRange, isDate, isSameRange } from '../../model/calendar';
import type { DayRecord, FigureSettings } from '../../model/days/day-record';
import type { DatedDoubt } from '../../model/days/doubts';
import type { Selection } from '../../model/days/planner';
import { DAY_RECORD, folderRecordOf, SNAPSHOT_RECORD } from '../../model/days/record-shapes';
import { type RecordedRange, withRange } from '../../model/days/recorded-ranges';
import type { DaySettings } from '../../model/days/settings';
import type { FileStamp } from '../../model/file-stamp';
import type { Layer, Layers } from '../../model/settings/layers';
import type { Options } from '../../model/settings/option';
import type { Identity } from '../../storage/identity';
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
} from '../../storage/output-folder';
import { type Change, type Holder, type Lease, type Store, withLease } from '../../storage/store';
import { upgradeDay } from './upgrades';

/** Where a folder's settings came from. */
export interface Origins extends Layers {
  settingsFile?: string;
  /** The input paths that the file gave, with the folder that it pulls into. */
  filedInputs?: Layer;
}

/** What a folder remembers of its runs' settings. */
export interface Memory {
  /** Those of the last run, with absolute paths. Their format and zone are fixed for the folder. */
  settings: Partial<DaySettings>;
  origins?: Origins;
  /** Where the folder was when its inputs were named, if that is not the `output` of its settings. */
  movedFrom?: string;
}

export interface DaysRecord extends FolderRecord, Memory {
  identity?: Identity;
  /** What to go back to if the run that changed the settings is refused once its input is read. */
  before?: Memory & { ranges?: RecordedRange[] };
  /** What the days that have none on record were built with. */
  unrecordedSettings?: FigureSettings;
  /** What runs set out to build. */
  ranges: RecordedRange[];
  /** The ranges whose files hold days that a run has set out to rebuild. */
  outdated?: DateRange[];
  /** The built days whose rows other settings have moved to other days. Every run builds them, until they are done. */
  reread?: DateRange[];
  /** Those about input files of which no day is known, with the days that were built beside them. */
  doubts?: DatedDoubt[];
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

const dateOfName = (name: string): string | undefined => /^(\d{4}-\d\d-\d\d)\.json$/.exec(name)?.[1];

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

  /** Replaces the folder's record, as its only writer, if `change` gives another. A run's first is `always` written, in the present format. */
  updateFolder(holder: Holder, change: (record?: DaysRecord) => DaysRecord | undefined, always = false): Promise<void> {
    return withFolder(this.store, this.job.command, holder, async (lease, earlier: DaysRecord | undefined) => {
      const record = change(earlier);
      if (record && (always || JSON.stringify(record) !== JSON.stringify(earlier)))
        await lease.publish([[draftFolder(lease, record)]]);
    });
  }

  /** Takes back what a run recorded before it was refused. A folder without days is left as if new. */
  async forgetRun(holder: Holder, selection: Selection): Promise<void> {
    const isNew = (await this.dates()).length === 0;
    await withFolder(this.store, this.job.command, holder, async (lease, record: DaysRecord | undefined) => {
      if (!record) return;
      const { before, ...rest } = record;
      const isOwn = (range: RecordedRange): boolean =>
        selection.kind === 'backfill' && range.unfinished === true && isSameRange(range, selection.range);
      const others = record.ranges.filter((range) => !isOwn(range));
      const restored: DaysRecord = {
        ...rest,
        ...(before && { origins: undefined, ...before }),
        // A night's ranges have joined those of earlier nights, so only the earlier record tells them apart.
        ranges: before?.ranges
          ? others.filter(({ unfinished }) => unfinished).reduce(withRange, before.ranges)
          : others,
      };
      const change = draftFolder(lease, restored);
      await lease.publish([[isNew ? { key: change.key } : change]]);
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
    return (await this.store.list(`${LEDGER}/days`)).flatMap((name) => dateOfName(name) ?? []).sort();
  }

  /** By date, a text that differs once the day's record has been written again. */
  async versions(): Promise<Map<string, string>> {
    const versions = new Map<string, string>();
    for (const [name, version] of await this.store.versionsIn(`${LEDGER}/days`)) {
      const date = dateOfName(name);
      if (date && isDate(date)) versions.set(date, version);
    }
    return versions;
  }

  /** A damaged record counts as none, so that it affects its own day only. */
  async inspectDay(date: string): Promise<{ record?: DayRecord; isDamaged: boolean }> {
    const record = await inspectRecord<DayRecord>(this.store, dayKeyOf(date), DAY_RECORD, upgradeDay);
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

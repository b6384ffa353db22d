import type { Rejected } from '../../model/accounting';
import { dayOfDate, dayOfWallMs } from '../../model/calendar';
import { dateOfFileName } from '../../model/dated-names';
import type { Build, DayRecord } from '../../model/days/day-record';
import type { DayInput, DaySource } from '../../model/days/facts';
import type { DaySettings } from '../../model/days/settings';
import type { FileDoubt } from '../../model/notices/table';
import { shortDigest } from '../../storage/owner';
import { doubtsOf, faultOf, rejectsOf } from '../ingest/file-account';
import { type ContentHash, concatenateHashes, EMPTY_HASH, textOfHash } from '../readings/content-hash';
import { type DaySegment, daysOf, type FileIndex } from '../readings/file-index';
import type { OpenJob } from './job';

export interface CatalogEntry {
  index: FileIndex;
  split: FileIndex['splits'][number];
  segment: DaySegment;
}

const textOf = (hash: ContentHash): string => textOfHash(hash) + (hash.large ? `+${textOfHash(hash.large)}` : '');

/** What the input files hold for each day. */
export class Catalog {
  /** Why each unreadable file is so, by path. */
  readonly faults = new Map<string, string>();
  /** An unreadable file of which no day is known. */
  readonly blanketFault?: string;
  /** Of the readable files that have any, by path. */
  private readonly doubtsOfFiles = new Map<string, FileDoubt[]>();
  readonly job: OpenJob;
  private readonly entries = new Map<number, CatalogEntry[]>();
  private readonly dayFaults = new Map<number, string>();
  /** The archives and workbooks that are unreadable as a whole. */
  private readonly unparted: string[] = [];
  private readonly zone: string;
  /** By path. */
  private readonly versions: Map<string, string>;

  constructor(
    { maxRejects, zone }: DaySettings,
    job: OpenJob,
    readonly indexes: readonly FileIndex[],
  ) {
    for (const index of indexes) {
      const fault = faultOf(index, maxRejects);
      if (!fault) {
        this.add(index);
        continue;
      }
      this.faults.set(index.file.path, fault);
      if (index.file.fault) this.unparted.push(index.file.path);
      const named = index.lastGoodDays.length === 0 ? dateOfFileName(index.file.path) : undefined;
      const days = [...daysOf(index), ...index.lastGoodDays, ...(named ? [dayOfDate(named)] : [])];
      for (const day of days) if (!this.dayFaults.has(day)) this.dayFaults.set(day, fault);
      if (days.length === 0) this.blanketFault ??= fault;
    }
    this.job = job.over?.(indexes.filter(({ file }) => !this.faults.has(file.path))) ?? job;
    this.zone = zone?.toLowerCase() ?? 'utc';
    this.versions = new Map(indexes.map(({ file }) => [file.path, file.version]));
  }

  /** In the order of the input. */
  entriesOn(date: string): readonly CatalogEntry[] {
    return this.entries.get(dayOfDate(date)) ?? [];
  }

  sourcesOn(date: string): Pick<Build, 'sources' | 'hashes' | 'movedTo'> {
    const entries = this.entriesOn(date);
    return {
      sources: Object.fromEntries(entries.map(({ index: { file } }) => [file.path, file.version])),
      hashes: this.filesOn(date).map(({ hash }) => hash),
      movedTo: entries.some(({ split }) => split.movedTimes) ? this.zone : undefined,
    };
  }

  doubtsOf(path: string, date: string): FileDoubt[] | undefined {
    const day = dayOfDate(date);
    const doubts = this.doubtsOfFiles
      .get(path)
      ?.filter(({ span }) => !span || (dayOfWallMs(span.firstMs) <= day && day <= dayOfWallMs(span.lastMs)));
    return doubts?.length ? doubts : undefined;
  }

  rowsOn(date: string): number {
    return this.entriesOn(date).reduce((sum, { segment }) => sum + segment.count, 0);
  }

  /** A day's cost, counted in readings. Its slots take as much memory as 6,000. */
  weightOn(date: string): number {
    return this.rowsOn(date) + this.job.contextOn(dayOfDate(date)).weight + 6000;
  }

  /** The days that have readings, in no order. */
  days(): number[] {
    return [...this.entries.keys()];
  }

  undatedRejects(): Rejected[] {
    return this.indexes.flatMap(rejectsOf);
  }

  inputOn(date: string, record?: DayRecord): DayInput {
    const day = dayOfDate(date);
    const hash = this.entriesOn(date).reduce((sum, { segment }) => concatenateHashes(sum, segment.hash), EMPTY_HASH);
    const { basis, listed } = this.job.contextOn(day);
    // The ledger knows of a file's last good read even after the cache has been cleared.
    const { sources = {}, movedTo = this.zone } = record?.build ?? {};
    const paths = Object.keys(sources);
    const sourceFault = paths.map((path) => this.faultAt(path)).find((fault) => fault);
    const isUnchanged = paths.every((path) => this.versions.get(path) === sources[path]);
    // The same rows give another result once the last of them are corrections.
    const corrections = this.entriesOn(date).reduce(
      (sum, { index, segment }) => sum + (index.file.corrects ? segment.count : 0),
      0,
    );
    // And once a doubt about their file is settled.
    const doubts =
      this.doubtsOfFiles.size === 0 ? [] : this.filesOn(date).flatMap(({ path }) => this.doubtsOf(path, date) ?? []);
    const readings = [
      textOf(hash),
      ...(corrections > 0 ? [corrections] : []),
      ...(doubts.length > 0 ? [shortDigest(JSON.stringify(doubts))] : []),
    ];
    return {
      basis: { readings: readings.join('/'), ...basis },
      files: () => this.filesOn(date),
      rows: hash.count,
      listed,
      terms: this.job.terms,
      sources: isUnchanged ? 'unchanged' : paths.every((path) => this.versions.has(path)) ? 'changed' : 'gone',
      isRezoned: movedTo !== this.zone,
      fault: this.dayFaults.get(day) ?? sourceFault,
    };
  }

  private filesOn(date: string): DaySource[] {
    const hashes = new Map<FileIndex, ContentHash>();
    for (const { index, segment } of this.entriesOn(date))
      hashes.set(index, concatenateHashes(hashes.get(index) ?? EMPTY_HASH, segment.hash));
    return [...hashes].map(([{ file }, hash]) => ({
      path: file.path,
      version: file.version,
      corrects: file.corrects,
      hash: textOf(hash),
    }));
  }

  private faultAt(path: string): string | undefined {
    return this.faults.get(this.unparted.find((whole) => path.startsWith(`${whole}/`)) ?? path);
  }

  private add(index: FileIndex): void {
    const doubts = doubtsOf(index);
    if (doubts.length > 0) this.doubtsOfFiles.set(index.file.path, doubts);
    for (const split of index.splits) {
      for (const segment of split.segments) {
        const entries = this.entries.get(segment.day) ?? [];
        this.entries.set(segment.day, entries);
        entries.push({ index, split, segment });
      }
    }
  }
}

import type { Rejected } from '../../model/accounting';
import { dayOfDate } from '../../model/calendar';
import { type Build, type DayRecord, RULES_VERSION } from '../../model/rooms/day-record';
import type { DayInput } from '../../model/rooms/day-state';
import { type ChannelKey, type Device, perDay, roomsOf } from '../../model/rooms/devices';
import type { RoomsJob } from '../../model/rooms/settings';
import { plausibleTicks } from '../../model/rooms/temperature';
import { concatenateHashes, EMPTY_HASH, textOfHash } from '../../pipelines/rooms/staging/content-hash';
import type { DaySegment } from '../../pipelines/rooms/staging/stage-split';
import { shortDigest } from '../../storage/owner';
import { daysOf, type FileIndex, faultOf, type IndexedSplit, undatedRejectsOf } from './file-index';

export interface CatalogEntry {
  index: FileIndex;
  split: IndexedSplit;
  segment: DaySegment;
}

/** What the input files hold for each day. */
export class Catalog {
  /** Why each unreadable file is so, by path. */
  readonly faults = new Map<string, string>();
  /** An unreadable file of which no day is known. */
  readonly blanketFault?: string;
  private readonly entries = new Map<number, CatalogEntry[]>();
  private readonly dayFaults = new Map<number, string>();
  private readonly devicesOn: (day: number) => { digest: string; listed: Set<ChannelKey>; rooms: number };
  private readonly settingsDigest: string;
  private readonly zone: string;
  /** By path. */
  private readonly versions: Map<string, string>;

  constructor(
    job: RoomsJob,
    devices: readonly Device[],
    readonly indexes: readonly FileIndex[],
  ) {
    for (const index of indexes) {
      const fault = faultOf(index, job.maxRejects);
      if (!fault) {
        this.add(index);
        continue;
      }
      this.faults.set(index.file.path, fault);
      const days = [...daysOf(index), ...index.lastGoodDays];
      for (const day of days) if (!this.dayFaults.has(day)) this.dayFaults.set(day, fault);
      if (days.length === 0) this.blanketFault ??= fault;
    }
    this.zone = job.zone?.toLowerCase() ?? 'utc';
    this.versions = new Map(indexes.map(({ file }) => [file.path, file.version]));
    this.devicesOn = perDay(devices, (valid) => ({
      digest: shortDigest(
        JSON.stringify(valid.map((one) => [one.key, one.type, one.room, one.unit, one.validFromMs, one.validUntilMs])),
      ),
      listed: new Set(valid.map(({ key }) => key)),
      rooms: roomsOf(valid).length,
    }));
    // The settings of parsing are absent: they show in the hash of the readings, on just the days that they change.
    const { unit = 'F', plausible = '', maxRejects, format, formulaGuard } = job;
    this.settingsDigest = shortDigest(
      JSON.stringify([unit, plausibleTicks(plausible), maxRejects, format, format === 'csv' && formulaGuard]),
    );
  }

  /** In the order of the input. */
  entriesOn(date: string): readonly CatalogEntry[] {
    return this.entries.get(dayOfDate(date)) ?? [];
  }

  sourcesOn(date: string): Pick<Build, 'sources' | 'movedTo'> {
    const entries = this.entriesOn(date);
    return {
      sources: Object.fromEntries(entries.map(({ index: { file } }) => [file.path, file.version])),
      movedTo: entries.some(({ split }) => split.movedTimes) ? this.zone : undefined,
    };
  }

  rowsOn(date: string): number {
    return this.entriesOn(date).reduce((sum, { segment }) => sum + segment.count, 0);
  }

  roomsOn(date: string): number {
    return this.devicesOn(dayOfDate(date)).rooms;
  }

  /** The days that have readings, in no order. */
  days(): number[] {
    return [...this.entries.keys()];
  }

  undatedRejects(): Rejected[] {
    return this.indexes.flatMap(undatedRejectsOf);
  }

  inputOn(date: string, record?: DayRecord): DayInput {
    const day = dayOfDate(date);
    const hash = this.entriesOn(date).reduce((sum, { segment }) => concatenateHashes(sum, segment.hash), EMPTY_HASH);
    const { digest, listed } = this.devicesOn(day);
    // The ledger knows of a file's last good read even after the cache has been cleared.
    const { sources = {}, movedTo = this.zone } = record?.build ?? {};
    const paths = Object.keys(sources);
    const sourceFault = paths.map((path) => this.faults.get(path)).find((fault) => fault);
    const isUnchanged = paths.every((path) => this.versions.get(path) === sources[path]);
    return {
      basis: { readings: textOfHash(hash), devices: digest, settings: this.settingsDigest, rules: RULES_VERSION },
      rows: hash.count,
      listed,
      sources: isUnchanged ? 'unchanged' : paths.every((path) => this.versions.has(path)) ? 'changed' : 'gone',
      isRezoned: movedTo !== this.zone,
      fault: this.dayFaults.get(day) ?? sourceFault,
    };
  }

  private add(index: FileIndex): void {
    for (const split of index.splits) {
      for (const segment of split.segments) {
        const entries = this.entries.get(segment.day) ?? [];
        this.entries.set(segment.day, entries);
        entries.push({ index, split, segment });
      }
    }
  }
}

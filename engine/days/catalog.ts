import type { Rejected } from '../../model/accounting';
import { dayOfDate, dayOfWallMs } from '../../model/calendar';
import { dateOfFileName } from '../../model/dated-names';
import type { Build, Traits } from '../../model/days/day-record';
import type { DayInput } from '../../model/days/facts';
import { clockOfFile, type FileNow, rowsKeyOf, type Source } from '../../model/days/held-readings';
import type { DaySettings } from '../../model/days/settings';
import { groupedBy } from '../../model/grouped-by';
import type { FileDoubt } from '../../model/notices/table';
import { readOptionsOf } from '../../model/settings/reading';
import { filterOf, isWithin, splitGlob } from '../../storage/globs';
import { isS3 } from '../../storage/location';
import { shortDigest } from '../../storage/owner';
import { doubtsOf, faultOf, rejectsOf } from '../ingest/file-account';
import { type InputSpec, pathsOf } from '../ingest/inputs';
import { type JobFile, optionsOf } from '../ingest/job-file';
import { type ContentHash, concatenateHashes, EMPTY_HASH, textOfHash } from '../readings/content-hash';
import { type DaySegment, daysOf, type FileIndex } from '../readings/file-index';
import type { Contents, OpenJob } from './job';

export interface CatalogEntry {
  index: FileIndex;
  split: FileIndex['splits'][number];
  segment: DaySegment;
}

export type PathRange = [first: string, last: string];

/** Where the first of some items in rising order is that is not below `item`. */
export function placeOf<T>(items: readonly T[], item: T): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (items[middle]! < item) low = middle + 1;
    else high = middle;
  }
  return low;
}

const textOf = (hash: ContentHash): string => textOfHash(hash) + (hash.large ? `+${textOfHash(hash.large)}` : '');

/** A day's `readings` in its basis. It does not depend on how the rows are divided among files. */
export function digestOfRows(sources: readonly Source[]): string {
  const hash = sources.reduce((sum, source) => concatenateHashes(sum, source.hash!), EMPTY_HASH);
  // The same rows give another result once the last of them are corrections, or a doubt about their file is settled.
  const corrections = rowsIn(sources.filter(({ corrects }) => corrects));
  const doubts = sources.flatMap((source) => source.doubts ?? []);
  return [
    textOf(hash),
    ...(corrections > 0 ? [corrections] : []),
    ...(doubts.length > 0 ? [shortDigest(JSON.stringify(doubts))] : []),
  ].join('/');
}

export function rowsIn(sources: readonly Source[]): number {
  return sources.reduce((sum, { hash }) => sum + (hash?.count ?? 0), 0);
}

const wholeOf = (file: JobFile): JobFile => (file.part ? wholeOf(file.part.whole) : file);

/** Whether `--exclude` keeps a path out of an input. */
function exclusionOf(input: InputSpec, settings: DaySettings): (path: string) => boolean {
  const tests = (settings.exclude ?? []).flatMap((glob) =>
    pathsOf(input, settings).map((path) => {
      const base = isS3(path) ? path : splitGlob(path).base;
      const excludes = filterOf(glob, base);
      return (file: string): boolean => isWithin(base, file) && excludes(file);
    }),
  );
  return (path) => tests.some((test) => test(path));
}

/** What the input files hold for each day. */
export class Catalog {
  /** Why each unreadable file is so, by path. */
  readonly faults = new Map<string, string>();
  /** An unreadable file of which no day is known. */
  readonly blanketFault?: string;
  /** Of the readable files that have any, by path. */
  private readonly doubtsOfFiles = new Map<string, FileDoubt[]>();
  job: OpenJob;
  private readonly entries = new Map<number, CatalogEntry[]>();
  private readonly dayFaults = new Map<number, string>();
  /** The archives and workbooks that are unreadable as a whole. */
  private readonly unparted: string[] = [];
  private readonly zone: string;
  /** By path. */
  private readonly files = new Map<string, { index: FileIndex; now: Exclude<FileNow, string> }>();
  /** The paths of the archives and workbooks, by their version. */
  private readonly wholes = new Map<string, Set<string>>();
  private readonly fingerprints = new Map<string, string>();
  private paths?: string[];
  private readonly isExcluded: (path: string) => boolean;
  private readonly takesCorrections: boolean;

  constructor(
    settings: DaySettings,
    input: InputSpec,
    private readonly opened: OpenJob,
    readonly indexes: readonly FileIndex[],
  ) {
    const { maxRejects, zone } = settings;
    const options = readOptionsOf(settings);
    for (const index of indexes) {
      const { file } = index;
      const { inputZone, dateOrder, timeFormat } = optionsOf(file, options);
      const clock = clockOfFile(inputZone, dateOrder, timeFormat);
      const own = daysOf(index).sort((a, b) => a - b);
      const now = { version: file.version, corrects: file.corrects, clock, firstDay: own[0], lastDay: own.at(-1) };
      this.files.set(file.path, { index, now });
      if (file.part)
        this.wholes.set(file.version, (this.wholes.get(file.version) ?? new Set<string>()).add(wholeOf(file).path));
      const fault = faultOf(index, maxRejects);
      if (!fault) {
        this.add(index);
        continue;
      }
      this.faults.set(index.file.path, fault);
      if (index.file.fault) this.unparted.push(index.file.path);
      const named = index.lastGoodDays.length === 0 ? dateOfFileName(index.file.path) : undefined;
      const days = [...own, ...index.lastGoodDays, ...(named ? [dayOfDate(named)] : [])];
      for (const day of days) if (!this.dayFaults.has(day)) this.dayFaults.set(day, fault);
      if (days.length === 0) this.blanketFault ??= fault;
    }
    this.job = this.jobOver([]);
    this.zone = zone?.toLowerCase() ?? 'utc';
    this.isExcluded = exclusionOf(input, settings);
    this.takesCorrections = Boolean(input.corrections && (settings as Record<string, unknown>)[input.corrections]);
  }

  /** Shows the job the traits of built days whose files have gone. */
  recall(departed: readonly { date: string; traits: Traits }[]): void {
    this.job = this.jobOver(
      departed.map(({ date, traits: { names, stated } }) => ({
        splits: [{ names, segments: [{ day: dayOfDate(date), stated }] }],
      })),
    );
  }

  /** In the order of the input. */
  entriesOn(date: string): readonly CatalogEntry[] {
    return this.entries.get(dayOfDate(date)) ?? [];
  }

  /** The files that have rows for a day, in the order of the input. */
  sourcesOn(date: string): { source: Source; entries: CatalogEntry[] }[] {
    const byFile = groupedBy(this.entriesOn(date), ({ index }) => index.file.path);
    return [...byFile].map(([path, entries]) => {
      const { lastDay: _, ...file } = this.files.get(path)!.now;
      const hash = entries.reduce((sum, { segment }) => concatenateHashes(sum, segment.hash), EMPTY_HASH);
      return { source: { path, ...file, shape: this.job.shape, hash, doubts: this.doubtsOf(path, date) }, entries };
    });
  }

  /** The sources of a build that have no rows for its day any more. */
  departedOn(date: string, build?: Build): Source[] {
    const paths = new Set(this.entriesOn(date).map(({ index }) => index.file.path));
    return build?.sources.filter(({ path, isPast }) => isPast || !paths.has(path)) ?? [];
  }

  /** Differs once the input has other rows for a day, has them in other files, or cannot be read. */
  fingerprintOn(date: string): string {
    if (!this.fingerprints.has(date)) {
      const parts = this.entriesOn(date).map(({ index: { file }, segment }) => [
        file.path,
        file.corrects,
        segment.hash,
        this.doubtsOf(file.path, date),
      ]);
      const fault = this.dayFaults.get(dayOfDate(date));
      this.fingerprints.set(date, parts.length > 0 || fault ? shortDigest(JSON.stringify([parts, fault])) : '');
    }
    return this.fingerprints.get(date)!;
  }

  /** All that decides what becomes of a day's stored rows, if their files had paths in this range. */
  describeFiles(date: string, [first, last]: PathRange): string {
    this.paths ??= [...this.files.keys()].sort();
    const day = dayOfDate(date);
    let text = '';
    for (let at = placeOf(this.paths, first); at < this.paths.length && this.paths[at]! <= last; at++) {
      const { version, firstDay = Infinity, clock, corrects } = this.files.get(this.paths[at]!)!.now;
      // A file that is overwritten every day changes nothing for the days before.
      text += `${this.paths[at]} ${firstDay > day && !corrects ? clock : version}\n`;
    }
    return text;
  }

  /** What a day's record keeps of its files besides. `earlier` is its last build, if rows of that still count. */
  notesOn(date: string, earlier?: Build): Pick<Build, 'movedTo' | 'traits'> {
    const entries = this.entriesOn(date);
    const stated = [...(earlier?.traits?.stated ?? []), ...entries.flatMap(({ segment }) => segment.stated ?? [])];
    const names = [...(earlier?.traits?.names ?? []), ...entries.flatMap(({ split }) => split.names ?? [])];
    const traits = {
      ...(stated.length > 0 && { stated: [...new Map(stated.map((one) => [one.join(), one])).values()] }),
      ...(names.length > 0 && { names: [...new Set(names)] }),
    };
    return {
      movedTo: earlier?.movedTo || entries.some(({ split }) => split.movedTimes) ? this.zone : undefined,
      traits: stated.length + names.length > 0 ? traits : undefined,
    };
  }

  fileAt({ path, version, corrects }: Source): FileNow {
    const file = this.files.get(path);
    // An unreadable file fails its days, and says nothing of what it had.
    if (file) return this.faults.has(path) ? 'gone' : file.now;
    if (this.isExcluded(path)) return 'excluded';
    const isPassedOver = [...(this.wholes.get(version) ?? [])].some((whole) => path.startsWith(`${whole}/`));
    return isPassedOver || (corrects && !this.takesCorrections) ? 'unread' : 'gone';
  }

  private doubtsOf(path: string, date: string): FileDoubt[] | undefined {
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
  weightOn(date: string, rows: number): number {
    return rows + this.job.contextOn(dayOfDate(date)).weight + 6000;
  }

  /** The days that have readings, in no order. */
  days(): number[] {
    return [...this.entries.keys()];
  }

  undatedRejects(): Rejected[] {
    return this.indexes.flatMap(rejectsOf);
  }

  /** What has become of the files that a day was built from. */
  filesOf(date: string, build?: Build): Pick<DayInput, 'sources' | 'isRezoned' | 'fault'> {
    const { sources = [], movedTo = this.zone } = build ?? {};
    // The ledger knows of a file's last good read even after the cache has been cleared.
    const unread = sources.filter(({ path, isPast }) => !isPast && !this.files.get(path)?.index.lastGoodDays.length);
    const fault =
      this.dayFaults.get(dayOfDate(date)) ?? unread.map(({ path }) => this.faultAt(path)).find((one) => one);
    let others = sources.filter(({ path, version }) => this.files.get(path)?.now.version !== version);
    if (others.length > 0) {
      const present = this.sourcesOn(date).map(({ source }) => source);
      const rows = new Set(present.map(rowsKeyOf));
      others = digestOfRows(present) === build!.basis.readings ? [] : others.filter((one) => !rows.has(rowsKeyOf(one)));
    }
    const isGone = others.some(({ path, isPast }) => isPast || !this.files.has(path));
    return {
      sources: isGone ? 'gone' : others.length > 0 ? 'changed' : 'unchanged',
      isRezoned: movedTo !== this.zone,
      fault,
    };
  }

  private jobOver(departed: readonly Contents[]): OpenJob {
    const readable = this.indexes.filter(({ file }) => !this.faults.has(file.path));
    return this.opened.over?.([...readable, ...departed]) ?? this.opened;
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

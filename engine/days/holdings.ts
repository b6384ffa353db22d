/** What each day is built from: the rows that the input holds, and those that only the output folder still has. */
import { dateOfDay, dayOfDate } from '../../model/calendar';
import type { DayRecord } from '../../model/days/day-record';
import type { DayFacts, DayInput, StoredState } from '../../model/days/facts';
import { compareSources, type Departed, rowsKeyOf, type Source } from '../../model/days/held-readings';
import { type DaySettings, keepsReadingsOf } from '../../model/days/settings';
import { concatenateHashes, EMPTY_HASH } from '../readings/content-hash';
import { daysOf } from '../readings/file-index';
import { DamagedReadings, readingsKeyOf, withStoredDays } from '../readings/stored-days';
import type { Attempt } from '../threads/attempt';
import { tasksIn } from '../threads/task';
import { type Catalog, digestOfRows } from './catalog';
import type { ComparedRows } from './compare-rows';
import { type Held, type HeldSource, type Staged, withSourceParts } from './staged-days';
import { findUnread, withUnreadColumns } from './unread-columns';

const { compareDayRows } = tasksIn<typeof import('./compare-rows')>(require.resolve('./compare-rows'));

/** A comparison keeps four bytes for each row that has left a file. A day's neighbours ask for it again. */
const MAX_REMEMBERED = 64;
/** A day that others replace this often while it is read is left to the next attempt. */
const MAX_LOOKS = 4;

/** A day's facts, with where its rows are. */
export interface HeldFacts extends DayFacts {
  input: DayInput;
  held: Held;
}

/** One look at the input files. */
export interface Listing extends Staged {
  settings: DaySettings;
  stage(attempt: Attempt): Promise<Catalog>;
}

/** What the day's record says of its input besides. */
export interface Look {
  date: string;
  record?: DayRecord;
  isRezoned?: boolean;
  /** Stored readings do not count. */
  isInputAlone: boolean;
}

type Merged = Pick<Held, 'sources'> & Pick<StoredState, 'dispute' | 'lacksColumn' | 'hasOnlyLost'>;

/** A file's name and rows. Its version changes whenever it gains rows of other days. */
const identityOf = (source: Source): string => `${rowsKeyOf(source)} ${source.path}`;

/** The stored sources, with those that have been joined into the first of them, as `live` does, as that one file. */
function withJoined(
  stored: readonly Source[],
  present: readonly Source[],
  isGone: (source: Source) => boolean,
): Source[] {
  const byPath = new Map(present.map((source) => [source.path, source]));
  const isPlain = (source?: Source): boolean =>
    Boolean(source?.hash && !source.isPast && !source.corrects && !source.doubts);
  const all: Source[] = [];
  for (let first = 0; first < stored.length; first++) {
    const source = stored[first]!;
    const now = byPath.get(source.path);
    let [last, hash] = [first, source.hash!];
    const mayGrow = (): boolean =>
      hash.count < now!.hash!.count && isPlain(stored[last + 1]) && isGone(stored[last + 1]!);
    if (isPlain(source) && isPlain(now)) while (mayGrow()) hash = concatenateHashes(hash, stored[++last]!.hash!);
    const isJoined = last > first && rowsKeyOf({ ...source, hash }) === rowsKeyOf(now!);
    all.push(isJoined ? now! : source);
    if (isJoined) first = last;
  }
  return all;
}

/** What is left of a departed source. */
function remainsOf({ source, fate }: Departed, remainder?: ComparedRows['remainders'][number]): HeldSource[] {
  if (remainder?.every(({ rows }) => rows.length === 0)) return [];
  const hash = remainder?.reduce((sum, part) => concatenateHashes(sum, part.hash), EMPTY_HASH) ?? source.hash;
  return [{ source: { ...source, hash, ...(fate !== 'gone' && { isPast: true }) }, stored: source, remainder }];
}

export class Holdings {
  /** The days whose file was found damaged, though it has the size and the time that are on record. */
  private readonly suspects = new Set<string>();
  private readonly compared = new Map<string, ComparedRows>();

  constructor(private readonly inputs: Listing) {}

  /** Starts `work` again when it meets damaged readings, which the days that it then looks at know of. */
  async despiteDamage<T>(work: () => Promise<T>): Promise<T> {
    for (const looks = new Map<string, number>(); ; ) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof DamagedReadings)) throw error;
        looks.set(error.date, (looks.get(error.date) ?? 0) + 1);
        if (looks.get(error.date) === MAX_LOOKS) throw error;
        this.suspects.add(error.date);
      }
    }
  }

  async heldOn(attempt: Attempt, look: Look): Promise<{ held: Held; state: StoredState }> {
    const { date, record } = look;
    const { folder, settings } = this.inputs;
    const { store } = folder.ledger;
    const catalog = await this.inputs.stage(attempt);
    const present: HeldSource[] = catalog.sourcesOn(date).map(withUnreadColumns);
    const { build, unfinished } = record ?? {};
    const isAsRecorded =
      build?.stored !== undefined &&
      !unfinished &&
      !this.suspects.has(date) &&
      (await store.compare(readingsKeyOf(date), build.stored)) === 'intact';

    let merged: Merged | undefined;
    let stored: readonly Source[] | undefined;
    try {
      stored = look.isInputAlone ? undefined : isAsRecorded ? build.sources : await this.listStored(attempt, look);
      merged = stored && (await this.merge(attempt, catalog, look, stored, present, !isAsRecorded));
    } catch (error) {
      if (!(error instanceof DamagedReadings)) throw error;
      this.suspects.add(date);
      stored = undefined;
      if (isAsRecorded) return this.heldOn(attempt, look);
    }
    const { sources = present, ...found } = merged ?? {};
    const labels = sources.map(({ source }) => source);
    const isToStore = labels.length > 0 && keepsReadingsOf(settings, date, Date.now());
    const isUnchanged = (keyOf: (source: Source) => string): boolean =>
      isAsRecorded &&
      labels.length === build.sources.length &&
      labels.every((one, i) => keyOf(one) === keyOf(build.sources[i]!));
    // The annexes of an open day go into its one file once it has ended.
    const isSame = isUnchanged(JSON.stringify) && !build?.open;
    return {
      held: { date, sources, storage: !isToStore ? 'none' : isSame ? 'same' : 'new' },
      state: {
        ...found,
        isRead: merged !== undefined,
        hasDeparted: sources.some(({ stored }) => stored),
        isBehind: isToStore && !isUnchanged(identityOf),
        ...(!stored && !look.isInputAlone && build?.stored && { damaged: store.locationOf(readingsKeyOf(date)) }),
      },
    };
  }

  /** The sources of a day's file, where its record cannot vouch for it: after a kill, a restore or damage. */
  private async listStored(attempt: Attempt, { date, record }: Look): Promise<Source[] | undefined> {
    const { store } = this.inputs.folder.ledger;
    const build = record?.unfinished ? undefined : record?.build;
    if ((build && !build.stored) || !(await store.exists(readingsKeyOf(date)))) return undefined;
    const sources = await withStoredDays<Source, Source[] | undefined>(attempt, store, [date], async ([day]) =>
      day?.map(({ label }) => label),
    );
    // A sound file may still be that of an earlier build.
    return sources && (!build || digestOfRows(sources) === build.basis.readings) ? sources : undefined;
  }

  /** Gives nothing if rows would count that were read into other columns. */
  private async merge(
    attempt: Attempt,
    catalog: Catalog,
    look: Look,
    stored: readonly Source[],
    present: HeldSource[],
    mustCheck: boolean,
  ): Promise<Merged | undefined> {
    const { date, record, isRezoned } = look;
    const labels = present.map(({ source }) => source);
    // The same rows, in whatever files.
    if (digestOfRows(labels) === digestOfRows(stored)) return { sources: present };
    const fileAt = (source: Source): ReturnType<Catalog['fileAt']> => catalog.fileAt(source);
    const joined = withJoined(stored, labels, (source) => fileAt(source) === 'gone');
    const edited = await this.editedCorrections(catalog, date, stored);
    const { departed, fresh } = compareSources(dayOfDate(date), joined, labels, { fileAt, isRezoned, edited });
    if (departed.some(({ source }) => source.shape !== catalog.job.shape)) return undefined;
    const { tally, doubts } = record?.build ?? {};
    const hadConflicts = Boolean(
      catalog.job.dropsRepeats && present.length > 0 && (tally?.rows.rejected.conflict || doubts),
    );
    const isOpen =
      fresh.includes(true) || hadConflicts || departed.some(({ fate }) => fate !== 'gone' && fate !== 'moved-on');
    const compared =
      departed.length > 0 && (isOpen || mustCheck)
        ? await this.compare(attempt, catalog, look, { departed, present, fresh, hadConflicts }, mustCheck)
        : undefined;

    const placed = [
      ...departed.flatMap((one, i) =>
        remainsOf(one, compared?.remainders[i]).map((held) => ({ held, place: one.before })),
      ),
      ...present.map((held, place) => ({ held, place })),
    ];
    const rankOf = ({ held }: (typeof placed)[number]): number => Number(held.source.corrects ?? 0);
    const ordered = placed.sort((a, b) => rankOf(a) - rankOf(b) || a.place - b.place).map(({ held }) => held);
    const { sources, lack } = findUnread(ordered, record?.build, catalog.job.contextOn(dayOfDate(date)).listed);
    return {
      sources,
      dispute: compared?.dispute ?? lack,
      lacksColumn: !compared?.dispute && lack !== undefined,
      hasOnlyLost: !(compared?.hasNews ?? fresh.includes(true)),
    };
  }

  /** The paths of a day's corrections that still have the rows which an earlier version gave another day. */
  private async editedCorrections(catalog: Catalog, date: string, stored: readonly Source[]): Promise<Set<string>> {
    const edited = new Set<string>();
    for (const { path, version } of stored.filter(({ corrects, isPast }) => corrects && !isPast)) {
      const index = catalog.indexes.findLast(({ file }) => file.path === path);
      if (!index || index.file.version === version) continue;
      for (const other of new Set(daysOf(index).map(dateOfDay))) {
        const now = other === date ? undefined : catalog.sourcesOn(other).find(({ source }) => source.path === path);
        const built = now && (await this.inputs.folder.ledger.day(other))?.build?.sources;
        if (!built?.some((one) => one.version !== index.file.version && identityOf(one) === identityOf(now!.source)))
          continue;
        edited.add(path);
        break;
      }
    }
    return edited;
  }

  private async compare(
    attempt: Attempt,
    { job }: Catalog,
    { date, record }: Look,
    sides: { departed: Departed[]; present: HeldSource[]; fresh: boolean[]; hadConflicts: boolean },
    mustCheck: boolean,
  ): Promise<ComparedRows> {
    const { departed, present, fresh, hadConflicts } = sides;
    const key = [date, record?.updatedAt, record?.build?.stored?.sha1].join();
    const known = mustCheck ? undefined : this.compared.get(key);
    if (known) return known;
    const { listed } = job.contextOn(dayOfDate(date));
    const rejects = record?.build?.rejects ?? [];
    const request = {
      departed,
      present: present.map(({ source: { corrects, clock } }, i) => ({ corrects, clock, isFresh: fresh[i]! })),
      dropsRepeats: job.dropsRepeats === true,
      hadConflicts,
      brief: job.recipeFor(this.inputs.settings).brief,
      rejectedLines: departed.map(({ source: { path, version } }) =>
        rejects.flatMap((one) => (one.file === path && one.version === version ? one.lines : [])),
      ),
      listed: listed && new Set([...listed].map((channel) => channel.toLowerCase())),
    };
    const sources = [...departed.map(({ source }) => ({ source, stored: source })), ...present];
    const compared = await withSourceParts(attempt, this.inputs, [{ date, sources }], ([parts]) =>
      attempt.threads.run(compareDayRows, { ...request, parts: parts! }, attempt.signal),
    );
    this.compared.set(key, compared);
    if (this.compared.size > MAX_REMEMBERED) this.compared.delete(this.compared.keys().next().value!);
    return compared;
  }
}

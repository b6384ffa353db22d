/**
 * Judging a day takes its record, its files and its neighbours, so judging them all would cost more with every night. A
 * run therefore notes a fingerprint of each day, and which days needed nothing. Those need nothing again while
 * their fingerprints, and those of the days that reach them, are the same. Without the note, every day is judged.
 */
import { dateOfDay, dayOfDate } from '../../model/calendar';
import type { Traits } from '../../model/days/day-record';
import { mayLose } from '../../model/days/day-state';
import type { DayEdges } from '../../model/days/edges';
import type { DayFacts } from '../../model/days/facts';
import type { DayStatus } from '../../model/days/status-json';
import { DAMAGED, draftRecord, inspectRecord, LEDGER } from '../../storage/output-folder';
import { shortDigest } from '../../storage/owner';
import { type Holder, withLease } from '../../storage/store';
import { READINGS, readingsKeyOf } from '../readings/stored-days';
import { type Catalog, type PathRange, placeOf } from './catalog';
import { readDays } from './folder';
import type { Ledger } from './ledger';

const KEY = `${LEDGER}/settled.json`;
/** A note of another layout settles no day. */
const LAYOUT = 2;

/** What a day's record says, as far as other days and its fingerprint depend on that. */
interface Recorded {
  version: string;
  /** Of the input's rows when `departed` was found. */
  rows: string;
  /** The first and the last path of its sources that have no rows for it any more. */
  departed?: PathRange;
  traits?: Traits;
}

interface Entry {
  fingerprint: string;
  recorded?: Recorded;
  /** Only for a day that needed nothing. */
  settled?: {
    status: DayStatus;
    reach: DayEdges['reach'];
    files: [key: string, size: number, modifiedMs: number][];
  };
}

interface Note {
  layout: number;
  /** A digest of all that bears on every day. */
  grounds: string;
  days: Record<string, Entry>;
}

/** Whether any of some days, which are in order, is within a reach. */
export function isReached([first, last]: DayEdges['reach'], days: readonly number[]): boolean {
  const next = days[placeOf(days, first ?? Number.NEGATIVE_INFINITY)];
  return next !== undefined && next <= (last ?? Number.POSITIVE_INFINITY);
}

/** The last note, and the version that each day's record has now. */
export interface Noted {
  note?: Note;
  versions: ReadonlyMap<string, string>;
}

export async function readNoted(ledger: Ledger): Promise<Noted> {
  const [found, versions] = await Promise.all([inspectRecord<Note>(ledger.store, KEY), ledger.versions()]);
  return { note: found !== DAMAGED && found?.layout === LAYOUT ? found : undefined, versions };
}

/** The days that were settled and whose files are as they were then, and the sizes of their readings, by key. */
export async function intactDays(
  { store }: Ledger,
  { note }: Noted,
  isWanted: (date: string) => boolean,
): Promise<{ days: DayStatus[]; sizes: Map<string, number> }> {
  const [days, sizes]: [DayStatus[], Map<string, number>] = [[], new Map()];
  const look = async (date: string): Promise<DayStatus | undefined> => {
    const { settled } = note!.days[date]!;
    for (const file of settled?.files ?? []) {
      if ((await store.compare(file[0], { size: file[1], modifiedMs: file[2] })) !== 'intact') return undefined;
      if (file[0].startsWith(READINGS)) sizes.set(file[0], file[1]);
    }
    return settled?.status;
  };
  for await (const day of readDays(Object.keys(note?.days ?? {}).filter(isWanted), look)) if (day) days.push(day);
  return { days, sizes };
}

export class SettledDays {
  private note: Note = { layout: LAYOUT, grounds: '', days: {} };
  private isChanged = false;

  private constructor(
    private readonly ledger: Ledger,
    private readonly catalog: Catalog,
    private readonly earlier: Note | undefined,
    /** By date, for each day that has a record. */
    private readonly recorded: ReadonlyMap<string, Recorded>,
  ) {}

  /** Reads only the records that have changed since the note was written, or whose days have other rows. */
  static async read(ledger: Ledger, catalog: Catalog, { note: earlier, versions }: Noted): Promise<SettledDays> {
    const recorded = new Map<string, Recorded>();
    const unknown: string[] = [];
    for (const [date, version] of versions) {
      const known = earlier?.days[date]?.recorded;
      if (known?.version === version && known.rows === catalog.fingerprintOn(date)) recorded.set(date, known);
      else unknown.push(date);
    }
    for await (const [date, record] of readDays(unknown, async (one) => [one, await ledger.day(one)] as const)) {
      const paths = catalog
        .departedOn(date, record?.build)
        .map(({ path }) => path)
        .sort();
      recorded.set(date, {
        version: versions.get(date)!,
        rows: catalog.fingerprintOn(date),
        ...(paths.length > 0 && { departed: [paths[0]!, paths.at(-1)!], traits: record!.build!.traits }),
      });
    }
    return new SettledDays(ledger, catalog, earlier, recorded);
  }

  /** Those of the days that have rows which no file has any more. */
  traits(): { date: string; traits: Traits }[] {
    return [...this.recorded].flatMap(([date, { traits }]) => (traits ? [{ date, traits }] : []));
  }

  /** Finds the days that are still settled. */
  compare(grounds: string): void {
    const { catalog, earlier } = this;
    const before = earlier?.grounds === grounds ? earlier.days : {};
    const days: Note['days'] = {};
    for (const date of new Set([...this.recorded.keys(), ...catalog.days().map(dateOfDay)])) {
      const recorded = this.recorded.get(date);
      const files = recorded?.departed && catalog.describeFiles(date, recorded.departed);
      const fingerprint = `${catalog.fingerprintOn(date)} ${recorded?.version} ${files ? shortDigest(files) : ''}`;
      days[date] = { fingerprint, recorded };
    }
    const changed = [...new Set([...Object.keys(before), ...Object.keys(days)])]
      .filter((date) => before[date]?.fingerprint !== days[date]?.fingerprint)
      .map(dayOfDate)
      .sort((a, b) => a - b);
    for (const [date, { settled }] of Object.entries(before)) {
      if (settled && !isReached(settled.reach, changed)) days[date]!.settled = settled;
    }
    this.note = { layout: LAYOUT, grounds, days };
  }

  /** Those that have a record. */
  dates(): Iterable<string> {
    return this.recorded.keys();
  }

  versionOf(date: string): string | undefined {
    return this.recorded.get(date)?.version;
  }

  has(date: string): boolean {
    return this.note.days[date]?.settled !== undefined;
  }

  /** Takes a day as it has just been judged. `isIdle` tells that a night, such as that of `runDate`, has nothing to do for it. */
  learn(facts: DayFacts, status: DayStatus, isIdle: boolean, runDate?: string): void {
    const { date, record, input } = facts;
    const entry = this.note.days[date];
    if (!entry) return;
    const { build } = record ?? {};
    const isSure = status.state === 'kept' ? !status.lacking : status.state === 'done' && !mayLose(facts);
    const day = dayOfDate(date);
    const reach = input?.edges?.reach ?? [day, day];
    // The run's own day is about to change, and a round of `live` would write the note each time.
    const isClear = !runDate || (reach[1] !== null && reach[1] < dayOfDate(runDate));
    const isSettled = isClear && isIdle && isSure && build && !build.doubts && !build.open;
    this.isChanged ||= Boolean(isSettled) !== (entry.settled !== undefined);
    entry.settled = isSettled
      ? {
          status,
          reach,
          files: Object.entries({ ...build.files, ...(build.stored && { [readingsKeyOf(date)]: build.stored }) }).map(
            ([key, { size, modifiedMs }]) => [key, size, modifiedMs],
          ),
        }
      : undefined;
  }

  /** Each note is true of one moment, so it does not matter which of two runs writes last. */
  async save(holder: Holder): Promise<void> {
    if (!this.isChanged) return;
    await withLease(this.ledger.store, 'settled', holder, (lease) =>
      lease.publish([[draftRecord(lease, KEY, this.note)]]),
    );
    this.isChanged = false;
  }
}

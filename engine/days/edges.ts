import { setImmediate as nextTurn } from 'node:timers/promises';
import { array, object, unknown } from 'valibot';
import { dateOfDay, dayOfDate, includesDate, isDate } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import type { Audit } from '../../model/days/day-record';
import { hasSameRows, lossOf } from '../../model/days/day-state';
import type { Borrowed, DayEdges, EdgeRules, Neighbour } from '../../model/days/edges';
import type { DayFacts } from '../../model/days/facts';
import { lackOf } from '../../model/days/kept';
import { isAskedFor, looksAt, mayLoseOn, packInOrder, type Selection, withoutDispute } from '../../model/days/planner';
import type { DaySettings } from '../../model/days/settings';
import { LEDGER, readIfSound } from '../../storage/output-folder';
import { shortDigest } from '../../storage/owner';
import type { Attempt } from '../threads/attempt';
import { needsComparing } from './earlier-output';
import type { HeldFacts, Holdings, Listing } from './holdings';
import { type Held, PIPELINE_WEIGHT } from './staged-days';

/** Finds any day's edges from the ledger and the days' rows alone, so that days build side by side and in any order. */

/** What is known of one day, as a neighbour. */
interface Known {
  border?: unknown;
  built?: unknown;
  isKept?: boolean;
  /** Whether its record lacks some of that border. */
  isUnrecorded: boolean;
  /** The rows that the border stands for, and those that the day has now. */
  rows: number;
  rowsNow: number;
  builtAt?: string;
  borrowed: readonly Borrowed[];
  /** Its build left a record of its edges, which is damaged or gone. */
  lacksRecord: boolean;
  /** Its rows cannot stand in for that. */
  isLost?: boolean;
}

export interface EdgeSources extends Listing {
  selection?: Selection;
  holdings: Holdings;
  ownFactsOn(attempt: Attempt, date: string): Promise<HeldFacts>;
  audit(attempt: Attempt, days: readonly Held[]): Promise<Audit[]>;
}

const FOLDER = `${LEDGER}/edges`;

/** A file of its own keeps the day's record small. */
export interface EdgeRecord {
  border?: unknown;
  /** The borders that it borrowed. */
  loans: Borrowed[];
  /** The build passed over some of the day's rows, so the border is not all that it has to offer. */
  isPartial?: true;
}

export function edgeRecordKey(date: string): string {
  return `${FOLDER}/${date}.json`;
}

function isInRun({ from, until, date: only }: DaySettings, date: string): boolean {
  return only ? date === only : from !== undefined && until !== undefined && includesDate({ from, until }, date);
}

/** More than a meter's reach to both sides, and few enough to keep memory level over a long range. */
const MAX_KNOWN_DAYS = 256;

export class EdgeFinder {
  private readonly known = new Map<number, Promise<Known>>();
  private days?: Promise<Set<number>>;
  private span = { first: 0, last: 0 };
  private nextAudits?: { days: HeldFacts[]; audits: Promise<Map<HeldFacts, Audit>> };

  constructor(
    private readonly rules: EdgeRules,
    private readonly sources: EdgeSources,
  ) {}

  async edgesOn(attempt: Attempt, date: string): Promise<DayEdges> {
    const day = dayOfDate(date);
    this.days ??= this.listDays(attempt).catch((error: unknown) => {
      this.days = undefined;
      throw error;
    });
    const days = await this.days;
    const met = new Map<number, Known>();
    const borrowed = new Map<number, Borrowed[]>();
    let { first, last } = this.span;
    const reach = [day, day];

    const meet = async (other: number): Promise<Neighbour<unknown>> => {
      const known = await this.knownOn(attempt, other);
      for (const one of known.borrowed) {
        const from = dayOfDate(one.date);
        borrowed.set(from, [...(borrowed.get(from) ?? []), one]);
        [first, last] = [Math.min(first, from), Math.max(last, from)];
      }
      met.set(other, other === day ? known : this.withBorrowed(known, borrowed.get(other)));
      const { border, built, isKept } = met.get(other)!;
      return { day: other, border, built, isKept };
    };
    // Most days need just these, and one pipeline can then read them all.
    const ahead = Promise.allSettled(
      [day - 1, day + 1].filter((near) => days.has(near)).map((near) => this.knownOn(attempt, near)),
    );
    const { border: own, ...itself } = await meet(day);
    const { value, effect, used, suffice, passOver } = await this.rules.edgesOf({
      ...itself,
      own,
      async *walk(direction, isWanted): AsyncGenerator<Neighbour<unknown>> {
        const step = direction === 'earlier' ? -1 : 1;
        let other = day + step;
        for (; (step < 0 ? other >= first : other <= last) && isWanted(other); other += step) {
          reach.push(other);
          const neighbour = days.has(other) || borrowed.has(other) ? await meet(other) : undefined;
          if (neighbour?.border !== undefined) yield neighbour;
        }
        // It has run out of days, so any that is yet to come may count.
        if (isWanted(other)) reach.push(step * Number.POSITIVE_INFINITY);
      },
    });
    await ahead;
    const taken = [...used].flatMap(([from, border]): Borrowed[] => {
      const { isUnrecorded, rows, rowsNow, builtAt } = met.get(from)!;
      const one = { date: dateOfDay(from), border, rows, builtAt };
      // A day that this run builds for the first time will keep its own.
      return isUnrecorded && (builtAt || rows > rowsNow || !isInRun(this.sources.settings, one.date)) ? [one] : [];
    });
    const ends = [Math.min, Math.max].map((pick) => reach.reduce((a, b) => pick(a, b)));
    return {
      reach: ends.map((end) => (Number.isFinite(end) ? end : null)) as DayEdges['reach'],
      value,
      digest: shortDigest(effect),
      suffice,
      passOver,
      borrowed: taken,
      lost: this.lostAmong(met, day),
    };
  }

  /** Of the day itself it is the borrowed borders that count, and no raw file stands in for those. */
  private lostAmong(met: ReadonlyMap<number, Known>, day: number): DayEdges['lost'] {
    const [neighbour] = [...met].find(([other, { isLost }]) => isLost && other !== day) ?? [];
    if (neighbour === undefined && !met.get(day)!.lacksRecord) return undefined;
    const date = dateOfDay(neighbour ?? day);
    return { date, location: this.sources.folder.ledger.store.locationOf(edgeRecordKey(date)) };
  }

  /** Those that have rows or a record. */
  private async listDays(attempt: Attempt): Promise<Set<number>> {
    const { ledger } = this.sources.folder;
    const [catalog, names, recorded] = await Promise.all([
      this.sources.stage(attempt),
      ledger.store.list(FOLDER),
      ledger.dates(),
    ]);
    const built = [...names.map((name) => name.replace(/\.json$/, '')), ...recorded].filter(isDate);
    const days = [...catalog.days(), ...built.map(dayOfDate)].sort((a, b) => a - b);
    this.span = { first: days[0] ?? Number.POSITIVE_INFINITY, last: days.at(-1) ?? Number.NEGATIVE_INFINITY };
    return new Set(days);
  }

  private withBorrowed(known: Known, borrowed: readonly Borrowed[] = []): Known {
    const standing = borrowed.filter(({ builtAt, rows }) => builtAt === known.builtAt && rows > known.rows);
    if (standing.length === 0) return known;
    const borders: unknown[] = [...standing.map(({ border }) => border), known.border].filter(
      (border) => border !== undefined,
    );
    const rows = Math.max(...standing.map((one) => one.rows));
    return {
      ...known,
      border: borders.reduce((older, newer) => this.rules.merge(older, newer)),
      isUnrecorded: true,
      rows,
    };
  }

  private async knownOn(attempt: Attempt, day: number): Promise<Known> {
    const earlier = this.known.get(day);
    const known = earlier ?? this.sources.holdings.despiteDamage(() => this.learn(attempt, dateOfDay(day)));
    this.known.delete(day);
    this.known.set(day, known);
    if (this.known.size > MAX_KNOWN_DAYS && !this.rules.reachesAllDays)
      this.known.delete(this.known.keys().next().value!);
    try {
      return await known;
    } catch (error) {
      if (this.known.get(day) === known) this.known.delete(day);
      // Another activity's look may have failed for a reason of its own, such as its cancellation.
      if (!earlier) throw error;
      return this.knownOn(attempt, day);
    }
  }

  private async learn(attempt: Attempt, date: string): Promise<Known> {
    const { store } = this.sources.folder.ledger;
    const facts = await this.sources.ownFactsOn(attempt, date);
    // It is written before the day's record, and so is no older than the one that was read.
    const edges = await readIfSound<EdgeRecord>(store, edgeRecordKey(date), object({ loans: array(unknown()) }));
    const { rows, fault, stored } = facts.input;
    const { border: built, loans: borrowed = [], isPartial } = edges ?? {};
    const { build, unfinished } = facts.record ?? {};
    const lacksRecord = !edges && !unfinished && build?.files[edgeRecordKey(date)] !== undefined;
    const known: Known = {
      rows,
      rowsNow: rows,
      builtAt: build?.builtAt,
      built,
      borrowed,
      isUnrecorded: false,
      lacksRecord,
    };
    if (edges && !isPartial && !stored.dispute && hasSameRows(facts)) return { ...known, border: built };
    const audit = rows > 0 ? await this.audit(attempt, facts) : undefined;
    // A day that will not be rebuilt still has what its record says.
    const isKept = this.isKept({ ...facts, audit });
    if (isKept || fault || audit?.fault) {
      const border = built && audit?.border ? this.rules.merge(built, audit.border) : (built ?? audit?.border);
      return { ...known, border, isKept, isLost: lacksRecord, isUnrecorded: border !== built };
    }
    return { ...known, border: audit?.border, isUnrecorded: audit?.border !== undefined };
  }

  /** Whether a day stays as it was built, once this run is done with it. Its edges play no part in that. */
  private isKept(own: HeldFacts): boolean {
    const { selection, settings } = this.sources;
    const { date, input, record } = own;
    const facts: DayFacts = {
      ...own,
      input: { ...input, basis: { ...input.basis, edges: record?.build?.basis.edges } },
    };
    if (
      selection &&
      mayLoseOn({ selection, allowLoss: settings.allowLoss }, date) &&
      (isAskedFor(selection, date) || lackOf(facts))
    )
      return false;
    const keeps = selection && settings.keep && looksAt(selection, date);
    return needsComparing(facts) || lossOf(keeps ? withoutDispute(facts) : facts) !== undefined;
  }

  /** The days that are asked for at the same time share their pipelines. */
  private async audit(attempt: Attempt, facts: HeldFacts): Promise<Audit> {
    this.nextAudits ??= { days: [], audits: this.runAudits(attempt) };
    this.nextAudits.days.push(facts);
    return (await this.nextAudits.audits).get(facts)!;
  }

  private async runAudits(attempt: Attempt): Promise<Map<HeldFacts, Audit>> {
    await nextTurn();
    const days = this.nextAudits!.days.toSorted((a, b) => (a.date < b.date ? -1 : 1));
    this.nextAudits = undefined;
    const { sources } = this;
    const catalog = await sources.stage(attempt);
    const groups = packInOrder(days, ({ date, input }) => catalog.weightOn(date, input.rows), PIPELINE_WEIGHT);
    const audits = await mapConcurrently(groups, attempt.threads.count, (group) =>
      sources.audit(
        attempt,
        group.map(({ held }) => held),
      ),
    );
    return new Map(audits.flat().map((audit, i) => [days[i]!, audit]));
  }
}

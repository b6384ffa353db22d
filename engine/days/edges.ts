import { setImmediate as nextTurn } from 'node:timers/promises';
import { array, object, unknown } from 'valibot';
import { dateOfDay, dayOfDate, includesDate, isDate } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import type { Audit } from '../../model/days/day-record';
import { hasSameRows, lossOf } from '../../model/days/day-state';
import type { DayEdges, EdgeRules, Loan } from '../../model/days/edges';
import type { DayFacts } from '../../model/days/facts';
import type { DaySettings } from '../../model/days/settings';
import { LEDGER, readIfSound } from '../../storage/output-folder';
import { shortDigest } from '../../storage/owner';
import type { Attempt } from '../threads/attempt';
import type { Catalog } from './catalog';
import type { DayFolder } from './folder';
import { inPipelines } from './staged-days';

/** Finds any day's edges from the ledger and the staged rows alone, so that days build side by side and in any order. */

/** What is known of one day, as a neighbour. */
interface Known {
  border?: unknown;
  /** Whether its record lacks some of that border. */
  isUnrecorded: boolean;
  /** The rows that the border stands for, and those that the raw files have now. */
  rows: number;
  rowsNow: number;
  builtAt?: string;
  loans: readonly Loan[];
  /** Its build left a record of its edges, which is damaged or gone. */
  lacksRecord: boolean;
  /** Its raw files cannot stand in for that. */
  isLost?: boolean;
}

export interface EdgeSources {
  folder: DayFolder;
  settings: DaySettings;
  stage(attempt: Attempt): Promise<Catalog>;
  /** The facts of a day, without its edges. */
  ownFactsOn(attempt: Attempt, date: string): Promise<DayFacts>;
  audit(attempt: Attempt, dates: readonly string[]): Promise<Audit[]>;
}

const FOLDER = `${LEDGER}/edges`;

/** A file of its own keeps the day's record small. */
export interface EdgeRecord {
  border?: unknown;
  loans: Loan[];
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
  private days?: Set<number>;
  private span = { first: 0, last: 0 };
  private nextAudits?: { dates: string[]; audits: Promise<Map<string, Audit>> };

  constructor(
    private readonly rules: EdgeRules,
    private readonly sources: EdgeSources,
  ) {}

  async edgesOn(attempt: Attempt, date: string): Promise<DayEdges> {
    const day = dayOfDate(date);
    const days = await this.listDays(attempt);
    const met = new Map<number, Known>();
    const loans = new Map<number, Loan[]>();
    let { first, last } = this.span;

    const meet = async (other: number): Promise<unknown> => {
      const known = await this.knownOn(attempt, other);
      for (const loan of known.loans) {
        const lender = dayOfDate(loan.date);
        loans.set(lender, [...(loans.get(lender) ?? []), loan]);
        [first, last] = [Math.min(first, lender), Math.max(last, lender)];
      }
      met.set(other, other === day ? known : this.withLoans(known, loans.get(other)));
      return met.get(other)!.border;
    };
    // Most days need just these, and one pipeline can then read them all.
    for (const near of [day - 1, day + 1]) if (days.has(near)) this.knownOn(attempt, near).catch(() => {});
    const { value, effect, used, suffice } = await this.rules.edgesOf({
      day,
      own: await meet(day),
      async *walk(direction, isWanted): AsyncGenerator<{ day: number; border: unknown }> {
        const step = direction === 'earlier' ? -1 : 1;
        for (let other = day + step; (step < 0 ? other >= first : other <= last) && isWanted(other); other += step) {
          const border = days.has(other) || loans.has(other) ? await meet(other) : undefined;
          if (border !== undefined) yield { day: other, border };
        }
      },
    });
    const taken = [...used].flatMap(([lender, border]): Loan[] => {
      const { isUnrecorded, rows, rowsNow, builtAt } = met.get(lender)!;
      const loan = { date: dateOfDay(lender), border, rows, builtAt };
      // A day that this run builds for the first time will keep its own.
      return isUnrecorded && (builtAt || rows > rowsNow || !isInRun(this.sources.settings, loan.date)) ? [loan] : [];
    });
    return { value, digest: shortDigest(effect), suffice, loans: taken, lost: this.lostAmong(met, day) };
  }

  /** Of the day itself it is the loans that count, and no raw file stands in for those. */
  private lostAmong(met: ReadonlyMap<number, Known>, day: number): DayEdges['lost'] {
    const [neighbour] = [...met].find(([other, { isLost }]) => isLost && other !== day) ?? [];
    if (neighbour === undefined && !met.get(day)!.lacksRecord) return undefined;
    const date = dateOfDay(neighbour ?? day);
    return { date, location: this.sources.folder.ledger.store.locationOf(edgeRecordKey(date)) };
  }

  /** Those that have rows or a record. */
  private async listDays(attempt: Attempt): Promise<Set<number>> {
    if (this.days) return this.days;
    const { ledger } = this.sources.folder;
    const [catalog, names, recorded] = await Promise.all([
      this.sources.stage(attempt),
      ledger.store.list(FOLDER),
      ledger.dates(),
    ]);
    const built = [...names.map((name) => name.replace(/\.json$/, '')), ...recorded].filter(isDate);
    const days = [...catalog.days(), ...built.map(dayOfDate)].sort((a, b) => a - b);
    this.span = { first: days[0] ?? Number.POSITIVE_INFINITY, last: days.at(-1) ?? Number.NEGATIVE_INFINITY };
    this.days = new Set(days);
    return this.days;
  }

  private withLoans(known: Known, loans: readonly Loan[] = []): Known {
    const standing = loans.filter(({ builtAt, rows }) => builtAt === known.builtAt && rows > known.rows);
    if (standing.length === 0) return known;
    const borders: unknown[] = [...standing.map(({ border }) => border), known.border].filter(
      (border) => border !== undefined,
    );
    const rows = Math.max(...standing.map((loan) => loan.rows));
    return {
      ...known,
      border: borders.reduce((older, newer) => this.rules.merge(older, newer)),
      isUnrecorded: true,
      rows,
    };
  }

  private async knownOn(attempt: Attempt, day: number): Promise<Known> {
    const earlier = this.known.get(day);
    const known = earlier ?? this.learn(attempt, dateOfDay(day));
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
    const { folder, settings } = this.sources;
    const [facts, kept] = await Promise.all([
      this.sources.ownFactsOn(attempt, date),
      readIfSound<EdgeRecord>(folder.ledger.store, edgeRecordKey(date), object({ loans: array(unknown()) })),
    ]);
    const { rows, fault } = facts.input!;
    const { border: recorded, loans = [] } = kept ?? {};
    const { build, unfinished } = facts.record ?? {};
    const lacksRecord = !kept && !unfinished && build?.files[edgeRecordKey(date)] !== undefined;
    const known: Known = { rows, rowsNow: rows, builtAt: build?.builtAt, loans, isUnrecorded: false, lacksRecord };
    if (kept && hasSameRows(facts)) return { ...known, border: recorded };
    const audit = rows > 0 ? await this.audit(attempt, date) : undefined;
    const mayLose = settings.allowLoss && isInRun(settings, date);
    // A day that will not be rebuilt still has what its record says.
    const keepsRecord =
      fault || audit?.fault || (!mayLose && (facts.files === 'unrecorded' || lossOf({ ...facts, audit })));
    known.isLost = lacksRecord && Boolean(keepsRecord);
    if (audit?.border === undefined) return { ...known, border: keepsRecord ? recorded : undefined };
    const border = keepsRecord && recorded !== undefined ? this.rules.merge(recorded, audit.border) : audit.border;
    return { ...known, border, isUnrecorded: true };
  }

  /** The days that are asked for at the same time share their pipelines. */
  private async audit(attempt: Attempt, date: string): Promise<Audit> {
    this.nextAudits ??= { dates: [], audits: this.runAudits(attempt) };
    this.nextAudits.dates.push(date);
    return (await this.nextAudits.audits).get(date)!;
  }

  private async runAudits(attempt: Attempt): Promise<Map<string, Audit>> {
    await nextTurn();
    const dates = [...new Set(this.nextAudits!.dates)].sort();
    this.nextAudits = undefined;
    const { sources } = this;
    const catalog = await sources.stage(attempt);
    const audits = await mapConcurrently(inPipelines(catalog, dates), attempt.threads.count, (group) =>
      sources.audit(attempt, group),
    );
    return new Map(audits.flat().map((audit, i) => [dates[i]!, audit]));
  }
}

import { readDays } from '../../days/folder';
import { describeRanges, rangesOf } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import type { Published } from '../../model/days/outcome';
import { isBadInput, messageOf } from '../../model/faults';
import type { Publish } from '../../model/night/settings';
import { type DayTable, prepareTables, readVersions, replaceDay, type Versions } from '../../storage/postgres/days';
import { databaseFault } from '../../storage/postgres/faults';
import { type Session, withSession } from '../../storage/postgres/session';
import { NO_ROWS, type Source, type SourceDay } from './source';

/** Brings a database up to what an output folder holds. It loads the driver, so import it only when that is needed. */

/** While the server takes one day in, the next is read. */
const CONNECTIONS = 2;

export interface PublishRequest {
  publish: Publish;
  source: Source;
  /** Loads the days that the database has, too. */
  force?: boolean;
  signal?: AbortSignal;
}

type DayEnd = { rows: number } | { flaw: string } | { error: string } | undefined;

function tablesBehind({ tables }: Source, day?: SourceDay, held: Versions = {}): DayTable[] {
  return day ? tables.filter(({ name }) => (held[name] ?? NO_ROWS) !== day.versions[name]) : [];
}

async function datesBehind(source: Source, held: ReadonlyMap<string, Versions>): Promise<string[]> {
  const behind: string[] = [];
  const look = async (date: string): Promise<string[]> =>
    tablesBehind(source, await source.dayOn(date), held.get(date)).length > 0 ? [date] : [];
  for await (const dates of readDays(source.dates, look)) behind.push(...dates);
  return behind;
}

export function findLacking({ publish, source, signal }: PublishRequest): Promise<string[]> {
  return withSession(publish, signal, async (session) =>
    datesBehind(source, await readVersions(session, source.tables)),
  );
}

/** A day that the database will not take holds back no other. */
async function publishDay(session: Session, { publish, source, force }: PublishRequest, date: string): Promise<DayEnd> {
  let end: DayEnd;
  try {
    await replaceDay(session, date, async (held) => {
      const day = await source.dayOn(date);
      const tables = force ? source.tables : tablesBehind(source, day, held);
      if (!day || tables.length === 0) return undefined;
      const read = await day.read(tables);
      end = 'flaw' in read ? read : { rows: read.rows };
      return 'flaw' in read ? undefined : { ...day, texts: read.texts };
    });
    return end;
  } catch (error) {
    const fault = databaseFault(error, publish);
    if (!isBadInput(fault)) throw error;
    return { error: messageOf(fault) };
  }
}

function summaryOf(
  ends: ReadonlyMap<string, DayEnd>,
  leftTables: readonly string[],
): { published: Published; warnings: string[] } {
  const loaded: string[] = [];
  const [flaws, errors] = [new Map<string, string[]>(), new Map<string, string[]>()];
  let rows = 0;
  for (const [date, end] of ends) {
    if (!end) continue;
    if ('rows' in end) {
      loaded.push(date);
      rows += end.rows;
      continue;
    }
    const [reasons, reason] = 'flaw' in end ? [flaws, end.flaw] : [errors, end.error];
    reasons.set(reason, [...(reasons.get(reason) ?? []), date]);
  }
  const named = (dates: string[]): string => describeRanges(rangesOf(dates));
  const [error] = [...errors].map(([reason, dates]) => `${named(dates)}: ${reason}`);
  const warnings = [
    ...[...flaws].map(([flaw, dates]) => `The database keeps what it had of ${named(dates)}, since ${flaw}.`),
    ...(loaded.length > 0 ? leftTables : []).map(
      (table) => `The table ${table} is no longer kept current, since the output has no such rows. Drop it.`,
    ),
  ];
  return { published: { days: rangesOf(loaded), rows, ...(error && { error }) }, warnings };
}

/** Loads every built day that the database lacks, or has in another version. Repeating it is safe. */
export async function publishAll(request: PublishRequest): Promise<{ published: Published; warnings: string[] }> {
  const { publish, source, force, signal } = request;
  const { leftTables, dates } = await withSession(publish, signal, async (session) => ({
    leftTables: await prepareTables(session, source.tables),
    dates: await datesBehind(source, force ? new Map() : await readVersions(session, source.tables)),
  }));
  const ends = new Map<string, DayEnd>();
  await mapConcurrently(dates.slice(0, CONNECTIONS), CONNECTIONS, () =>
    withSession(publish, signal, async (session) => {
      // The newest first, which a dashboard misses most.
      for (let date = dates.pop(); date; date = dates.pop()) ends.set(date, await publishDay(session, request, date));
    }),
  );
  return summaryOf(ends, leftTables);
}

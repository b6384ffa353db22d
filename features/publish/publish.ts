import { readDays } from '../../engine/days/folder';
import { describeRanges, includesDate, rangesOf } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import type { Published } from '../../model/days/outcome';
import { isBadInput, messageOf } from '../../model/faults';
import { publishCommand } from '../../model/notices/services';
import { warningOf } from '../../model/notices/table';
import { shortDigest } from '../../storage/owner';
import { checkOwner } from './ownership';
import {
  type DayTable,
  keepProofs,
  PROOF,
  type Prepared,
  prepareTables,
  readVersions,
  replaceDay,
  type Versions,
  WouldEmpty,
} from './postgres/days';
import { databaseFault } from './postgres/faults';
import { updateList } from './postgres/list';
import { type Session, withSession } from './postgres/session';
import { findTables, givesWay } from './postgres/tables';
import { NO_ROWS, type PublishOptions, type Source, type SourceDay } from './source';

/** Brings a database up to what an output folder holds. It loads the driver, so import it only when that is needed. */

/** While the server takes one day in, the next is read. */
const CONNECTIONS = 2;

export interface PublishRequest extends PublishOptions {
  source: Source;
}

type DayEnd = { rows: number } | { flaw: string } | { error: string } | undefined;

async function loadable(day: SourceDay, tables: readonly DayTable[]): Promise<DayTable[]> {
  const lacking = await Promise.all(tables.map((table) => table.isExtra && day.lacks?.(table)));
  return tables.filter((_, i) => !lacking[i]);
}

function tablesBehind(tables: readonly DayTable[], day?: SourceDay, held: Versions = {}): DayTable[] {
  return day ? tables.filter(({ name }) => (held[name] ?? NO_ROWS) !== day.versions[name]) : [];
}

/**
 * Reading every record would cost more with each night. So a day that is found to be level gets a proof: a digest of
 * its mark and of what the tables hold. It is looked at again once either side differs. `proofs` are the new ones.
 */
async function compareDays(
  source: Source,
  tables: readonly DayTable[],
  held: ReadonlyMap<string, Versions>,
): Promise<{ behind: string[]; proofs: Record<string, string> }> {
  const proofOn = (date: string): string | undefined => {
    const [mark, versions] = [source.markOn(date), held.get(date)];
    return (
      mark && versions && shortDigest(tables.reduce((text, { name }) => `${text} ${name}=${versions[name]}`, mark))
    );
  };
  const unproven = source.dates.filter((date) => held.get(date)?.[PROOF] !== (proofOn(date) ?? null));
  const [behind, proofs]: [string[], Record<string, string>] = [[], {}];
  for await (const [date, day] of readDays(unproven, async (one) => [one, await source.dayOn(one)] as const)) {
    const differing = tablesBehind(tables, day, held.get(date));
    if (differing.length > 0) {
      if ((await loadable(day!, differing)).length > 0) behind.push(date);
      continue;
    }
    const proof = day && !day.isUnrecorded && proofOn(date);
    if (proof) proofs[date] = proof;
  }
  return { behind, proofs };
}

export function findLacking({ publish, source, signal }: PublishRequest): Promise<string[]> {
  return withSession(publish, signal, async (session) => {
    const found = await findTables(session);
    await checkOwner(session, found, publish, source);
    // A database that has never had an extra table is not behind for that.
    const tables = source.tables.filter(
      ({ name, isExtra }) => !isExtra || found.some((one) => one.name === name && one.isOurs),
    );
    return (await compareDays(source, tables, await readVersions(session, found, tables))).behind;
  });
}

/** A day that the database will not take holds back no other. */
async function publishDay(
  session: Session,
  prepared: Prepared,
  request: PublishRequest,
  date: string,
): Promise<DayEnd> {
  const { publish, source, force, allowLoss = false } = request;
  const mayEmpty = typeof allowLoss === 'boolean' ? allowLoss : includesDate(allowLoss, date);
  let end: DayEnd;
  try {
    await replaceDay(session, prepared, { date, mayEmpty, force }, async (held) => {
      const day = await source.dayOn(date);
      if (!day) return undefined;
      const behind = await loadable(day, tablesBehind(prepared.tables, day, held));
      const tables = force ? await loadable(day, prepared.tables) : behind;
      if (tables.length === 0) return undefined;
      const read = await day.read(tables);
      end = 'flaw' in read ? read : { rows: read.rows };
      if ('flaw' in read && read.isLasting && behind.length > 0)
        end = { error: `The database lacks the day's rows, and ${read.flaw}. Build the day again.` };
      const versions = Object.fromEntries(tables.map(({ name }) => [name, day.versions[name]!]));
      return 'flaw' in read ? undefined : { ...day, versions, texts: read.texts };
    });
    return end;
  } catch (error) {
    if (error instanceof WouldEmpty) {
      const command = publishCommand('--allow-loss', source.output, publish);
      return {
        error: `The database has readings there, and the folder has none. Bring the raw files back and build again, or erase them with: ${command}`,
      };
    }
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
    ...[...flaws].map(([flaw, dates]) => warningOf('day-not-loaded', { days: named(dates), flaw })),
    ...(loaded.length > 0 ? leftTables : []).map((table) => warningOf('table-left', { table })),
  ];
  return { published: { days: rangesOf(loaded), rows, ...(error && { error }) }, warnings };
}

/** Loads every built day that the database lacks, or has in another version. Repeating it is safe. */
export async function publishAll(request: PublishRequest): Promise<{ published: Published; warnings: string[] }> {
  const { publish, source, force, adopt, signal } = request;
  const owner = { id: source.identity.id, output: source.output };
  const lists = (await source.lists?.()) ?? [];
  const notes: string[] = [];
  const { prepared, dates } = await withSession(publish, signal, async (session) => {
    const prepared = await prepareTables(session, source.tables, lists, owner, async (found) =>
      adopt ? undefined : checkOwner(session, found, publish, source),
    );
    const held = force ? new Map() : await readVersions(session, prepared.found, prepared.tables);
    for (const list of lists)
      if (!givesWay(list, prepared.found) && (await updateList(session, prepared, list))) notes.push(...list.warnings);
    const { behind, proofs } = await compareDays(source, prepared.tables, held);
    // A run with nothing to load writes no row.
    if (behind.length > 0) await keepProofs(session, proofs);
    return { prepared, dates: behind };
  });
  const ends = new Map<string, DayEnd>();
  await mapConcurrently(dates.slice(0, CONNECTIONS), CONNECTIONS, () =>
    withSession(publish, signal, async (session) => {
      // The newest first, which a dashboard misses most.
      for (let date = dates.pop(); date; date = dates.pop())
        ends.set(date, await publishDay(session, prepared, request, date));
    }),
  );
  const { published, warnings } = summaryOf(ends, prepared.leftTables);
  const taken = [...source.tables, ...lists].filter((table) => ends.size > 0 && givesWay(table, prepared.found));
  return {
    published,
    warnings: [...warnings, ...notes, ...taken.map(({ name }) => warningOf('table-taken', { table: name }))],
  };
}

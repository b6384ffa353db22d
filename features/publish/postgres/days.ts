import { createHash } from 'node:crypto';
import { addDays, dayOfDate } from '../../../model/calendar';
import { Refusal } from '../../../model/faults';
import { isOwner, OWNER, type Owner, writeOwner } from './owner';
import type { Session } from './session';
import { changesFor, type FoundTable, findTables, givesWay, makeSchema, type SqlTable } from './tables';

/** Tables whose rows are replaced a day at a time, and the table `days`, which says what they hold. */

/** By table: a digest of all that the day's rows there are made from. */
export type Versions = Record<string, string>;

/** Among a day's versions, the key of what shows that they were the folder's. No table has a space in its name. */
export const PROOF = 'level with';

/** The first column of its key is a wall-clock time, or a date. */
export interface DayTable extends SqlTable {
  /** Whether a whole-number column of that name counts readings. */
  counts?(name: string): boolean;
}

export interface DayLoad {
  builtAt?: string;
  versions: Versions;
  mayEmpty?: boolean;
  /** It will soon be loaded again. Each of its tables starts with its time. */
  isOpen?: boolean;
  /** Of the tables whose rows are replaced, in COPY's format. */
  texts: Map<DayTable, Buffer[]>;
}

/** Tables that are ready for their owner's days. */
export interface Prepared {
  owner: Owner;
  tables: readonly DayTable[];
  found: readonly FoundTable[];
  /** The names of slotflow's other tables, which are left as they are. */
  leftTables: string[];
}

/** A day has readings in the tables, and its new rows have none. */
export class WouldEmpty extends Error {}

const DAYS: SqlTable = {
  name: 'days',
  columns: [
    { name: 'date', type: 'date' },
    { name: 'built_at', type: 'timestamp with time zone' },
    { name: 'published_at', type: 'timestamp with time zone' },
    { name: 'versions', type: 'jsonb' },
  ],
  key: ['date'],
};
/** A day's lock has the day's number, and no day has this one. */
export const TABLES_LOCK = -(2 ** 31);

const typesOf = (found: readonly FoundTable[], { name }: SqlTable): Record<string, string> =>
  found.find((one) => one.name === name && one.isOurs)?.types ?? {};

/** SQL for a day's rows that have readings, also of a measure that is no longer declared. `date` is SQL. */
function rowsWithReadings(session: Session, found: readonly FoundTable[], table: DayTable, date: string): string {
  const types = typesOf(found, table);
  const counts = Object.keys(types).filter((name) => table.counts?.(name) && types[name] === 'integer');
  const time = session.quoted(table.key[0]!);
  return `FROM ${session.table(table.name)} WHERE ${time} >= ${date} AND ${time} < ${date} + 1
    AND (${counts.map((name) => `${session.quoted(name)} > 0`).join(' OR ') || 'false'})`;
}

/** Of the days with readings, those that were published last. No table need exist. */
export async function lastPublished(
  session: Session,
  found: readonly FoundTable[],
  table: DayTable,
  count: number,
): Promise<{ date: string; builtAt: Date | null }[]> {
  if (changesFor(session, DAYS, found).length > 0 || !typesOf(found, table)[table.key[0]!]) return [];
  return session.query(
    `SELECT to_char(date, 'YYYY-MM-DD') AS date, built_at AS "builtAt" FROM ${session.table(DAYS.name)} AS day
     WHERE EXISTS (SELECT ${rowsWithReadings(session, found, table, 'day.date')}) ORDER BY published_at DESC LIMIT $1`,
    count,
  );
}

/** A day's rows that have readings, as text, in those of the `wanted` columns that the table has. */
export async function readFigures(
  session: Session,
  found: readonly FoundTable[],
  table: DayTable,
  wanted: readonly string[],
  date: string,
): Promise<{ columns: string[]; rows: (string | null)[][] }> {
  const columns = wanted.filter((name) => Object.hasOwn(typesOf(found, table), name));
  const cells = columns.map((name) => `to_json(${session.quoted(name)}) #>> '{}'`);
  const rows = await session.query<{ cells: (string | null)[] }>(
    `SELECT ARRAY[${cells}] AS cells ${rowsWithReadings(session, found, table, '$1::date')}`,
    date,
  );
  return { columns, rows: rows.map((row) => row.cells) };
}

/** Makes what is missing, and gives the schema to `owner`, unless `check` throws. */
export function prepareTables(
  session: Session,
  wanted: readonly DayTable[],
  lists: readonly SqlTable[],
  owner: Owner,
  check: (found: readonly FoundTable[]) => Promise<void>,
): Promise<Prepared> {
  return session.exclusively(TABLES_LOCK, async () => {
    const found = await findTables(session);
    const all = [...wanted, ...lists, DAYS, OWNER].filter((table) => !givesWay(table, found));
    const tables = wanted.filter((table) => all.includes(table));
    const twice = all.find(({ name }, i) => all.findIndex((other) => other.name === name) < i);
    if (twice) throw new Refusal(`The schema would have the table ${twice.name} twice. Rename the job's result.`);
    const changes = all.flatMap((table) => changesFor(session, table, found));
    await check(found);
    if (changes.length > 0) await makeSchema(session);
    for (const change of changes) await session.query(change);
    await writeOwner(session, owner);
    // A table that was dropped or emptied, or that lost a column, no longer holds what `days` says.
    for (const table of tables) {
      const isChanged = changesFor(session, table, found).length > 0;
      await session.query(
        `UPDATE ${session.table(DAYS.name)} SET versions = versions - $1::text
         WHERE versions ? $1 AND ($2 OR NOT EXISTS (SELECT FROM ${session.table(table.name)}))`,
        table.name,
        isChanged,
      );
    }
    const left = found.filter(({ name, isOurs }) => isOurs && !all.some((one) => one.name === name));
    const now = changes.length > 0 ? await findTables(session) : found;
    return { owner, tables, found: now, leftTables: left.map(({ name }) => name) };
  });
}

/** What the tables hold, by date. It changes nothing, and needs none of them to exist. */
export async function readVersions(
  session: Session,
  found: readonly FoundTable[],
  tables: readonly DayTable[],
): Promise<Map<string, Versions>> {
  if (changesFor(session, DAYS, found).length > 0) return new Map();
  const lost: string[] = [];
  for (const table of tables) {
    const isWhole = changesFor(session, table, found).length === 0;
    const rows = isWhole ? await session.query(`SELECT FROM ${session.table(table.name)} LIMIT 1`) : [];
    if (rows.length === 0) lost.push(table.name);
  }
  const days = await session.query<{ date: string; versions: Versions }>(
    `SELECT to_char(date, 'YYYY-MM-DD') AS date, versions - $1::text[] AS versions FROM ${session.table(DAYS.name)}`,
    lost,
  );
  return new Map(days.map(({ date, versions }) => [date, versions]));
}

/** Takes them by date. The lock keeps two publishers from waiting for each other's rows. */
export async function keepProofs(session: Session, proofs: Record<string, string>): Promise<void> {
  if (Object.keys(proofs).length === 0) return;
  await session.exclusively(TABLES_LOCK, () =>
    session.query(
      `UPDATE ${session.table(DAYS.name)} SET versions = versions || jsonb_build_object($1::text, proof.value)
       FROM jsonb_each($2) AS proof WHERE date = proof.key::date`,
      PROOF,
      proofs,
    ),
  );
}

/** `where` is SQL, in which `time` stands for the first column of the key. */
async function replaceRows(
  session: Session,
  { name, key, columns }: DayTable,
  where: string,
  values: unknown[],
  text: readonly Buffer[],
): Promise<void> {
  const condition = where.replaceAll('time', () => session.quoted(key[0]!));
  await session.query(`DELETE FROM ${session.table(name)} WHERE ${condition}`, ...values);
  await session.copy(
    name,
    columns.map((column) => column.name),
    text,
  );
}

/** The rows of each time, by `time=digest`. The time is their first cell. */
function slotsIn({ columns }: DayTable, text: readonly Buffer[]): Map<string, Buffer[]> {
  const all = Buffer.concat(text);
  const byTime = new Map<string, Buffer[]>();
  for (let start = 0, end = 0; start < all.length; start = end) {
    const width = all.indexOf('\t', start) - start;
    const hasSameTime = (): boolean =>
      all.compare(all, start, start + width, end, Math.min(end + width, all.length)) === 0;
    while (end < all.length && hasSameTime()) end = all.indexOf(10, end) + 1;
    const time = all.toString('latin1', start, start + width);
    byTime.set(time, [...(byTime.get(time) ?? []), all.subarray(start, end)]);
  }
  const digestOf = (rows: Buffer[]): string =>
    rows
      .reduce((hash, part) => hash.update(part), createHash('sha1').update(JSON.stringify(columns)))
      .digest('base64url');
  return new Map(Array.from(byTime, ([time, rows]) => [`${time}=${digestOf(rows)}`, rows]));
}

/** An open day is loaded every round, and most of its slots stay as they were. */
function replaceSlots(
  session: Session,
  table: DayTable,
  earlier: readonly string[],
  slots: ReadonlyMap<string, Buffer[]>,
): Promise<void> {
  const held = new Set(earlier);
  const [gone, come] = [earlier.filter((one) => !slots.has(one)), [...slots.keys()].filter((one) => !held.has(one))];
  const times = [...gone, ...come].map((one) => one.split('=')[0]);
  return replaceRows(
    session,
    table,
    'time = ANY($1)',
    [times],
    come.flatMap((one) => slots.get(one)!),
  );
}

/**
 * Replaces a day in one transaction. `loadFor` is asked while no other publisher has the day, so whoever comes last
 * has seen the newest files. It gives nothing if the day is to stay as it is. Unless it `mayEmpty` the day, a load
 * that leaves none of its readings is taken back, with `WouldEmpty`.
 */
export function replaceDay<Load extends DayLoad>(
  session: Session,
  { owner, tables, found }: Prepared,
  { date, mayEmpty, force }: { date: string; mayEmpty: boolean; force?: boolean },
  loadFor: (held: Versions) => Promise<Load | undefined>,
): Promise<Load | undefined> {
  const days = session.table(DAYS.name);
  const tests = tables.map((table) => `EXISTS (SELECT ${rowsWithReadings(session, found, table, '$1::date')})`);
  const hasReadings = async (): Promise<boolean> =>
    (await session.query(`SELECT WHERE ${tests.join(' OR ') || 'false'}`, date)).length > 0;
  return session.exclusively(dayOfDate(date), async () => {
    const [held] = await session.query<{ versions: Versions }>(`SELECT versions FROM ${days} WHERE date = $1`, date);
    const load = await loadFor(held?.versions ?? {});
    if (!load) return undefined;
    if (!(await isOwner(session, owner.id)))
      throw new Refusal(`Another output folder took the schema "${session.schema}" over during the load.`);
    const mustKeep = !mayEmpty && !load.mayEmpty && (await hasReadings());
    const versions: Record<string, string | null> = { ...load.versions };
    for (const [table, text] of load.texts) {
      const note = `${table.name} slots`;
      // A note holds only for the version that it starts with. An earlier release, or a lost table, changes that.
      const [version, ...noted] = held?.versions[note]?.split(' ') ?? [];
      const earlier = !force && version !== undefined && version === held!.versions[table.name] ? noted : undefined;
      const slots = earlier || load.isOpen ? slotsIn(table, text) : new Map<string, Buffer[]>();
      if (earlier) await replaceSlots(session, table, earlier, slots);
      else await replaceRows(session, table, 'time >= $1 AND time < $2', [date, addDays(date, 1)], text);
      versions[note] = load.isOpen ? [load.versions[table.name], ...slots.keys()].join(' ') : null;
    }
    if (mustKeep && !(await hasReadings())) throw new WouldEmpty();
    await session.query(
      `INSERT INTO ${days} AS held (date, built_at, published_at, versions) VALUES ($1, $2, now(), jsonb_strip_nulls($3))
       ON CONFLICT (date) DO UPDATE SET built_at = $2, published_at = now(), versions = jsonb_strip_nulls(held.versions || $3)`,
      date,
      load.builtAt,
      versions,
    );
    return load;
  });
}

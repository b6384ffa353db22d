import { addDays, dayOfDate } from '../../model/calendar';
import type { Session } from './session';
import { changesFor, findTables, makeSchema, type SqlTable } from './tables';

/** Tables whose rows are replaced a day at a time, and the table `days`, which says what they hold. */

/** By table: a digest of all that the day's rows there are made from. */
export type Versions = Record<string, string>;

/** The first column of its key is a wall-clock time. */
export type DayTable = SqlTable;

export interface DayLoad {
  builtAt?: string;
  versions: Versions;
  /** Of the tables whose rows are replaced, in COPY's format. */
  texts: Map<DayTable, Buffer[]>;
}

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
const TABLES_LOCK = -(2 ** 31);

/** Makes what is missing. Gives the names of slotflow's other tables, which are left as they are. */
export function prepareTables(session: Session, tables: readonly DayTable[]): Promise<string[]> {
  return session.exclusively(TABLES_LOCK, async () => {
    const [all, found] = [[...tables, DAYS], await findTables(session)];
    const changes = all.flatMap((table) => changesFor(session, table, found));
    if (changes.length > 0) await makeSchema(session);
    for (const change of changes) await session.query(change);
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
    return found.filter(({ name, isOurs }) => isOurs && !all.some((one) => one.name === name)).map(({ name }) => name);
  });
}

/** What the tables hold, by date. It changes nothing, and needs none of them to exist. */
export async function readVersions(session: Session, tables: readonly DayTable[]): Promise<Map<string, Versions>> {
  const found = await findTables(session);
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

/**
 * Replaces a day in one transaction. `loadFor` is asked while no other publisher has the day, so whoever comes last
 * has seen the newest files. It gives nothing if the day is to stay as it is.
 */
export function replaceDay<Load extends DayLoad>(
  session: Session,
  date: string,
  loadFor: (held: Versions) => Promise<Load | undefined>,
): Promise<Load | undefined> {
  const days = session.table(DAYS.name);
  return session.exclusively(dayOfDate(date), async () => {
    const [held] = await session.query<{ versions: Versions }>(`SELECT versions FROM ${days} WHERE date = $1`, date);
    const load = await loadFor(held?.versions ?? {});
    if (!load) return undefined;
    for (const [{ name, key, columns }, text] of load.texts) {
      const time = session.quoted(key[0]!);
      await session.query(
        `DELETE FROM ${session.table(name)} WHERE ${time} >= $1 AND ${time} < $2`,
        date,
        addDays(date, 1),
      );
      await session.copy(
        name,
        columns.map((column) => column.name),
        text,
      );
    }
    await session.query(
      `INSERT INTO ${days} AS held (date, built_at, published_at, versions) VALUES ($1, $2, now(), $3)
       ON CONFLICT (date) DO UPDATE SET built_at = $2, published_at = now(), versions = held.versions || $3`,
      date,
      load.builtAt,
      load.versions,
    );
    return load;
  });
}

import { type Prepared, TABLES_LOCK } from './days';
import { isOwner } from './owner';
import { type Session, storable } from './session';
import type { SqlTable } from './tables';

/** A small table of text that belongs to no day. Its first column is its key. */
export interface ListTable extends SqlTable {
  rows: (string | null)[][];
  /** About its rows. They are given when those change. */
  warnings: string[];
}

/** Writes only the rows that differ, and says whether any did. It deletes none, since earlier days may refer to them. */
export function updateList(session: Session, { owner }: Prepared, list: ListTable): Promise<boolean> {
  const [table, names] = [session.table(list.name), list.columns.map(({ name }) => session.quoted(name))];
  const key = names[0]!;
  const rows = list.rows.map((row) => row.map((cell) => cell && String(storable(Buffer.from(cell)))));
  const cellsOf = (from: string): string[] => names.map((name) => `${from}.${name}`);
  const listed = `(SELECT ${names.map((name, i) => `cells ->> ${i} AS ${name}`)} FROM json_array_elements($1) cells) listed`;
  return session.exclusively(TABLES_LOCK, async () => {
    if (rows.length === 0 || !(await isOwner(session, owner.id))) return false;
    const changed = await session.query(
      `INSERT INTO ${table} (${names}) SELECT ${cellsOf('listed')} FROM ${listed} EXCEPT SELECT ${names} FROM ${table}
       ON CONFLICT (${key}) DO UPDATE SET (${names}) = ROW(${cellsOf('excluded')}) RETURNING 1`,
      JSON.stringify(rows),
    );
    return changed.length > 0;
  });
}

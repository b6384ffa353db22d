import type { Session } from './session';
import { changesFor, type FoundTable, type SqlTable } from './tables';

/** The table whose one row says which output folder a schema belongs to. */

export interface Owner {
  id: string;
  /** Where the folder was when it last published. */
  output: string;
}

export const OWNER: SqlTable = {
  name: 'slotflow_owner',
  columns: [
    { name: 'id', type: 'text' },
    { name: 'output', type: 'text' },
  ],
  key: ['id'],
};

export async function readOwner(session: Session, found: readonly FoundTable[]): Promise<Owner | undefined> {
  if (changesFor(session, OWNER, found).length > 0) return undefined;
  return (await session.query<Owner>(`SELECT id, output FROM ${session.table(OWNER.name)}`))[0];
}

export async function writeOwner(session: Session, { id, output }: Owner): Promise<void> {
  const table = session.table(OWNER.name);
  await session.query(`DELETE FROM ${table} WHERE id <> $1`, id);
  await session.query(
    `INSERT INTO ${table} AS held VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET output = $2 WHERE held.output <> $2`,
    id,
    output,
  );
}

/** Within a day's transaction, so that a load that is under way ends with another folder's adoption. */
export async function isOwner(session: Session, id: string): Promise<boolean> {
  return (await session.query(`SELECT FROM ${session.table(OWNER.name)} WHERE id = $1 FOR KEY SHARE`, id)).length > 0;
}

import { Refusal } from '../../../model/faults';
import type { Session } from './session';

/** Makes slotflow's tables and keeps them in shape. It adds, and never drops or alters what is there. */

export interface SqlColumn {
  name: string;
  /** As PostgreSQL's `format_type` spells it. */
  type: string;
}

export interface SqlTable {
  name: string;
  columns: readonly SqlColumn[];
  key: readonly string[];
  /** A further column to find rows by. */
  indexed?: string;
  /** The results are whole without it. It gives way to a user's table of its name, and fails no day. */
  isExtra?: boolean;
}

export interface FoundTable {
  name: string;
  isOurs: boolean;
  /** By column. */
  types: Record<string, string> | null;
}

export const MAX_NAME_BYTES = 63;

/** The name of its primary key marks a table as slotflow's. Unlike a comment, that is in every dump and in no copy. */
function markOf(table: string): string {
  return `slotflow_${table}_key`;
}

/** Whatever has a name in the schema that a table could have. */
export function findTables(session: Session): Promise<FoundTable[]> {
  return session.query<FoundTable>(
    `SELECT relname AS name,
       EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND conname = format($2, relname)) AS "isOurs",
       (SELECT json_object_agg(attname, format_type(atttypid, atttypmod)) FROM pg_attribute
        WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS types
     FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE nspname = $1`,
    session.schema,
    markOf('%s'),
  );
}

function checkNames({ name: table, columns }: SqlTable): void {
  if (Buffer.byteLength(markOf(table)) > MAX_NAME_BYTES)
    throw new Refusal(`The table ${table} has a name of over ${MAX_NAME_BYTES - markOf('').length} bytes. Shorten it.`);
  for (const [i, { name }] of columns.entries()) {
    const isLong = Buffer.byteLength(name) > MAX_NAME_BYTES;
    if (!isLong && columns.findIndex((other) => other.name === name) === i) continue;
    const flaw = isLong ? `is longer than PostgreSQL's ${MAX_NAME_BYTES} bytes` : 'would be there twice';
    throw new Refusal(`The column ${name} ${flaw}. Rename its measure, or the job's column.`);
  }
}

export function givesWay({ name, isExtra }: SqlTable, found: readonly FoundTable[]): boolean {
  return isExtra === true && found.some((one) => one.name === name && !one.isOurs);
}

/** The statements that give a table its columns. Throws if that would touch what is not slotflow's. */
export function changesFor(session: Session, table: SqlTable, found: readonly FoundTable[]): string[] {
  checkNames(table);
  const name = session.table(table.name);
  const declared = (column: SqlColumn): string => `${session.quoted(column.name)} ${column.type}`;
  const there = found.find((one) => one.name === table.name);
  if (!there) {
    const key = `CONSTRAINT ${session.quoted(markOf(table.name))} PRIMARY KEY (${table.key.map((one) => session.quoted(one))})`;
    return [
      `CREATE TABLE ${name} (${[...table.columns.map(declared), key]})`,
      ...(table.indexed ? [`CREATE INDEX ON ${name} (${session.quoted(table.indexed)})`] : []),
    ];
  }
  if (!there.isOurs)
    throw new Refusal(
      `${name} was not made by slotflow. Rename it, or publish to another schema. To have slotflow fill it, ` +
        `name its primary key ${markOf(table.name)}, on (${table.key.join(', ')}).`,
    );
  const types = new Map(Object.entries(there.types ?? {}));
  return table.columns.flatMap((column) => {
    const type = types.get(column.name);
    if (type === undefined) return [`ALTER TABLE ${name} ADD COLUMN ${declared(column)}`];
    if (type === column.type) return [];
    throw new Refusal(
      `The column ${column.name} of ${name} is ${type}, and must be ${column.type}. Rename or drop it.`,
    );
  });
}

/** `IF NOT EXISTS` would need the right to create a schema even where it is there. */
export async function makeSchema(session: Session): Promise<void> {
  const found = await session.query('SELECT FROM pg_namespace WHERE nspname = $1', session.schema);
  if (found.length === 0) await session.query(`CREATE SCHEMA ${session.quoted(session.schema)}`);
}

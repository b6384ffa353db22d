/** How a job declares its inputs. */
import type { Columns as Block } from '../../model/batch/columns';
import type { Ids } from '../../model/batch/ids';
import type { Stored } from '../batch/job';

/** What a function sees of each type of column. A blank is `''`, `NaN` or an invalid date. */
interface Values {
  text: string;
  /** Its UTC fields are the time on the wall. */
  time: Date;
  /** Aggregated exactly, and written as the nearest double. */
  number: number;
  /** Aggregated exactly, and written with all its digits. */
  decimal: number;
  /** A whole number of 64 bits that names something. */
  id: bigint;
  integer: number;
  boolean: boolean;
}

export type ColumnType = keyof Values;

export const INPUT_TYPES = ['text', 'time', 'number', 'decimal', 'id'] as const;

export interface InputColumn {
  type: (typeof INPUT_TYPES)[number];
  /** Other headers that mean this column. */
  aliases?: readonly string[];
  /** A file may lack it, and its cells may be blank. */
  optional?: boolean;
  /** A number below this is a fault code, and its row is rejected as implausible. */
  least?: string | number;
  /** It holds a place in a file without a header, and is not read. */
  ignored?: boolean;
}

/** In the order of a file without a header. The first time puts a row on its day. */
export type InputColumns = Readonly<Record<string, InputColumn['type'] | InputColumn>>;

export type RowOf<Columns> = {
  -readonly [Name in keyof Columns as Columns[Name] extends { ignored: true } ? never : Name]: Values[ColumnType &
    (Columns[Name] extends { type: infer Type } ? Type : Columns[Name])];
};

/** A small input that is held in memory, and has one row for each value of its key. Its name is its setting. */
export interface List {
  columns: InputColumns;
  key: string;
  /** What one of its rows is, in messages: `position`. */
  noun?: string;
  help?: string;
  /** What becomes of a row whose key it lacks: it is rejected, or is kept with blanks. */
  unlisted?: 'reject' | 'keep';
}

export type Lists = Readonly<Record<string, List>>;

/** The columns that are read. */
export function columnsOf(columns: InputColumns): (InputColumn & { name: string; index: number })[] {
  return Object.entries(columns)
    .map(([name, column], index) => ({ name, index, ...(typeof column === 'string' ? { type: column } : column) }))
    .filter(({ ignored }) => !ignored);
}

/** `stored` is the name of its array in a block, and for an id what the names of its two start with. */
export type ReadColumn = ReturnType<typeof columnsOf>[number] & { stored: string };

/** The engine looks for the rows' own times under `times`, which no other column can be named. */
export function storedNamesOf(columns: ReturnType<typeof columnsOf>, stored: Stored, hasDays: boolean): ReadColumn[] {
  const time = hasDays ? columns.find(({ type }) => type === 'time') : undefined;
  return columns.map((column) => ({
    ...column,
    stored: column === time ? 'times' : (stored.columns?.[column.name] ?? `#${column.index}`),
  }));
}

export function idsIn(block: Block, { stored }: ReadColumn): Ids {
  return { billions: block[`${stored}billions`], ones: block[`${stored}ones`] } as Ids;
}

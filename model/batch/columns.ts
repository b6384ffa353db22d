import { copyDecimal, DECIMAL_WIDTH, type Decimals, noDecimals } from '../decimals';

/** A column of texts, each given by its place in a list of names. No other kind of column has this type. */
export type Names = Uint32Array;

export type Column = Names | Float64Array | Uint8Array | Decimals;

/** Rows, held as columns of equal length. It is plain data, so it can cross a coder or be written to a file. */
export type Columns = { readonly [name: string]: Column | undefined };

function isDecimals(column: Column): column is Decimals {
  return 'limbs' in column;
}

function sizeOf(column: Column): number {
  return isDecimals(column) ? column.limbs.length / DECIMAL_WIDTH : column.length;
}

function columnsIn(table: Columns): Column[] {
  return Object.values(table).filter((column) => column !== undefined);
}

export function lengthOf(table: Columns): number {
  return sizeOf(columnsIn(table)[0]!);
}

export function nameColumnsOf(table: Columns): Names[] {
  return columnsIn(table).filter((column): column is Names => !isDecimals(column) && column.BYTES_PER_ELEMENT === 4);
}

/** The same columns, with `length` rows of zeros. */
export function blankLike<Table extends Columns>(table: Table, length: number): Table {
  const blank: Record<string, Column> = {};
  for (const [name, column] of Object.entries(table)) {
    if (!column) continue;
    blank[name] = isDecimals(column) ? noDecimals(length) : new (column.constructor as typeof Float64Array)(length);
  }
  return blank as Table;
}

/** The tables' rows, one table after the other, cut off or padded with zeros at `length`. */
export function joined<Table extends Columns>(
  tables: readonly Table[],
  length = tables.reduce((sum, table) => sum + lengthOf(table), 0),
): Table {
  const whole = blankLike(tables[0]!, length);
  if (columnsIn(whole).length === 0) return whole;
  let at = 0;
  for (const table of tables) {
    const count = Math.min(lengthOf(table), length - at);
    copyRows(whole, at, sliced(table, 0, count));
    at += count;
  }
  return whole;
}

/** Puts a table's rows into another, from its row `at` on. */
export function copyRows(table: Columns, at: number, rows: Columns): void {
  for (const [name, into] of Object.entries(table) as [string, Column][]) {
    if (isDecimals(into)) {
      const { limbs, long } = rows[name] as Decimals;
      into.limbs.set(limbs, at * DECIMAL_WIDTH);
      for (const [row, text] of long) into.long.set(at + row, text);
    } else into.set(rows[name] as Float64Array, at);
  }
}

/** Some rows of a table, in the order given. */
export function picked<Table extends Columns>(table: Table, rows: Uint32Array): Table {
  const some = blankLike(table, rows.length);
  for (const [name, into] of Object.entries(some) as [string, Column][]) {
    const from = table[name]!;
    if (isDecimals(into)) for (let i = 0; i < rows.length; i++) copyDecimal(into, i, from as Decimals, rows[i]!);
    else for (let i = 0; i < rows.length; i++) into[i] = (from as Float64Array)[rows[i]!]!;
  }
  return some;
}

/** The rows from `start` up to `end`, which share the table's memory. */
export function sliced<Table extends Columns>(table: Table, start: number, end: number): Table {
  const some: Record<string, Column> = {};
  for (const [name, column] of Object.entries(table)) {
    if (!column) continue;
    if (!isDecimals(column)) some[name] = column.subarray(start, end);
    else {
      const long = [...column.long].flatMap(([row, text]) =>
        row >= start && row < end ? [[row - start, text] as const] : [],
      );
      some[name] = { limbs: column.limbs.subarray(start * DECIMAL_WIDTH, end * DECIMAL_WIDTH), long: new Map(long) };
    }
  }
  return some as Table;
}

/** The same as `cutByRange`. Rows that are in order of their parts are not copied. */
export function cutInPlace<Table extends Columns>(
  table: Table,
  numbers: Float64Array,
  size: number,
): { key: string; value: Table }[] {
  const parts: { key: string; value: Table }[] = [];
  for (let start = 0, end = 0; start < numbers.length; start = end) {
    const range = Math.floor(numbers[start]! / size);
    const [least, limit] = [range * size, (range + 1) * size];
    do end++;
    while (end < numbers.length && numbers[end]! >= least && numbers[end]! < limit);
    if (numbers[end]! < least) return cutByRange(table, numbers, size);
    parts.push({ key: String(range), value: sliced(table, start, end) });
  }
  return parts;
}

/** Parts a table's rows by `floor(numbers / size)`, which becomes each part's key. Rows keep their order. */
export function cutByRange<Table extends Columns>(
  table: Table,
  numbers: Float64Array,
  size: number,
): { key: string; value: Table }[] {
  const parts = new Map<number, number>();
  const partOfRow = new Uint32Array(numbers.length);
  const counts: number[] = [];
  for (let row = 0, lastRange = NaN, part = 0; row < numbers.length; row++) {
    const range = Math.floor(numbers[row]! / size);
    if (range !== lastRange) {
      lastRange = range;
      part = parts.get(range) ?? counts.length;
      if (part === counts.length) parts.set(range, counts.push(0) - 1);
    }
    partOfRow[row] = part;
    counts[part]!++;
  }
  if (parts.size === 1) return [...parts.keys()].map((range) => ({ key: String(range), value: table }));

  const rows = counts.map((count) => new Uint32Array(count));
  for (let row = numbers.length - 1; row >= 0; row--) rows[partOfRow[row]!]![--counts[partOfRow[row]!]!] = row;
  return [...parts].map(([range, part]) => ({ key: String(range), value: picked(table, rows[part]!) }));
}

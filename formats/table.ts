/** What a job asks of the reader, and what it gets back. */
import type { Names } from '../model/batch/columns';
import type { Ids } from '../model/batch/ids';
import type { Decimals } from '../model/decimals';
import type { FileDoubt } from '../model/notices/table';
import type { ReadOptions } from '../model/settings/reading';

export type { ReadOptions } from '../model/settings/reading';

export interface ColumnSpec {
  /** The name in messages and in `--column Name=header`. */
  name: string;
  /** Tells a header from a first row, and which columns share a date order or a decimal mark. */
  kind: 'text' | 'time' | 'number';
  /** Other headers that mean this column. Case, spaces and punctuation do not matter, but for a leading `_`. */
  aliases?: readonly string[];
  /** An optional column that the file lacks reads as blank. */
  optional?: boolean;
  /** A number that names something, so that a file's path may give it, as it may any text. */
  isId?: boolean;
  /** These are the values of readings, so the file may state their unit and their interval. Otherwise `20.5 °C` is no number. */
  takesUnits?: boolean;
}

export interface TableSpec {
  /** What the rows are, for messages: `readings`. */
  subject: string;
  /** In the order of a file without a header. A batch's columns are numbered by this list. */
  columns: readonly ColumnSpec[];
  /**
   * Accepts a wide file: one with a time column and a column for each of some `names`. Each of its cells reads as a row
   * of its own, with the header in column `nameColumn`, the cell in `valueColumn`, and the other columns as its row has them.
   */
  wide?: {
    names: readonly string[];
    nameColumn: number;
    valueColumn: number;
    /** What the rows of a column are called, where that is not its name. */
    channelOf?: ReadonlyMap<string, string>;
  };
}

/** The file that is being laid out, and what is asked of it. */
export interface Inquiry {
  file: string;
  spec: TableSpec;
  options: ReadOptions;
  /** Reads the times of `--time-format`. */
  formatted?: (text: string) => { ms: number; instant: boolean } | undefined;
  /** Collects what the user should be told. */
  notices: string[];
  /** Collects what could make the file's figures wrong. */
  doubts: FileDoubt[];
}

/** A part of a file that can be read apart from the rest, in bytes from `start` up to `end`. */
export interface Split {
  start: number;
  end: number;
  /** For a part of a Parquet row group: where each column that is read has its rows. */
  pages?: PageSpan[];
}

/** In bytes of the file. The first page starts at `row` of its group. */
export interface PageSpan {
  dictionaryEnd: number;
  start: number;
  end: number;
  row: number;
}

/** A cell that shows something. */
export interface Witness {
  text: string;
  line: number;
}

/** The first time without an offset, the first in UTC or as an epoch, and the first with an offset other than zero. */
export type Clocks = Partial<Record<'wall' | 'utc' | 'offset', Witness>>;

/** What reading a split found, besides its rows. */
export interface SplitEnd {
  /** Physical lines in the split: what to add to the next split's line numbers. */
  lines: number;
  /**
   * False when a record ran over the split's end, which takes a line break inside quotes, or when the split ends under
   * another header than the first. The later splits were then misread, and the file must be read again as one split.
   */
  aligned: boolean;
  /** Whether a time had an offset or was an epoch number, and so was moved to the zone (or to UTC, without one). */
  movedTimes: boolean;
  /** Only where no zone is named. */
  clocks?: Clocks;
  /** Why the file is unreadable although its rows were given. `readSplit` throws it. */
  fault?: string;
  /** What the rows showed that the user should know, besides the layout's notices. */
  notices?: string[];
  doubts?: FileDoubt[];
}

/** Numbers each distinct combination of the same text columns, such as a sensor and a channel, from 0 up. */
export interface KeyDictionary {
  /** The cells of each key, by its number. */
  readonly keys: readonly (readonly string[])[];
}

/**
 * Some thousand rows of a file. Whole columns are decoded at once into arrays of the caller's, from index `at` on.
 * A batch is valid only during the callback that receives it. Cells are trimmed. Blank rows, comments, footers
 * and later headers are left out.
 */
export interface RowBatch {
  readonly count: number;
  /** The line on which each row starts, from 1 at the split's start. Where there are no lines, the record's number. */
  readonly lines: Uint32Array;
  /** 1 for a row with too few or too many cells, or broken quoting. Its cells are decoded as far as they go. */
  readonly malformed: Uint8Array;
  /** 1 for a row that `--quality` rejects. Absent when it cannot reject any. */
  readonly flagged?: Uint8Array;
  /** What is wrong with a malformed row, as in `has 5 cells, but the header has 4`. */
  flaw(row: number): string;
  text(row: number, column: number): string;
  /** A number as a plain decimal with a point, its digits as typed: `10,00` gives `10.00`. Undefined for no number. */
  decimal(row: number, column: number): string | undefined;
  /** The row as it stands in the file, without its line break. */
  raw(row: number): string;
  keys(columns: readonly number[], dictionary: KeyDictionary, into: Uint32Array, at: number): void;
  /** Wall ms (`NaN` where the cell is no time), and each time's `Pass`. */
  times(column: number, wallMs: Float64Array, passes: Uint8Array, at: number): void;
  /** Each row's `Interval`. Undefined where the file says nothing of them. */
  intervals(): Int32Array | undefined;
  /** Whole millionths, halves rounded away from zero, or a `Mark`. Gives each row's `Stated` unit, if any has one. */
  millionths(column: number, into: Float64Array, at: number): Uint8Array | undefined;
  /** Exact decimals of any length. An empty cell has no value, and neither has one that is no number. */
  decimals(column: number): { values: Decimals; badRows: number[] };
  /** Whole numbers of 64 bits. */
  ids(column: number): { values: Ids; badRows: number[] };
}

/** Return `'stop'` to end the read early. */
export type BatchHandler = (batch: RowBatch) => 'stop' | undefined;

export const FORMATS = ['json', 'csv', 'parquet'] as const;
export type Format = (typeof FORMATS)[number];

/**
 * | Type | Cell | JSON | CSV | Parquet |
 * |---|---|---|---|---|
 * | `text` | string | string | quoted and guarded as needed | string |
 * | `timestamp` | wall ms | `"2018-09-01T14:15:00"`, with ms if it has any | the same | timestamp without a zone |
 * | `fixed` | whole units of its last place, or null | `"18.40"`, or `""` | `18.40`, or empty | `DECIMAL`, or null |
 * | `integer` | number or bigint | number | number | 64-bit integer |
 * | `double` | number, or null | shortest form, or `null` | shortest form, or empty | double, or null |
 * | `decimal` | its digits, or null | `"10.00"`, or `null` | `10.00`, or empty | string, or null |
 * | `boolean` | boolean | boolean | `true` or `false` | boolean |
 */
export interface OutputColumn {
  name: string;
  type: 'text' | 'timestamp' | 'fixed' | 'integer' | 'double' | 'decimal' | 'boolean';
  /** The places of a `fixed` column, and all its digits in Parquet, which are 18 unless it says. */
  decimals?: number;
  digits?: 9 | 18;
  /** Of a `timestamp` in a text format, which then ends with `Z`. */
  isUtc?: true;
  /** Tells the writer not to keep its encoded cells for later rows. It is true of doubles and decimals unless it says. */
  mostlyDiffers?: boolean;
}

export type Cell = string | number | bigint | boolean | null;

/**
 * A column's cells. Text is `Names`. Times, figures and booleans (0 or 1) are a `Float64Array`, with NaN for null.
 * An `integer` may also be `Ids`, and a `double` or a `decimal` `Decimals`. A plain array suits any type, but is slower.
 */
export type Cells = Names | Float64Array | Ids | Decimals | Cell[];

/** Some rows of a table, as columns, which may be longer than `count`. */
export interface Block {
  count: number;
  cells: readonly Cells[];
  /** What the names stand for. Each text is escaped once for all blocks that share this array, so it may only grow. */
  texts?: readonly string[];
}

/** A job's settings have these keys, and so can be passed whole. */
export interface WriteOptions {
  format: Format;
  /** On unless it is false. */
  formulaGuard?: boolean;
}

/** Synchronous, because Beam's DoFns are. It does not flush to the disk: publishing does. */
export interface TableWriter {
  /** The caller may reuse the array at once. */
  write(row: readonly Cell[]): void;
  close(): void;
}

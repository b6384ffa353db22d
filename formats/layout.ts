import type { DateOrder } from '../model/settings/reading';

/** All that is known of a file before its rows are read. It is plain JSON data. */
export interface Layout extends FileTable, Conventions {
  zone?: string;
  wide: boolean;
  /** By the spec's column: false for one that the file lacks. */
  present: boolean[];
  /** What the user should know of how the file is read. */
  notices: string[];
}

/** Where a file's rows and columns are. */
export interface FileTable extends ColumnPlan {
  container: Container;
  /** The file's own column names. Empty when it has no header. */
  header: string[];
}

export type Container = Delimited | JsonRecords | { kind: 'parquet' };

export interface TextEncoding {
  gzip: boolean;
  /** The first two are read alike: a cell is UTF-8 if it can be, and else Windows-1252. */
  encoding: 'utf-8' | 'windows-1252' | 'utf-16le' | 'utf-16be';
}

/** Where a text file's rows begin. */
export interface TextBody extends TextEncoding {
  /** Bytes before the first row, counted after unzipping and recoding to UTF-8. */
  skipBytes: number;
  skipLines: number;
}

export interface Delimited extends TextBody {
  kind: 'delimited';
  separator: string;
  /** Cells in a row, not counting trailing separators. */
  width: number;
}

export interface JsonRecords extends TextBody {
  /** `json` is an array of objects, or objects that span lines. */
  kind: 'json-lines' | 'json';
}

/** Where one of the spec's columns is among the file's. */
export interface ColumnSource {
  kind: 'text' | 'time' | 'number';
  /** Absent when the file lacks it. */
  index?: number;
  /** The time of day, when `index` holds only the date. */
  clockIndex?: number;
}

/** How the spec's columns are found in the file's. */
export interface ColumnPlan {
  sources: ColumnSource[];
  /** A wide file's columns of values, each with the name that its rows get. */
  channels?: { nameColumn: number; valueColumn: number; columns: { index: number; name: string }[] };
}

export type { DateOrder };

/** What a point or a comma means in a number such as `1,234`, which could be read in two ways. */
export type MarkRole = 'decimal' | 'thousands' | 'unknown';

export interface NumberMarks {
  point: MarkRole;
  comma: MarkRole;
}

/** What a single cell cannot tell. */
export interface Conventions {
  /** Settles the dates that leave their order open. */
  dateOrder?: DateOrder;
  /** The order in which the first dates were in fact read, unless they are such as ISO's. Dots overrule `dateOrder`. */
  orderRead?: DateOrder;
  /** Set only if the file's times are read by it. */
  timeFormat?: string;
  /** The zone or offset of times that have none, unless they are taken as written. */
  inputZone?: string;
  marks: NumberMarks;
}

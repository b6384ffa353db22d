import type { StatedUnit } from '../model/cells';
import type { FileDoubt } from '../model/notices/table';
import type { DateOrder, ReadOptions } from '../model/settings/reading';
import type { ColumnSpec } from './table';

/** All that is known of a file before its rows are read. It is plain JSON data. */
export interface Layout extends FileTable, Conventions {
  zone?: string;
  /** The unit of the values for which the file states none, where the settings of its source do. */
  unit?: StatedUnit;
  wide: boolean;
  /** By the spec's column: false for one that the file lacks and that is not given. */
  present: boolean[];
  /** What the user should know of how the file is read. */
  notices: string[];
  doubts?: FileDoubt[];
}

/** Where a file's rows and columns are. */
export interface FileTable extends ColumnPlan {
  container: Container;
  /** The file's column names. Empty when it has no header. */
  header: string[];
  /** The names are those of `--header`. */
  headerGiven?: boolean;
  /** What it takes to find the columns again under a later header. */
  sought?: { columns: readonly ColumnSpec[]; options: Pick<ReadOptions, 'columns' | 'quality'> };
}

export type Container = Delimited | JsonRecords | { kind: 'parquet' };

export interface TextEncoding {
  gzip: boolean;
  /** As `TextDecoder` names it. */
  encoding: string;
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
  /** Each row starts with a cell that the header has no name for, as R writes it. It counts among the columns. */
  rowNames?: boolean;
  /** The rows under the header that describe the columns. They count among the skipped lines. */
  unitRows?: number;
  /** A workbook's sheet. No cell can have slipped into another's column, and no true number is in quotes. */
  isSheet?: boolean;
}

export interface JsonRecords extends TextBody {
  /** `json` is an array of objects, or objects that span lines. */
  kind: 'json-lines' | 'json';
  /** The columns that lie inside others, each with its path of keys. */
  nested?: { index: number; path: string[] }[];
}

/** Where one of the spec's columns is among the file's. */
export interface ColumnSource extends UnitSource {
  kind: 'text' | 'time' | 'number';
  /** Absent when the file lacks it. */
  index?: number;
  /** The time of day, when `index` holds only the date. */
  clockIndex?: number;
  /** A column that names each time's zone or offset. */
  zoneIndex?: number;
  /** The times are the starts of intervals, which end here. */
  end?: EndSource;
  /** The times are the ends of intervals. */
  isEnd?: boolean;
  /** What every row has here, in place of an `index`. */
  given?: string;
  /** Cells may name their unit. */
  takesUnits?: boolean;
}

/** An end that is a time of day alone has the `index` of its start's date. */
export interface EndSource {
  index: number;
  clockIndex?: number;
  /** It is a date, and the interval includes that day. */
  isLastDay?: boolean;
}

/** Where a column of values states its unit. A cell's own comes first, then `unitIndex`, then `unit`. */
export interface UnitSource {
  /** As `Stated`: from the header, or from a row under it. */
  unit?: number;
  /** A column of units. */
  unitIndex?: number;
}

export interface Channel extends UnitSource {
  index: number;
  name: string;
  /** Under a time of day: that time, and the `Interval` that the header gives. */
  clockMs?: number;
  interval?: number;
  /** Only a day on which the clocks go back has a value here. */
  isSpare?: boolean;
}

export interface Channels {
  /** -1 where the columns are headed by times. */
  nameColumn: number;
  valueColumn: number;
  columns: Channel[];
  /** What heads the columns, if it is not the names of channels. Periods are numbered from midnight on. */
  headings?: 'clocks' | 'periods' | 'timestamps';
  /** The ignored columns that could tell whose a row is. */
  labels?: number[];
}

/** How the spec's columns are found in the file's. */
export interface ColumnPlan {
  sources: ColumnSource[];
  /** A wide file's columns of values, each with the name that its rows get. */
  channels?: Channels;
  /** The columns of `--quality`, each with the values of a good row. */
  quality?: { index: number; good: readonly string[] }[];
  /** A status column that `--quality` does not name, with its first value. */
  status?: { index: number; first: string };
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
  /** The first time, where times are plain numbers. A malformed row's number is believed only near it. */
  numberedMs?: number;
  /** The first time is an epoch, so no number is taken for a serial or a compact date. */
  hasEpochs?: boolean;
  /** `inputZone` is the one that the header names. */
  isZoneStated?: boolean;
  marks: NumberMarks;
}

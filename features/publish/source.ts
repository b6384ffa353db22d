import type { DateRange } from '../../model/calendar';
import type { Publish } from '../../model/night/settings';
import type { Identity } from '../../storage/identity';
import type { DayTable, Versions } from './postgres/days';

/** The version of a day that has no rows in a table. */
export const NO_ROWS = '';

/** What `publish` is handed: all that it knows of a job's output. */
export interface Source {
  output: string;
  identity: Identity;
  tables: readonly DayTable[];
  /** A small table and those of its columns that a new release leaves as they are. A folder knows its rows by them. */
  witness: { table: DayTable; columns: string[] };
  /** The days that may have rows, in order. */
  dates: readonly string[];
  /** Gives nothing for a day that was never built. It reads no rows. */
  dayOn(date: string): Promise<SourceDay | undefined>;
}

export interface SourceDay {
  builtAt?: string;
  versions: Versions;
  /** The day's rows in some of the tables, or why they cannot be had in these versions. */
  read(tables: readonly DayTable[]): Promise<{ texts: Map<DayTable, Buffer[]>; rows: number } | Flaw>;
}

export interface Flaw {
  flaw: string;
  /** No run that is under way will mend it. */
  isLasting?: true;
}

export interface PublishOptions {
  publish: Publish;
  /** Loads the days that the database has, too. */
  force?: boolean;
  /** Takes the schema from the folder that it belongs to. */
  adopt?: boolean;
  /** Lets an empty day replace one with readings: any, or those of a range. */
  allowLoss?: boolean | DateRange;
  signal?: AbortSignal;
}

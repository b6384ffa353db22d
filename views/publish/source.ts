import type { DayTable, Versions } from '../../storage/postgres/days';

/** The version of a day that has no rows in a table. */
export const NO_ROWS = '';

/** What `publish` is handed: all that it knows of a job's output. */
export interface Source {
  tables: readonly DayTable[];
  /** The days that may have rows, in order. */
  dates: readonly string[];
  /** Gives nothing for a day that was never built. It reads no rows. */
  dayOn(date: string): Promise<SourceDay | undefined>;
}

export interface SourceDay {
  builtAt?: string;
  versions: Versions;
  /** The day's rows in some of the tables, or why they cannot be had in these versions. */
  read(tables: readonly DayTable[]): Promise<{ texts: Map<DayTable, Buffer[]>; rows: number } | { flaw: string }>;
}

import type { OutputColumn, WriteOptions } from '../../formats/table';
import type { FigureSettings } from '../../model/days/day-record';
import type { DayPart } from './read-day';

export interface ReadingsToWrite {
  date: string;
  parts: DayPart[];
  /** Those that the day was built by. */
  figures?: FigureSettings;
  columns: readonly OutputColumn[];
  options: WriteOptions;
  /** Without, the readings of unlisted channels are written too. */
  takesRoom?(name: string): boolean;
  newPath(): string;
}

/** How a job writes its stored readings as tables, which it could read again. */
export interface ReadingsWriter {
  /** Those that these parts need. A table has the longest list that any of its days needs. */
  columnsFor(parts: readonly DayPart[]): readonly OutputColumn[];
  /** Why those tables may not give the same rows. */
  flaw?: string;
  /** A large day takes several files. */
  write(day: ReadingsToWrite): Promise<{ path: string; rows: number }[]>;
}

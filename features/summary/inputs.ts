export interface SummaryJson {
  from: string;
  until: string;
  /** By column. `Rooms`, `Days` and `DaysBuilt` are numbers. A figure is text, and empty when there is nothing to tell. */
  rows: Record<string, string | number>[];
}

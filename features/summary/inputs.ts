export interface SummaryJson {
  from: string;
  until: string;
  /** By column. The counts of rooms and days are numbers. A figure is text, and empty when there is nothing to tell. */
  rows: Record<string, string | number>[];
}

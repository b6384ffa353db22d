/** A summary's settings and result, for the package's `run`. */

export interface SummaryInput {
  output?: string;
  from?: string;
  until?: string;
  /** @default 'all' */
  every?: 'day' | 'week' | 'month' | 'all';
  /** A column of the devices. @default 'LocationId' */
  by?: string;
  location?: string | string[];
  /** Such as `Mon-Fri 08:00-18:00`. */
  hours?: string | string[];
  /** Files of dates, or dates. */
  closed?: string | string[];
  /** Such as `Hot: Presence and TempAvg > 26`, or a map from names to conditions. */
  count?: string | string[] | Record<string, string>;
  devices?: string | string[];
}

export interface SummaryJson {
  from: string;
  until: string;
  /** By column. `Rooms`, `Days` and `DaysBuilt` are numbers. A figure is text, and empty when there is nothing to tell. */
  rows: Record<string, string | number>[];
}

/**
 * A day may need a few readings of other days: its edges. What a day has to offer is its border, which the ledger
 * keeps, so that it outlives the raw files. Both are the job's own data, and a border must survive JSON.
 */

/** What is known of a day that has a border. */
export interface Neighbour<Border> {
  day: number;
  border: Border;
  /** The border that its output was built with. */
  built?: Border;
  /** It cannot be rebuilt, so its share of whatever it has in common with other days is fixed. */
  isKept?: boolean;
}

/** What a job may ask for while it works out one day's edges. */
export interface Neighbours<Border> extends Omit<Neighbour<Border>, 'border'> {
  /** The day's own border, if it has rows. */
  own?: Border;
  /** The days that have a border, from the nearest outward. The walk ends before the first day that is not `wanted`. */
  walk(direction: 'earlier' | 'later', isWanted: (day: number) => boolean): AsyncIterable<Neighbour<Border>>;
}

export interface Edges<Border = unknown, Value = unknown> {
  /** Goes to the job's pipeline with the day's rows. */
  value: Value;
  /** The text of all that they do to the day's output, and no more: the day is stale when it changes. */
  effect: string;
  /** The part of each day's border that was needed. */
  used: Map<number, Border>;
  /** They give the day its rows, so it is no fault if it has no readings. */
  suffice?: boolean;
  /** They leave some of the day's rows out, and so out of the border that its build records. */
  passOver?: true;
}

export interface EdgeRules<Border = unknown, Value = unknown> {
  edgesOf(neighbours: Neighbours<Border>): Promise<Edges<Border, Value>>;
  /** A day may need any earlier one, so every border that has been met stays in memory. */
  reachesAllDays?: boolean;
  /** For a day that has lost rows: both borders as one. `newer` wins where they disagree. */
  merge(older: Border, newer: Border): Border;
}

/** A border that a build took from the raw files of another day, whose own record did not have it. */
export interface Borrowed {
  date: string;
  border: unknown;
  /** How many rows that day had. It stands in once there are fewer. */
  rows: number;
  /** When that day had last been built. A later build ends this. */
  builtAt?: string;
}

/** A day's edges, as the engine holds them. */
export interface DayEdges extends Pick<Edges, 'value' | 'suffice' | 'passOver'> {
  /** Of their effect. */
  digest: string;
  borrowed: Borrowed[];
  /** The first and the last day that could bear on them, or null for all on that side. */
  reach: [first: number | null, last: number | null];
  /** A day that they may depend on, whose own or borrowed borders can be neither read nor made again. */
  lost?: { date: string; location: string };
}

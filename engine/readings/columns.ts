/** Readings as columns, so that a million of them are a few arrays and not a million objects. */
export interface ReadingColumns {
  /** Numbers within a list of channel keys that goes with the columns. */
  channels: Uint32Array;
  /** Ms of the day in the low `PASS_SHIFT` bits, and the time's `Pass` above them. */
  times: Uint32Array;
  /** Millionths, or a `Mark`. */
  values: Float64Array;
}

/** The order of the columns in the table of a file that is staged. */
export const ReadingColumn = { sensor: 0, channel: 1, time: 2, value: 3 } as const;

export const PASS_SHIFT = 27;
export const MS_MASK = (1 << PASS_SHIFT) - 1;

export function allocateColumns(count: number): ReadingColumns {
  return { channels: new Uint32Array(count), times: new Uint32Array(count), values: new Float64Array(count) };
}

export function sliceColumns({ channels, times, values }: ReadingColumns, start: number, end: number): ReadingColumns {
  return {
    channels: channels.subarray(start, end),
    times: times.subarray(start, end),
    values: values.subarray(start, end),
  };
}

/** A row of a day file. Temperatures are hundredths of a degree Celsius. */
export interface SlotRow {
  startMs: number;
  room: string;
  min: number | null;
  max: number | null;
  mean: number | null;
  readings: number;
  presenceCount: number;
}

/** What some rows of a room add up to. */
export interface Figures extends Pick<SlotRow, 'min' | 'max' | 'mean' | 'readings'> {
  /** None where the day is not built, or the room was not in the devices. */
  rows: number;
  /** The rows that have a temperature. */
  filled: number;
  /** The quarters of an hour with presence. */
  occupied: number;
}

/** A room's figures for each slot of the page. Columns compress far better than rows. */
export type Series = { [Field in keyof Figures]: Figures[Field][] };

export function emptySeries(slots: number): Series {
  const nulls = (): null[] => Array(slots).fill(null);
  const zeros = (): number[] => Array(slots).fill(0);
  return {
    min: nulls(),
    max: nulls(),
    mean: nulls(),
    readings: zeros(),
    rows: zeros(),
    filled: zeros(),
    occupied: zeros(),
  };
}

/** The slot's mean is weighted by readings, and stays unrounded until `roundMeans`. */
export function addRow(series: Series, slot: number, { min, max, mean, readings }: SlotRow, occupied: number): void {
  series.rows[slot]!++;
  series.occupied[slot]! += occupied;
  if (mean === null) return;
  const earlier = series.readings[slot]!;
  series.min[slot] = Math.min(min!, series.min[slot] ?? min!);
  series.max[slot] = Math.max(max!, series.max[slot] ?? max!);
  series.mean[slot] = ((series.mean[slot] ?? 0) * earlier + mean * readings) / (earlier + readings);
  series.readings[slot] = earlier + readings;
  series.filled[slot]!++;
}

/** Halves go away from zero, as in the output. */
function rounded(hundredths: number): number {
  return Math.sign(hundredths) * Math.round(Math.abs(hundredths)) || 0;
}

export function roundMeans(series: Series): Series {
  return { ...series, mean: series.mean.map((mean) => (mean === null ? null : rounded(mean))) };
}

/** The figures of the slots from `start` up to `end`. */
export function figuresOver(series: Series, start: number, end: number): Figures {
  const total: Figures = { min: null, max: null, mean: null, readings: 0, rows: 0, filled: 0, occupied: 0 };
  let sum = 0;
  for (let slot = start; slot < end; slot++) {
    total.rows += series.rows[slot]!;
    total.occupied += series.occupied[slot]!;
    if (series.filled[slot] === 0) continue;
    total.min = Math.min(series.min[slot]!, total.min ?? Infinity);
    total.max = Math.max(series.max[slot]!, total.max ?? -Infinity);
    total.readings += series.readings[slot]!;
    total.filled += series.filled[slot]!;
    sum += series.mean[slot]! * series.readings[slot]!;
  }
  if (total.readings > 0) total.mean = rounded(sum / total.readings);
  return total;
}

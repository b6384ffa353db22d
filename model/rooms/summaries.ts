import { KINDS } from './measures';
import type { Shape } from './shape';

/** The exact summaries of one slot, for rooms numbered from 0: the shape's `width` doubles for each, in one array. */
export type Summaries = Float64Array;

/** The part of a shape that tells how summaries are laid out. */
export type SummaryLayout = Pick<Shape, 'measures' | 'width'>;

/** An array with memory of its own costs a microsecond to make, so small ones are cut from a common slab. */
const SLAB_LENGTH = 8192;
let slab = new Float64Array(SLAB_LENGTH);
let slabUsed = 0;

/** These give the gap rows. */
export function emptySummaries({ width }: SummaryLayout, rooms: number): Summaries {
  const length = rooms * width;
  if (length > SLAB_LENGTH / 8) return new Float64Array(length);
  if (slabUsed + length > SLAB_LENGTH) [slab, slabUsed] = [new Float64Array(SLAB_LENGTH), 0];
  slabUsed += length;
  return slab.subarray(slabUsed - length, slabUsed);
}

/** Merges two parts of the same slot. */
export function mergeSummaries({ measures, width }: SummaryLayout, into: Summaries, from: Summaries): void {
  for (const measure of measures) {
    const { merge } = KINDS[measure.kind];
    for (let at = measure.at; at < from.length; at += width) merge(into, from, at, measure);
  }
}

/** Adds a whole quarter of an hour to a longer slot. */
export function foldSummaries({ measures, width }: SummaryLayout, into: Summaries, quarter: Summaries): void {
  for (const measure of measures) {
    const { merge, fold = merge } = KINDS[measure.kind];
    for (let at = measure.at; at < quarter.length; at += width) fold(into, quarter, at, measure);
  }
}

/** Gives a function that puts a room's figures into a row, after its time and its room. */
export function figureWriter({
  measures,
  columns,
  width,
}: Shape): (summaries: Summaries, room: number, row: unknown[]) => void {
  const parts = measures.map((measure) => ({
    measure,
    write: KINDS[measure.kind].write,
    places: columns.flatMap((column, place) => (column.measure?.name === measure.name ? [place] : [])),
  }));
  return (summaries, room, row) => {
    for (let i = 0; i < parts.length; i++) {
      const { measure, write, places } = parts[i]!;
      write(summaries, room * width + measure.at, measure, row, places);
    }
  };
}

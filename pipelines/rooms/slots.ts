import type { Combiner, Flow, Keyed } from '../../engine/beam/flow';
import { registerSteps } from '../../engine/beam/steps';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import { DAY_MS } from '../../model/calendar';
import type { SlotLength } from '../../model/rooms/lengths';
import type { MeasuredDay } from './measure-devices';
import { addReadings, readingsBySlot, type SlotReadings } from './slot-readings';
import { addSpans, type SlotSpans, spansBySlot } from './slot-spans';
import { emptySummaries, foldSummaries, mergeSummaries, type Summaries, type SummaryLayout } from './summaries';
import { type Watches, watchesOf } from './watches';

interface SlotFrame {
  startMs: number;
  /** In output order, which is also that of the summaries. */
  rooms: string[];
  layout: SummaryLayout;
  /** Those of the whole day, where there are formulas. */
  watches?: Watches;
}

/** One slot, summed up for all rooms. */
export interface Slot extends SlotFrame {
  summaries: Summaries;
}

/** What falls into one slot, for all rooms. Beam spends microseconds on an element, so an element is a block. */
export interface Block extends SlotFrame {
  readings: SlotReadings;
  spans?: SlotSpans;
}

/** An accumulator learns its rooms from its first input. No slot is ever left out, so the earliest gives the start. */
function slotCombiner<Input extends SlotFrame>(
  empty: typeof emptySummaries,
  add: (summaries: Summaries, input: Input) => void,
): Combiner<Input, Slot | null, Slot> {
  return {
    createAccumulator: () => null,
    addInput(slot: Slot | null, input: Input): Slot {
      const { startMs, rooms, layout, watches } = input;
      const sum = slot ?? { startMs, rooms, layout, watches, summaries: empty(layout, rooms.length) };
      sum.startMs = Math.min(sum.startMs, startMs);
      add(sum.summaries, input);
      return sum;
    },
    mergeAccumulators(slots: Iterable<Slot | null>): Slot | null {
      const [first = null, ...others] = [...slots].filter((slot) => slot !== null);
      for (const { startMs, layout, summaries } of others) {
        first!.startMs = Math.min(first!.startMs, startMs);
        mergeSummaries(layout, first!.summaries, summaries);
      }
      return first;
    },
    extractOutput: (slot) => slot!,
  };
}

/** Blocks are cut from a day's memory, and their slots last no longer. */
const borrowSummaries: typeof emptySummaries = ({ width }, rooms) =>
  DAY_MEMORY.borrow(Float64Array, rooms * width).fill(0);

export const sumBlocks = slotCombiner<Block>(borrowSummaries, (slot, { readings, spans }) => {
  addReadings(slot, readings);
  if (spans) addSpans(slot, spans);
});

/** Each input must be a whole quarter of an hour, since a longer slot counts the quarters in which a state was on. */
export const sumQuarters = slotCombiner<Slot>(emptySummaries, (slot, { layout, summaries }) =>
  foldSummaries(layout, slot, summaries),
);

export function startOf({ value }: Keyed<{ startMs: number }>): number {
  return value.startMs;
}

/** Cuts a shard into blocks, under its key. A slot without readings gets an empty block: that fills the gaps. */
export function cutIntoBlocks(day: MeasuredDay, { data: lengthMs }: { data: number }): Keyed<Block>[] {
  const { key, rooms } = day;
  const { layout } = day.periods;
  const watches = watchesOf(day);
  const spans = spansBySlot(day, lengthMs);
  return readingsBySlot(day, lengthMs).map((readings, slot) => ({
    key,
    value: { startMs: day.day * DAY_MS + slot * lengthMs, rooms, layout, watches, readings, spans: spans?.[slot] },
  }));
}

export function summarise({ ms }: SlotLength): <Day extends MeasuredDay>(days: Flow<Day>) => Flow<Keyed<Slot>> {
  return (days) =>
    days
      .flatMap('Cut into blocks, empty slots included', cutIntoBlocks, { data: ms })
      .timestamp('Time each block', startOf)
      .window('Slot windows', ms)
      .combinePerKey('Sum the readings', sumBlocks);
}

/** The quarters must carry a time within themselves, and those of one key must have the same rooms. */
export function foldInto({ ms }: SlotLength): (quarters: Flow<Keyed<Slot>>) => Flow<Keyed<Slot>> {
  return (quarters) => quarters.window('Longer windows', ms).combinePerKey('Sum the quarters', sumQuarters);
}

registerSteps(__filename, { cutIntoBlocks, sumBlocks, sumQuarters, startOf });

import { HOUR_MS } from '../../model/calendar';
import { addSlotToHour, emptySummaries, mergeSummaries, SLOT_MS, type Summaries } from '../../model/rooms/summaries';
import type { Combiner, Flow, Keyed } from '../beam/flow';
import { registerSteps } from '../beam/steps';
import type { JoinedDay } from './join-devices';
import { addReadings, cutIntoSlots, type SlotReadings } from './slot-readings';

/** One slot or hour, summed up for all rooms. */
export interface Slot {
  startMs: number;
  /** In output order, which is also that of the summaries. */
  rooms: string[];
  summaries: Summaries;
}

/** An accumulator learns its time and its rooms from its first input. */
function slotCombiner<Input extends { startMs: number; rooms: string[] }>(
  lengthMs: number,
  add: (summaries: Summaries, input: Input) => void,
): Combiner<Input, Slot | null, Slot> {
  return {
    createAccumulator: () => null,
    addInput(slot: Slot | null, input: Input): Slot {
      const { startMs, rooms } = input;
      const sum = slot ?? {
        startMs: Math.floor(startMs / lengthMs) * lengthMs,
        rooms,
        summaries: emptySummaries(rooms.length),
      };
      add(sum.summaries, input);
      return sum;
    },
    mergeAccumulators(slots: Iterable<Slot | null>): Slot | null {
      const [first = null, ...others] = [...slots].filter((slot) => slot !== null);
      for (const other of others) mergeSummaries(first!.summaries, other.summaries);
      return first;
    },
    extractOutput: (slot) => slot!,
  };
}

const sumReadings = slotCombiner<SlotReadings>(SLOT_MS, addReadings);

/** Each input must be a whole slot, since an hour counts the slots with presence. */
const sumSlots = slotCombiner<Slot>(HOUR_MS, (hour, { summaries }) => addSlotToHour(hour, summaries));

export function startOf({ value }: Keyed<{ startMs: number }>): number {
  return value.startMs;
}

export function summariseSlots<Day extends JoinedDay>(days: Flow<Day>): Flow<Keyed<Slot>> {
  return days
    .flatMap('Cut into blocks, empty slots included', cutIntoSlots)
    .timestamp('Time each block', startOf)
    .window('15-minute windows', SLOT_MS)
    .combinePerKey('Sum the readings', sumReadings);
}

/** The slots must carry a time within themselves, and those of one key must have the same rooms. */
export function foldIntoHours(slots: Flow<Keyed<Slot>>): Flow<Keyed<Slot>> {
  return slots.window('Hourly windows', HOUR_MS).combinePerKey('Sum the slots', sumSlots);
}

registerSteps(__filename, { cutIntoSlots, sumReadings, sumSlots, startOf });

import { DAY_MS, dateOfDay, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import {
  addPresence,
  addSlotToHour,
  addTemperature,
  emptySummaries,
  mergeSummaries,
  type Summaries,
} from '../../model/rooms/summaries';
import type { Combiner, Flow, Keyed } from '../beam/flow';
import { registerSteps } from '../beam/steps';
import { Fate, KIND_BITS, KIND_MASK, Kind } from './fates';
import { isPresent, type JoinedDay } from './join-devices';
import { MS_MASK } from './staging/columns';

export const SLOT_MS = 15 * MINUTE_MS;
const SLOTS_PER_DAY = DAY_MS / SLOT_MS;

/** Single readings of one slot, for all rooms. Beam spends microseconds on an element, so an element is a block. */
export interface SlotReadings {
  startMs: number;
  rooms: string[];
  /** Temperatures, and presence readings of 1. */
  targets: Uint32Array;
  ticks: Float64Array;
}

/** One slot or hour, summed up for all rooms. */
export interface Slot {
  startMs: number;
  /** In output order, which is also that of the summaries. */
  rooms: string[];
  summaries: Summaries;
}

const NO_SLOT = 255;

/** Cuts a day into blocks, keyed by its date. A slot without readings gets an empty block: that fills the gaps. */
export function cutIntoSlots({ day, rooms, times, values, fates, devices, periods }: JoinedDay): Keyed<SlotReadings>[] {
  const { targets: deviceTargets, freezingMillionths, ticksPerMillionth } = periods;
  const slots = new Uint8Array(fates.length);
  const ends = new Uint32Array(SLOTS_PER_DAY + 1);
  for (let i = 0; i < fates.length; i++) {
    const kind = fates[i] === Fate.used ? deviceTargets[devices[i]!]! & KIND_MASK : Kind.other;
    if (kind === Kind.temperature || (kind === Kind.presence && isPresent(values[i]!))) {
      const slot = ((times[i]! & MS_MASK) / SLOT_MS) | 0;
      slots[i] = slot;
      ends[slot + 1]!++;
    } else {
      slots[i] = NO_SLOT;
    }
  }
  for (let slot = 1; slot <= SLOTS_PER_DAY; slot++) ends[slot]! += ends[slot - 1]!;

  const targets = new Uint32Array(ends[SLOTS_PER_DAY]!);
  const ticks = new Float64Array(targets.length);
  for (let i = 0; i < fates.length; i++) {
    if (slots[i] === NO_SLOT) continue;
    const at = ends[slots[i]!]!++;
    const device = devices[i]!;
    targets[at] = deviceTargets[device]!;
    ticks[at] = (values[i]! - freezingMillionths[device]!) * ticksPerMillionth[device]!;
  }

  const key = dateOfDay(day);
  return Array.from({ length: SLOTS_PER_DAY }, (_, slot) => {
    const [start, end] = [ends[slot - 1] ?? 0, ends[slot]!];
    const startMs = day * DAY_MS + slot * SLOT_MS;
    return { key, value: { startMs, rooms, targets: targets.subarray(start, end), ticks: ticks.subarray(start, end) } };
  });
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

export const sumReadings = slotCombiner<SlotReadings>(SLOT_MS, (summaries, { targets, ticks }) => {
  for (let i = 0; i < targets.length; i++) {
    const target = targets[i]!;
    if ((target & KIND_MASK) === Kind.temperature) addTemperature(summaries, target >>> KIND_BITS, ticks[i]!);
    else addPresence(summaries, target >>> KIND_BITS);
  }
});

/** Each input must be a whole slot, since an hour counts the slots with presence. */
export const sumSlots = slotCombiner<Slot>(HOUR_MS, (hour, { summaries }) => addSlotToHour(hour, summaries));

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

import { DAY_MS, dateOfDay } from '../../model/calendar';
import { Mark, MILLION } from '../../model/cells';
import { addPresence, addTemperature, SLOT_MS, type Summaries } from '../../model/rooms/summaries';
import type { Keyed } from '../beam/flow';
import { Fate, KIND_BITS, KIND_MASK, Kind } from './fates';
import type { JoinedDay } from './join-devices';
import { MS_MASK } from './staging/columns';

/** Single readings of one slot, for all rooms. Beam spends microseconds on an element, so an element is a block. */
export interface SlotReadings {
  startMs: number;
  rooms: string[];
  /** Temperatures, and presence readings of 1. */
  targets: Uint32Array;
  ticks: Float64Array;
}

const SLOTS_PER_DAY = DAY_MS / SLOT_MS;
const NO_SLOT = 255;

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const { temperature: TEMPERATURE, presence: PRESENCE } = Kind;
const [USED, ONE, YES, MS, KIND, ROOM_SHIFT, SLOT_LENGTH] = [
  Fate.used,
  MILLION,
  Mark.yes,
  MS_MASK,
  KIND_MASK,
  KIND_BITS,
  SLOT_MS,
];

/** Notes the slot of each reading that changes one, and counts each slot's readings at the place after its own. */
function findSlots(
  { times, values, fates, devices, periods: { targets } }: JoinedDay,
  slots: Uint8Array,
  counts: Uint32Array,
): void {
  for (let i = 0; i < fates.length; i++) {
    const kind = fates[i] === USED ? targets[devices[i]!]! & KIND : -1;
    if (kind === TEMPERATURE || (kind === PRESENCE && (values[i] === ONE || values[i] === YES))) {
      const slot = ((times[i]! & MS) / SLOT_LENGTH) | 0;
      slots[i] = slot;
      counts[slot + 1]!++;
    } else {
      slots[i] = NO_SLOT;
    }
  }
}

/** Copies each reading to the next free place of its slot. */
function scatter(
  { values, devices, periods }: JoinedDay,
  slots: Uint8Array,
  places: Uint32Array,
  targets: Uint32Array,
  ticks: Float64Array,
): void {
  const { targets: deviceTargets, freezingMillionths, ticksPerMillionth } = periods;
  for (let i = 0; i < slots.length; i++) {
    const slot = slots[i]!;
    if (slot === NO_SLOT) continue;
    const at = places[slot]!++;
    const device = devices[i]!;
    targets[at] = deviceTargets[device]!;
    ticks[at] = (values[i]! - freezingMillionths[device]!) * ticksPerMillionth[device]!;
  }
}

/** Cuts a day into blocks, keyed by its date. A slot without readings gets an empty block: that fills the gaps. */
export function cutIntoSlots(readings: JoinedDay): Keyed<SlotReadings>[] {
  const { day, rooms, fates } = readings;
  const slots = new Uint8Array(fates.length);
  const starts = new Uint32Array(SLOTS_PER_DAY + 1);
  findSlots(readings, slots, starts);
  for (let slot = 1; slot <= SLOTS_PER_DAY; slot++) starts[slot]! += starts[slot - 1]!;
  const targets = new Uint32Array(starts[SLOTS_PER_DAY]!);
  const ticks = new Float64Array(targets.length);
  scatter(readings, slots, starts.slice(), targets, ticks);

  const key = dateOfDay(day);
  return Array.from({ length: SLOTS_PER_DAY }, (_, slot) => {
    const [start, end] = [starts[slot]!, starts[slot + 1]!];
    const startMs = day * DAY_MS + slot * SLOT_MS;
    return { key, value: { startMs, rooms, targets: targets.subarray(start, end), ticks: ticks.subarray(start, end) } };
  });
}

export function addReadings(summaries: Summaries, { targets, ticks }: SlotReadings): void {
  for (let i = 0; i < targets.length; i++) {
    const target = targets[i]!;
    if ((target & KIND) === TEMPERATURE) addTemperature(summaries, target >>> ROOM_SHIFT, ticks[i]!);
    else addPresence(summaries, target >>> ROOM_SHIFT);
  }
}

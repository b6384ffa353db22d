import { MILLION } from '../../model/cells';
import { type ChannelKey, channelKeyOf } from '../../model/channels';
import type { ChannelReadings } from '../../model/days/day-record';
import { includesQuarters, quartersAt } from '../../model/days/quarters';
import { isOn } from '../../model/rooms/borders';
import { ALTERNATING_READINGS, type ChannelHealth } from '../../model/rooms/health';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { kindOf, type Measure } from '../../model/rooms/measures';
import { DAY_QUARTERS } from './hours';

/** When a state without `hold` was watched. Its rows say "off" for the rest of the time too. */

/**
 * For each state of the shape, in order: 1 for each quarter of an hour in which a room was watched. Without an entry,
 * the row's own columns tell.
 */
export type Watches = (Uint8Array | undefined)[];

/** A sensor sends its state now and then, or only "on" for each movement, or only when its state changes. */
export type Habit = 'polled' | 'only-on' | 'changes';

const [ALWAYS, NEVER] = [1, 0].map((one) => new Uint8Array(DAY_QUARTERS).fill(one));
const EACH_QUARTER = Array.from({ length: DAY_QUARTERS }, (_, quarter) => quartersAt(quarter * QUARTER_MS));

const keyOf = ({ SensorId, ChannelId }: ChannelHealth): ChannelKey => channelKeyOf(SensorId, ChannelId);
const msOfDay = (time: string): number => Date.parse(`1970-01-01T${time.slice(11)}Z`);

export interface StateLine {
  line: ChannelHealth;
  /** Its measure's place among the states. */
  state: number;
  hasOff: boolean;
}

/** The lines with readings of a state that was not held that day. */
export function stateLinesOf(channels: readonly ChannelHealth[], measures: readonly Measure[]): StateLine[] {
  const states = measures.filter((measure) => kindOf(measure).isOnOff);
  return channels.flatMap((line) => {
    const state = states.findIndex(({ name }) => name === line.ChannelType);
    if (state < 0 || line.Readings === 0 || line.HeldUntil !== undefined) return [];
    return { line, state, hasOff: !isOn(states[state]!, Math.round(line.Min! * MILLION)) };
  });
}

/** Most days show this by themselves, so that no other day needs to be read. */
export function isPlainlyPolled({ line: { Readings, FirstTime, LastTime, Alternates }, hasOff }: StateLine): boolean {
  const isDense = msOfDay(LastTime!) - msOfDay(FirstTime!) <= (Readings - 1) * QUARTER_MS;
  return hasOff && !Alternates && Readings >= ALTERNATING_READINGS && isDense;
}

/** Each channel's habit, over all the days that it is given. */
export class Habits {
  private readonly seen = new Map<ChannelKey, { hasOff: boolean; changes: number; others: number }>();

  add({ line, hasOff }: StateLine): void {
    const seen = this.seen.get(keyOf(line)) ?? { hasOff, changes: 0, others: 0 };
    const { Readings, Alternates, Min, Max } = line;
    seen.hasOff ||= hasOff;
    if (Alternates || (Readings < ALTERNATING_READINGS && Min === 0 && Max === 1)) seen.changes += Readings;
    else if (Readings > 1) seen.others += Readings;
    this.seen.set(keyOf(line), seen);
  }

  of({ line }: StateLine): Habit {
    const seen = this.seen.get(keyOf(line));
    if (!seen) return 'polled';
    if (!seen.hasOff) return 'only-on';
    return seen.changes >= ALTERNATING_READINGS && seen.changes > seen.others ? 'changes' : 'polled';
  }
}

/** The ledger's quarters are of the channel, which may have moved rooms that day. Release 0.1 kept none. */
function markReadings(watch: Uint8Array, line: ChannelHealth, quarters?: string): void {
  const [first, last] = [line.FirstTime!, line.LastTime!].map((time) => Math.floor(msOfDay(time) / QUARTER_MS));
  for (let quarter = first!; quarter <= last!; quarter++)
    if (!quarters || includesQuarters(quarters, EACH_QUARTER[quarter]!)) watch[quarter] = 1;
}

/** By room. One sensor of changes leaves its whole room unwatched, since the others may miss what it saw. */
export function watchesOf(
  lines: readonly (StateLine & { habit: Habit })[],
  inLedger: readonly ChannelReadings[],
): Map<string, Watches> {
  const quarters = new Map(inLedger.map(([key, , , , own]) => [key, own]));
  const rooms = new Map<string, Watches>();
  for (const { line, state, habit } of lines) {
    const watches = rooms.get(line.LocationId) ?? [];
    rooms.set(line.LocationId, watches);
    if (habit === 'changes' || watches[state] === NEVER) watches[state] = NEVER;
    else if (habit === 'only-on') watches[state] = ALWAYS;
    else if (!line.Kind && watches[state] !== ALWAYS) {
      watches[state] ??= new Uint8Array(DAY_QUARTERS);
      markReadings(watches[state], line, line.Quarters ?? quarters.get(keyOf(line)));
    }
  }
  return rooms;
}

import { addTerm, addWeighted } from '../../engine/aggregates/fields';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import { DAY_MS } from '../../model/calendar';
import { groupedBy } from '../../model/grouped-by';
import { instantOf, type Stretches, stretchesOf } from '../../model/real-time';
import { isOn } from '../../model/rooms/borders';
import { kindOf } from '../../model/rooms/measures';
import type { FollowedDay, HeldValues } from './follow';
import { coveredEdges, type Steps, spreadSteps } from './meters/registers';
import { fieldOf, type Periods } from './periods';
import type { Summaries } from './summaries';

/** Cuts held values, meters' steps and amounts' intervals at the edges of slots. */

/**
 * The pieces that lie in one slot, as three numbers each: a place among the slot's summaries times `ACTIONS` plus an
 * action, and the two numbers that the action takes.
 */
export type SlotSpans = Float64Array;

const ACTIONS = 4;
/** Ticks, and the ms for which they last. */
const HELD = 0;
/** Ms or a count, after a number that is not used. */
const TIME = 1;
/** The register's ticks at both ends. Their difference alone might not fit a double. */
const RISE = 2;

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [addToMean, addToSum] = [addWeighted, addTerm];

class Pieces {
  private readonly bySlot: Float64Array[];
  private readonly lengths: Uint32Array;
  /** That of the rises which are being added. */
  riseEntry = 0;

  /** `expected` is about how many pieces there will be. */
  constructor(
    readonly stretches: Stretches,
    slots: number,
    expected: number,
  ) {
    const room = 3 * Math.ceil((1.1 * expected) / slots);
    const all = DAY_MEMORY.borrow(Float64Array, room * slots);
    this.bySlot = Array.from({ length: slots }, (_, slot) => all.subarray(slot * room, (slot + 1) * room));
    this.lengths = new Uint32Array(slots);
  }

  private add(slot: number, entry: number, first: number, second: number): void {
    const at = this.lengths[slot]!;
    if (at === this.bySlot[slot]!.length) this.enlarge(slot);
    const pieces = this.bySlot[slot]!;
    pieces[at] = entry;
    pieces[at + 1] = first;
    pieces[at + 2] = second;
    this.lengths[slot] = at + 3;
  }

  private enlarge(slot: number): void {
    const larger = new Float64Array(2 * this.bySlot[slot]!.length + 48);
    larger.set(this.bySlot[slot]!);
    this.bySlot[slot] = larger;
  }

  addRise(slot: number, fromTicks: number, untilTicks: number): void {
    this.add(slot, this.riseEntry, fromTicks, untilTicks);
  }

  /** The spans are in order and do not overlap. A piece has its span's ticks, and its own ms. */
  addSpans(entry: number, { fromMs, untilMs, values }: Omit<HeldValues, 'device'>): void {
    const { edges, slots } = this.stretches;
    let stretch = 0;
    for (let span = 0; span < fromMs.length; span++) {
      const lastMs = Math.min(untilMs[span]!, edges[slots.length]!);
      for (let atMs = fromMs[span]!; atMs < lastMs; ) {
        while (edges[stretch + 1]! <= atMs) stretch++;
        const endMs = Math.min(lastMs, edges[stretch + 1]!);
        this.add(slots[stretch]!, entry, values[span]!, endMs - atMs);
        atMs = endMs;
      }
    }
  }

  /** Counts the instants that lie within the day. They are in order. */
  addInstants(entry: number, instants: Float64Array): void {
    const { edges, slots } = this.stretches;
    for (let i = 0, stretch = 0; i < instants.length && instants[i]! < edges[slots.length]!; i++) {
      while (edges[stretch + 1]! <= instants[i]!) stretch++;
      if (instants[i]! >= edges[0]!) this.add(slots[stretch]!, entry, 0, 1);
    }
  }

  finish(): SlotSpans[] {
    return this.bySlot.map((pieces, slot) => pieces.subarray(0, this.lengths[slot]));
  }
}

/** The times when any of some channels has a value that `counts`. */
function unionOf(channels: readonly HeldValues[], counts: (value: number) => boolean): Omit<HeldValues, 'device'> {
  const [froms, untils]: [number[], number[]] = [[], []];
  for (const { fromMs, untilMs, values } of channels) {
    for (let span = 0; span < values.length; span++) {
      if (!counts(values[span]!)) continue;
      if (untils[untils.length - 1] === fromMs[span]) untils.pop();
      else froms.push(fromMs[span]!);
      untils.push(untilMs[span]!);
    }
  }
  // Sorted apart, the starts and the ends still cover the same times.
  const [fromMs, untilMs] = [new Float64Array(froms).sort(), new Float64Array(untils).sort()];
  for (let span = 1; span < fromMs.length; span++) fromMs[span] = Math.max(fromMs[span]!, untilMs[span - 1]!);
  return { fromMs, untilMs, values: fromMs };
}

interface Metered {
  device: number;
  lastDevice?: number;
  steps: Steps;
}

/** By how many the meters change that are listed, and those with a step that counts. */
interface Change {
  atMs: number;
  listed: number;
  counted: number;
}

/** The times when each of a room's meters that the devices list for then has a step that counts. */
function meteredTimes({ periods, offsets, day }: FollowedDay, meters: readonly Metered[]): Omit<HeldValues, 'device'> {
  const changes: Change[] = [];
  for (const { device, lastDevice = device, steps } of meters) {
    const fromMs = instantOf(offsets, day * DAY_MS + periods.fromMs[device]!);
    const untilMs = instantOf(offsets, day * DAY_MS + periods.untilMs[lastDevice]!);
    changes.push({ atMs: fromMs, listed: 1, counted: 0 });
    for (const [i, edgeMs] of coveredEdges(steps).entries())
      changes.push({ atMs: Math.min(Math.max(edgeMs, fromMs), untilMs), listed: 0, counted: i % 2 === 0 ? 1 : -1 });
    changes.push({ atMs: untilMs, listed: -1, counted: 0 });
  }
  if (changes.some(({ atMs }, i) => i > 0 && atMs < changes[i - 1]!.atMs)) changes.sort((a, b) => a.atMs - b.atMs);
  const all = DAY_MEMORY.borrow(Float64Array, 2 * changes.length);
  let count = 0;
  for (let i = 0, listed = 0, counted = 0; i + 1 < changes.length; i++) {
    listed += changes[i]!.listed;
    counted += changes[i]!.counted;
    if (listed === 0 || counted !== listed) continue;
    all[count] = changes[i]!.atMs;
    all[changes.length + count++] = changes[i + 1]!.atMs;
  }
  const fromMs = all.subarray(0, count);
  return { fromMs, untilMs: all.subarray(changes.length), values: fromMs };
}

/** The channels of each room and measure. */
function pooled<Channel extends { device: number }>(periods: Periods, channels: Channel[]): Channel[][] {
  return [...groupedBy(channels, ({ device }) => fieldOf(periods, device, 'count')).values()];
}

/** Without the time that has not come. */
function before(stretches: Stretches, nowMs = Number.POSITIVE_INFINITY): Stretches {
  const count = stretches.edges.findIndex((edgeMs) => edgeMs >= nowMs);
  if (count < 0) return stretches;
  return { edges: stretches.edges.slice(0, count + 1).with(count, nowMs), slots: stretches.slots.subarray(0, count) };
}

function addHeld(pieces: Pieces, periods: Periods, held: readonly HeldValues[]): void {
  const isState = ({ device }: HeldValues): boolean => kindOf(periods.measures[device]).isOnOff === true;
  for (const values of held)
    if (!isState(values)) pieces.addSpans(fieldOf(periods, values.device, 'weight')! * ACTIONS + HELD, values);
  for (const channels of pooled(periods, held.filter(isState))) {
    const { device } = channels[0]!;
    const on = unionOf(channels, (value) => isOn(periods.measures[device]!, value));
    const known = unionOf(channels, () => true);
    pieces.addSpans(fieldOf(periods, device, 'onMs')! * ACTIONS + TIME, on);
    pieces.addSpans(fieldOf(periods, device, 'knownMs')! * ACTIONS + TIME, known);
  }
}

/** `channels` are of one room and measure. */
function addMetered(pieces: Pieces, day: FollowedDay, channels: readonly Metered[]): void {
  const { periods } = day;
  const { device } = channels[0]!;
  const knownMs = fieldOf(periods, device, 'knownMs');
  pieces.riseEntry = fieldOf(periods, device, 'weight')! * ACTIONS + RISE;
  for (const { steps } of channels) spreadSteps(steps, periods.measures[device]!, pieces.stretches, pieces);
  if (knownMs !== undefined) pieces.addSpans(knownMs * ACTIONS + TIME, meteredTimes(day, channels));
}

/** Those of each slot of the day, in order, unless it has none. */
export function spansBySlot(day: FollowedDay, lengthMs: number): SlotSpans[] | undefined {
  const { periods, held, spread } = day;
  const meters: Metered[] = [...day.meters, ...spread];
  if (held.length + meters.length === 0) return undefined;
  const slots = DAY_MS / lengthMs;
  const expected = [...held.map(({ values }) => values), ...spread.map(({ steps }) => steps.from)].reduce(
    (sum, { length }) => sum + length,
    // Intervals all start in the same slots, and each is counted there.
    slots * (2 * (held.length + meters.length) + spread.length),
  );
  const pieces = new Pieces(before(stretchesOf(day.offsets, day.day, lengthMs), day.nowMs), slots, expected);
  addHeld(pieces, periods, held);
  for (const channels of pooled(periods, meters)) addMetered(pieces, day, channels);
  // An interval counts where it starts, whichever end its file gives.
  for (const { device, steps } of spread)
    pieces.addInstants(fieldOf(periods, device, 'count')! * ACTIONS + TIME, steps.fromMs);
  return pieces.finish();
}

export function addSpans(summaries: Summaries, spans: SlotSpans): void {
  for (let i = 0; i < spans.length; i += 3) {
    const action = spans[i]! & (ACTIONS - 1);
    const at = spans[i]! >>> 2;
    const first = spans[i + 1]!;
    if (action === HELD) addToMean(summaries, at, first, first, first, spans[i + 2]!);
    else if (action === TIME) summaries[at]! += spans[i + 2]!;
    else {
      addToSum(summaries, at, spans[i + 2]!, 1);
      addToSum(summaries, at, -first, 0);
    }
  }
}

import { Fate } from '../../engine/ingest/fates';
import { MS_MASK, PASS_SHIFT } from '../../engine/readings/columns';
import { DAY_MEMORY } from '../../engine/readings/read-day';
import { DAY_MS } from '../../model/calendar';
import { Mark, Pass } from '../../model/cells';
import { instantOf, lastEndOf, type Offsets } from '../../model/real-time';
import { columnsOf, type JoinedColumns, type JoinedDay } from './join-devices';

/** Puts the readings of single devices in order of real time. */

export interface Timeline {
  device: number;
  /** Where each reading is among the day's. */
  places: Uint32Array;
  atMs: Float64Array;
  /** Millionths as read, or a `Mark`. */
  values: Float64Array;
  /** For a held channel with times that may be of either pass of a repeated hour: the later instant of each. */
  latestMs?: Float64Array;
}

/** Which of a device's readings its timeline has. Doubtful ones go with the empty ones. */
export const Follow = { none: 0, used: 1, usedAndEmpty: 2 } as const;

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const { used: USED, empty: EMPTY, repeat: REPEAT } = Fate;
const [MS, PASS, EITHER, SECOND] = [MS_MASK, PASS_SHIFT, Pass.either, Pass.second];

/** Lists the readings that are wanted, and gives their number. Each device's are counted at the place after its own. */
function select(
  fates: Uint8Array,
  devices: Uint32Array,
  takes: Uint32Array,
  into: Uint32Array,
  counts: Uint32Array,
): number {
  let count = 0;
  for (let i = 0; i < fates.length; i++) {
    if (((takes[devices[i]!]! >>> fates[i]!) & 1) === 0) continue;
    into[count++] = i;
    counts[devices[i]! + 1]!++;
  }
  return count;
}

/** Some of a day's readings by device, each device's in the order of the input. */
export interface ByDevice extends Pick<JoinedColumns, 'times' | 'values'> {
  /** Where each is among the day's. */
  places: Uint32Array;
  /** Where each device's start, and then their number. */
  starts: Uint32Array;
}

/** To copy them as they are met is quicker than to fetch them later, each from a cache line of its own. */
function deal({ times, values, devices }: JoinedColumns, wanted: Uint32Array, into: ByDevice): void {
  const { places, times: ownTimes, values: ownValues } = into;
  const next = into.starts.slice();
  for (let i = 0; i < wanted.length; i++) {
    const place = wanted[i]!;
    const at = next[devices[place]!]!++;
    places[at] = place;
    ownTimes[at] = times[place]!;
    ownValues[at] = values[place]!;
  }
}

/** `takes` has a bit for each fate that a device wants. */
export function byDeviceOf(day: JoinedDay, takes: Uint32Array): ByDevice {
  const { fates, devices } = day;
  const [wanted, starts] = [DAY_MEMORY.borrow(Uint32Array, fates.length), new Uint32Array(takes.length + 1)];
  const count = select(fates, devices, takes, wanted, starts);
  for (let device = 1; device < starts.length; device++) starts[device]! += starts[device - 1]!;
  const [places, times] = [DAY_MEMORY.borrow(Uint32Array, count), DAY_MEMORY.borrow(Uint32Array, count)];
  const byDevice = { places, times, values: DAY_MEMORY.borrow(Float64Array, count), starts };
  deal(columnsOf(day), wanted.subarray(0, count), byDevice);
  return byDevice;
}

/** A register only rises, so the values tell which of its times without an offset are of the second pass. */
function secondPassOfMeter({ times, values }: JoinedDay, unsure: readonly number[]): number[] {
  const byTime = unsure.toSorted((a, b) => times[a]! - times[b]! || values[b]! - values[a]!);
  const leastLater = byTime.map(() => Number.POSITIVE_INFINITY);
  for (let i = byTime.length - 2; i >= 0; i--) leastLater[i] = Math.min(leastLater[i + 1]!, values[byTime[i + 1]!]!);
  let leastSecond = Number.POSITIVE_INFINITY;
  return byTime.filter((place, i) => {
    const isLowerOfTwo = times[byTime[i - 1]!] === times[place];
    const isSecond = !isLowerOfTwo && (values[place]! > leastLater[i]! || values[place]! >= leastSecond);
    if (isSecond) leastSecond = Math.min(leastSecond, values[place]!);
    return isSecond;
  });
}

/** Rows in order of time step back once, where the second pass starts. Gives its rows, unless they are in no such order. */
function secondPassByOrder({ times, fates }: JoinedDay, places: Uint32Array): number[] | undefined {
  const isUnsure = (place: number): boolean => times[place]! >>> PASS === EITHER;
  if (places.some((place) => fates[place] === REPEAT && !isUnsure(place))) return undefined;
  const backs = [...places.keys()].filter((i) => i > 0 && (times[places[i]!]! & MS) <= (times[places[i - 1]!]! & MS));
  const [back = 0] = backs;
  const isOneStep = backs.length === 1 && isUnsure(places[back]!) && isUnsure(places[back - 1]!);
  return isOneStep ? [...places.subarray(back).filter(isUnsure)] : undefined;
}

/** Of two values for one time, the later row is of the second pass. */
function secondOfPairs({ times, values }: JoinedDay, unsure: readonly number[]): number[] {
  const firstValues = new Map(unsure.toReversed().map((place) => [times[place], values[place]]));
  return unsure.filter((place) => values[place] !== firstValues.get(times[place]));
}

interface Passes {
  places: Uint32Array;
  second: ReadonlySet<number>;
  /** The other times without an offset may be of the second pass too. */
  isUnsure: boolean;
}

/** On a day with a repeated hour. `all` has a held channel's repeats too, which may be the same value in both passes. */
function passesOf(day: JoinedDay, device: number, all: Uint32Array, isHeld: boolean): Passes {
  const { net, resets, rollover } = day.periods.measures[device] ?? {};
  const inOrder = (isHeld || net || resets || rollover) && secondPassByOrder(day, all);
  if (inOrder) return { places: all, second: new Set(inOrder), isUnsure: false };
  const places = all.filter((place) => day.fates[place] !== REPEAT);
  const unsure = [...places.filter((place) => day.times[place]! >>> PASS === EITHER)];
  const second = new Set((isHeld || net ? secondOfPairs : secondPassOfMeter)(day, unsure));
  return { places, second, isUnsure: isHeld && unsure.length > 0 };
}

/** Gives false, unless the times rise. */
function fillInstants(times: Uint32Array, start: number, startMs: number, atMs: Float64Array): boolean {
  let isRising = true;
  for (let i = 0, lastMs = -1; i < atMs.length; i++) {
    const ms = times[start + i]! & MS;
    if (ms <= lastMs) isRising = false;
    lastMs = ms;
    atMs[i] = startMs + ms;
  }
  return isRising;
}

/** Sorts by whole ms from 0 to 2^27. At one instant, an empty reading gives way to a value. */
function sorted(timeline: Timeline, orderMsOf: (i: number) => number): Timeline {
  const { device, places, atMs, values, latestMs } = timeline;
  const count = places.length;
  const order = values.map((value, i) => (2 * orderMsOf(i) + Number(value !== Mark.empty)) * count + i).sort();
  const inOrder = (column: Float64Array): Float64Array => order.map((key) => column[key % count]!);
  return {
    device,
    places: places.map((_, i) => places[order[i]! % count]!),
    atMs: inOrder(atMs),
    values: inOrder(values),
    latestMs: latestMs && inOrder(latestMs),
  };
}

function timelineOnChangeDay(
  day: JoinedDay,
  offsets: Offsets,
  device: number,
  all: Uint32Array,
  isHeld: boolean,
): Timeline {
  const { times } = day;
  const midnightMs = day.day * DAY_MS;
  const { places, second, isUnsure } = passesOf(day, device, all, isHeld);
  const instants = (isSecond: (place: number) => boolean): Float64Array =>
    Float64Array.from(places, (place) =>
      instantOf(offsets, midnightMs + (times[place]! & MS), times[place]! >>> PASS === SECOND || isSecond(place)),
    );
  const atMs = instants((place) => second.has(place));
  const values = Float64Array.from(places, (place) => day.values[place]!);
  const latestMs = isUnsure ? instants((place) => times[place]! >>> PASS === EITHER) : undefined;
  // Times that the clocks skip share one instant, and keep their order.
  const startMs = instantOf(offsets, midnightMs);
  const skips = offsets.afterMs > offsets.beforeMs;
  return sorted({ device, places, atMs, values, latestMs }, (i) =>
    skips ? times[places[i]!]! & MS : atMs[i]! - startMs,
  );
}

/** One for each device that is followed, though it may be empty. `follows` has a `Follow` for each. */
export function timelinesOf(day: JoinedDay, offsets: Offsets, follows: readonly number[]): Timeline[] {
  const startMs = instantOf(offsets, day.day * DAY_MS);
  const extraMs = instantOf(offsets, (day.day + 1) * DAY_MS) - startMs - DAY_MS;
  const spills = lastEndOf(offsets, day.day) > startMs + DAY_MS;
  const fatesTaken = [
    0,
    1 << USED,
    (1 << USED) | (1 << EMPTY) | (1 << Fate.doubtful) | (extraMs > 0 ? 1 << REPEAT : 0),
  ];
  const takes = new Uint32Array(follows.map((follow) => fatesTaken[follow]!));
  const all = byDeviceOf(day, takes);
  const timelines: Timeline[] = [];
  for (let device = 0; device < follows.length; device++) {
    if (follows[device] === Follow.none) continue;
    const [start, end] = [all.starts[device]!, all.starts[device + 1]!];
    const places = all.places.subarray(start, end);
    if (extraMs !== 0 || (spills && follows[device] === Follow.used)) {
      timelines.push(timelineOnChangeDay(day, offsets, device, places, follows[device] === Follow.usedAndEmpty));
      continue;
    }
    const atMs = DAY_MEMORY.borrow(Float64Array, places.length);
    const timeline = { device, places, atMs, values: all.values.subarray(start, end) };
    timelines.push(
      fillInstants(all.times, start, startMs, atMs) ? timeline : sorted(timeline, (i) => atMs[i]! - startMs),
    );
  }
  return timelines;
}

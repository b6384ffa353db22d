import { Fate } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { DAY_MEMORY, type DayReadings, renumber } from '../../engine/readings/read-day';
import { DAY_MS } from '../../model/calendar';
import { MAX_MILLIONTHS, Mark, MILLION } from '../../model/cells';
import type { ChannelKey } from '../../model/channels';
import type { Doubt } from '../../model/notices/table';
import { type Device, devicesOn, perDay } from '../../model/rooms/devices';
import type { Shape } from '../../model/rooms/shape';
import type { Excused } from './findings';
import { type DeviceTable, type JoinSettings, type Periods, Takes, tableOf } from './periods';
import { devicesByShard, type Shard } from './shards';

export type ShardReadings = DayReadings & Omit<Shard, 'parts'>;

/** A shard's readings, each with its device and its fate. */
export interface JoinedDay extends ShardReadings {
  shape: Shape;
  rooms: string[];
  fates: Uint8Array;
  /** Each reading's device, as a place in `periods`. */
  devices: Uint32Array;
  periods: Periods;
  /** By channel, or -1. */
  firstPeriods: Int32Array;
  /** A step that raises one gives a longer list, and new `fates` in which its readings are `doubtful`. */
  doubts: Doubt[];
  excused?: Excused[];
  /** The real ms of each amount's interval, negative if its time is the end, or 0. Absent on a day without any. */
  lengths?: Float64Array;
}

export type JoinedColumns = Pick<JoinedDay, 'times' | 'values' | 'fates' | 'devices'>;

/** For a hot loop. V8 gives each spread object a hidden class of its own, and would compile the loop for each day. */
export function columnsOf({ times, values, fates, devices }: JoinedColumns): JoinedColumns {
  return { times, values, fates, devices };
}

type Judged = JoinedColumns & Pick<JoinedDay, 'channels' | 'periods' | 'firstPeriods'>;

/** By the devices, which stay the same object for all the pipelines of a run. */
const tables = new WeakMap<readonly Device[], (day: number) => DeviceTable>();

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const { used: USED, empty: EMPTY, malformed: MALFORMED, implausible: IMPLAUSIBLE } = Fate;
const { 'bad-value': BAD_VALUE, 'unknown-channel': UNKNOWN_CHANNEL } = Fate;
const { numbers: NUMBERS, flags: FLAGS, anything: ANYTHING } = Takes;
const { empty: EMPTY_MARK, yes: YES, no: NO, malformed: MALFORMED_MARK } = Mark;
const [ONE, MAX_NUMBER, MS] = [MILLION, MAX_MILLIONTHS, MS_MASK];

export function fateOf(periods: Periods, period: number, value: number): number {
  if (value >= periods.least[period]! && value <= periods.most[period]!) return USED;
  const takes = periods.takes[period];
  if (value === EMPTY_MARK) return EMPTY;
  if (value === Mark.flagged) return Fate.flagged;
  if (takes === ANYTHING || (takes === FLAGS && value === ONE)) return USED;
  if (value > MAX_NUMBER) return takes !== NUMBERS && (value === YES || value === NO) ? USED : BAD_VALUE;
  return value >= periods.leastValid[period]! && value <= periods.mostValid[period]! ? IMPLAUSIBLE : BAD_VALUE;
}

/** Notes the fate and the device of any reading. */
function judgeOne({ channels, times, values, fates, devices, periods, firstPeriods }: Judged, i: number): void {
  const { fromMs, untilMs, hasNext } = periods;
  const ms = times[i]! & MS;
  const value = values[i]!;
  let period = firstPeriods[channels[i]!]!;
  while (period >= 0 && ms >= untilMs[period]!) period = hasNext[period] ? period + 1 : -1;
  devices[i] = 0;
  if (value === MALFORMED_MARK) {
    fates[i] = MALFORMED;
  } else if (period < 0 || ms < fromMs[period]!) {
    fates[i] = UNKNOWN_CHANNEL;
  } else {
    devices[i] = period;
    fates[i] = fateOf(periods, period, value);
  }
}

/** For each channel with one device all day, the least and the most value that it uses. No value is between the others'. */
function boundsOf({ periods: { fromMs, untilMs, least, most }, firstPeriods }: Judged): Float64Array {
  const bounds = new Float64Array(firstPeriods.length * 2).fill(Number.NaN);
  for (let channel = 0; channel < firstPeriods.length; channel++) {
    const period = firstPeriods[channel]!;
    if (period < 0 || fromMs[period] !== 0 || untilMs[period] !== DAY_MS) continue;
    bounds[channel * 2] = least[period]!;
    bounds[channel * 2 + 1] = most[period]!;
  }
  return bounds;
}

/** Gives the first reading that is out of its bounds. A call in this loop, however rare, would halve its speed. */
function joinWithin({ channels, values, devices, firstPeriods }: Judged, bounds: Float64Array, start: number): number {
  let i = start;
  for (const end = channels.length; i < end; i++) {
    const channel = channels[i]!;
    const value = values[i]!;
    if (!(value >= bounds[channel << 1]! && value <= bounds[(channel << 1) | 1]!)) break;
    devices[i] = firstPeriods[channel]!;
  }
  return i;
}

function judge(judged: Judged, bounds: Float64Array): void {
  const { length } = judged.fates.fill(USED);
  for (let i = joinWithin(judged, bounds, 0); i < length; i = joinWithin(judged, bounds, i + 1)) judgeOne(judged, i);
}

/** The devices of a whole day. Days share a table until the devices change. */
export function tableOn(day: number, devices: readonly Device[], settings: JoinSettings): DeviceTable {
  if (!tables.has(devices))
    tables.set(
      devices,
      perDay(devices, (valid) => tableOf(valid, settings)),
    );
  return tables.get(devices)!(day);
}

/** Gives the channels the devices' spelling, which may make one of several. `channels` are changed in place. */
function keysAsListed({ keys, channels }: ShardReadings, table: DeviceTable): ChannelKey[] {
  const spelled = keys.map((key) => (table.firstPeriods.has(key) ? key : (table.listedAs(key) ?? key)));
  if (spelled.every((key, channel) => key === keys[channel])) return keys;
  const numbers = new Map<ChannelKey, number>();
  renumber(channels, spelled, numbers);
  return [...numbers.keys()];
}

export function joinDevices(
  readings: ShardReadings,
  { data, side }: { data: JoinSettings; side: Device[] },
): JoinedDay {
  const table = readings.rooms
    ? tableOf(devicesOn(devicesByShard(side, [readings])[0]!, readings.day), data)
    : tableOn(readings.day, side, data);
  const { rooms, periods } = table;
  const { channels, times, values } = readings;
  const fates = DAY_MEMORY.borrow(Uint8Array, channels.length);
  const devices = DAY_MEMORY.borrow(Uint32Array, channels.length);
  const keys = keysAsListed(readings, table);
  const firstPeriods = new Int32Array(keys.map((key) => table.firstPeriods.get(key) ?? -1));
  const judged = { channels, times, values, fates, devices, periods, firstPeriods };
  judge(judged, boundsOf(judged));
  return { ...readings, ...judged, keys, shape: data.shape, rooms, doubts: [] };
}

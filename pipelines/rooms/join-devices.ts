import { MAX_MILLIONTHS, Mark, MILLION } from '../../model/cells';
import { type ChannelKey, type Device, isKnownType, perDay, roomsOf } from '../../model/rooms/devices';
import { plausibleTicks, SCALES, type Unit } from '../../model/rooms/temperature';
import { Fate, KIND_BITS, KIND_MASK, Kind } from './fates';
import type { DayReadings } from './read-day';
import { MS_MASK } from './staging/columns';

export interface JoinSettings {
  unit?: Unit;
  plausible?: string;
}

/** A day's readings, each with its room and its fate. */
export interface JoinedDay extends DayReadings {
  rooms: string[];
  fates: Uint8Array;
  /** Each reading's device, as a place in `periods`. */
  devices: Uint32Array;
  periods: Periods;
}

/** The devices valid on a day, as columns. A channel's periods are neighbours, in order of time. */
export interface Periods {
  keys: ChannelKey[];
  types: string[];
  fromMs: Int32Array;
  untilMs: Int32Array;
  /** 1 when the next period is of the same channel. */
  hasNext: Uint8Array;
  targets: Uint32Array;
  /** With these a temperature's millionths become ticks. */
  freezingMillionths: Float64Array;
  ticksPerMillionth: Float64Array;
  /** 1 for a temperature channel that names no unit. */
  isUnitless: Uint8Array;
}

interface DeviceTable {
  rooms: string[];
  firstPeriods: Map<ChannelKey, number>;
  periods: Periods;
}

function tableOf(valid: readonly Device[], defaultUnit: Unit): DeviceTable {
  const rooms = roomsOf(valid);
  const roomNumbers = new Map(rooms.map((room, number) => [room, number]));
  const kindOf = (type: string): number => (isKnownType(type) ? Kind[type as keyof typeof Kind] : Kind.other);
  return {
    rooms,
    firstPeriods: new Map(valid.map(({ key }, period) => [key, period] as const).reverse()),
    periods: {
      keys: valid.map(({ key }) => key),
      types: valid.map(({ type }) => type),
      fromMs: Int32Array.from(valid, ({ validFromMs }) => validFromMs),
      untilMs: Int32Array.from(valid, ({ validUntilMs }) => validUntilMs),
      hasNext: Uint8Array.from(valid, ({ key }, period) => Number(valid[period + 1]?.key === key)),
      targets: Uint32Array.from(valid, ({ room, type }) => (roomNumbers.get(room)! << KIND_BITS) | kindOf(type)),
      freezingMillionths: Float64Array.from(valid, ({ unit = defaultUnit }) => SCALES[unit].freezingMillionths),
      ticksPerMillionth: Float64Array.from(valid, ({ unit = defaultUnit }) => SCALES[unit].ticksPerMillionth),
      isUnitless: Uint8Array.from(valid, ({ type, unit }) => Number(type === 'temperature' && unit === undefined)),
    },
  };
}

/** By the side input, which stays the same object for a whole pipeline. */
const tables = new WeakMap<readonly Device[], (day: number) => DeviceTable>();

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const { used: USED, empty: EMPTY, malformed: MALFORMED, implausible: IMPLAUSIBLE } = Fate;
const { 'bad-value': BAD_VALUE, 'unknown-channel': UNKNOWN_CHANNEL } = Fate;
const { temperature: TEMPERATURE, presence: PRESENCE, battery: BATTERY } = Kind;
const { empty: EMPTY_MARK, yes: YES, no: NO, malformed: MALFORMED_MARK } = Mark;
const [ONE, MAX_NUMBER, MS, KIND] = [MILLION, MAX_MILLIONTHS, MS_MASK, KIND_MASK];

function fateOfOther(kind: number, value: number): number {
  if (value === EMPTY_MARK) return EMPTY;
  if (kind === PRESENCE) return value === 0 || value === ONE || value === NO || value === YES ? USED : BAD_VALUE;
  if (kind === BATTERY) return value >= 0 && value <= 100 * ONE ? USED : BAD_VALUE;
  return kind === TEMPERATURE ? BAD_VALUE : USED;
}

function judge(
  { channels, times, values, fates, devices, periods }: JoinedDay,
  firstPeriods: Int32Array,
  minTicks: number,
  maxTicks: number,
): void {
  const { fromMs, untilMs, hasNext, targets, freezingMillionths, ticksPerMillionth } = periods;
  for (let i = 0; i < channels.length; i++) {
    const ms = times[i]! & MS;
    const value = values[i]!;
    let period = firstPeriods[channels[i]!]!;
    while (period >= 0 && ms >= untilMs[period]!) period = hasNext[period] ? period + 1 : -1;
    if (value === MALFORMED_MARK) {
      fates[i] = MALFORMED;
    } else if (period < 0 || ms < fromMs[period]!) {
      fates[i] = UNKNOWN_CHANNEL;
    } else {
      devices[i] = period;
      const kind = targets[period]! & KIND;
      if (kind === TEMPERATURE && value <= MAX_NUMBER) {
        const ticks = (value - freezingMillionths[period]!) * ticksPerMillionth[period]!;
        fates[i] = ticks < minTicks || ticks > maxTicks ? IMPLAUSIBLE : USED;
      } else {
        fates[i] = fateOfOther(kind, value);
      }
    }
  }
}

export function joinDevices(readings: DayReadings, { data, side }: { data: JoinSettings; side: Device[] }): JoinedDay {
  if (!tables.has(side))
    tables.set(
      side,
      perDay(side, (valid) => tableOf(valid, data.unit ?? 'F')),
    );
  const { rooms, firstPeriods, periods } = tables.get(side)!(readings.day);
  const { min, max } = plausibleTicks(data.plausible ?? '') ?? { min: -Number.MAX_VALUE, max: Number.MAX_VALUE };
  const count = readings.channels.length;
  const joined = { ...readings, rooms, periods, fates: new Uint8Array(count), devices: new Uint32Array(count) };
  judge(
    joined,
    Int32Array.from(readings.keys, (key) => firstPeriods.get(key) ?? -1),
    min,
    max,
  );
  return joined;
}

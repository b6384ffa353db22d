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
  fromMs: Float64Array;
  untilMs: Float64Array;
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
      fromMs: Float64Array.from(valid, ({ validFromMs }) => validFromMs),
      untilMs: Float64Array.from(valid, ({ validUntilMs }) => validUntilMs),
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

/** Whether a presence reading says that someone is there. */
export function isPresent(value: number): boolean {
  return value === MILLION || value === Mark.yes;
}

function fateOfOther(kind: number, value: number): number {
  if (value === Mark.empty) return Fate.empty;
  if (kind === Kind.presence)
    return value === 0 || value === Mark.no || isPresent(value) ? Fate.used : Fate['bad-value'];
  if (kind === Kind.battery) return value >= 0 && value <= 100 * MILLION ? Fate.used : Fate['bad-value'];
  return kind === Kind.other ? Fate.used : Fate['bad-value'];
}

export function joinDevices(readings: DayReadings, { data, side }: { data: JoinSettings; side: Device[] }): JoinedDay {
  if (!tables.has(side))
    tables.set(
      side,
      perDay(side, (valid) => tableOf(valid, data.unit ?? 'F')),
    );
  const { rooms, firstPeriods, periods } = tables.get(side)!(readings.day);
  const { fromMs, untilMs, hasNext, targets, freezingMillionths, ticksPerMillionth } = periods;
  const { min, max } = plausibleTicks(data.plausible ?? '') ?? { min: -Number.MAX_VALUE, max: Number.MAX_VALUE };

  const { keys, channels, times, values } = readings;
  const firstOfChannel = Int32Array.from(keys, (key) => firstPeriods.get(key) ?? -1);
  const fates = new Uint8Array(channels.length);
  const devices = new Uint32Array(channels.length);
  for (let i = 0; i < channels.length; i++) {
    const ms = times[i]! & MS_MASK;
    const value = values[i]!;
    let period = firstOfChannel[channels[i]!]!;
    while (period >= 0 && ms >= untilMs[period]!) period = hasNext[period] ? period + 1 : -1;
    if (value === Mark.malformed) {
      fates[i] = Fate.malformed;
    } else if (period < 0 || ms < fromMs[period]!) {
      fates[i] = Fate['unknown-channel'];
    } else {
      devices[i] = period;
      const kind = targets[period]! & KIND_MASK;
      if (kind === Kind.temperature && value <= MAX_MILLIONTHS) {
        const ticks = (value - freezingMillionths[period]!) * ticksPerMillionth[period]!;
        if (ticks < min || ticks > max) fates[i] = Fate.implausible;
      } else {
        fates[i] = fateOfOther(kind, value);
      }
    }
  }
  return { ...readings, rooms, fates, devices, periods };
}

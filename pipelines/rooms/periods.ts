import { MAX_MILLIONTHS, MILLION } from '../../model/cells';
import { type ChannelKey, foldedKey } from '../../model/channels';
import { BATTERY, type Device, roomsOf } from '../../model/rooms/devices';
import { type FirstUnits, takesUnits, unitOfMeasure } from '../../model/rooms/measure-units';
import { type FieldName, kindOf, type Measure } from '../../model/rooms/measures';
import type { Shape } from '../../model/rooms/shape';
import {
  ABSOLUTE_ZERO_TICKS,
  MAX_TEMPERATURE,
  plausibleTicks,
  SCALES,
  type Unit,
  USUAL_CELSIUS,
} from '../../model/rooms/temperature';
import { type SummaryLayout, summaryLayoutOf } from './summaries';

/** The shape, compiled for each of a day's devices, so that the hot loops only look numbers up. */

export interface JoinSettings {
  shape: Shape;
  unit?: Unit;
  plausible?: string;
  firstUnits?: FirstUnits;
  /** Some file gives amounts their own intervals, so every amount is followed in real time and across days. */
  followsOwnIntervals?: boolean;
  /** Nothing says whether the clocks change. */
  lacksZone?: boolean;
}

/** Which values a channel takes. */
export const Takes = { numbers: 0, flags: 1, numbersAndFlags: 2, anything: 3 } as const;

/** The devices valid on a day, as columns. A channel's periods are neighbours, in order of time. */
export interface Periods {
  keys: ChannelKey[];
  types: string[];
  /** Absent for a battery and for an unknown type. */
  measures: (Measure | undefined)[];
  layout: SummaryLayout;
  roomNumbers: Uint32Array;
  fromMs: Int32Array;
  untilMs: Int32Array;
  /** 1 when the next period is of the same channel. */
  hasNext: Uint8Array;
  takes: Uint8Array;
  /** In millionths as read, both included. A number beyond these is a bad value. */
  leastValid: Float64Array;
  mostValid: Float64Array;
  /** The same for a valid number that is implausible. */
  least: Float64Array;
  most: Float64Array;
  /** ticks = (millionths − zeroMillionths) × ticksPerMillionth */
  zeroMillionths: Float64Array;
  ticksPerMillionth: Float64Array;
  /** As the devices give them. */
  units: (string | undefined)[];
  /** Whether one of those is not its measure's. */
  needsConverting: boolean;
  /** Absent when no device has one. */
  calibrations?: readonly Pick<Device, 'calibration' | 'earlierCalibration'>[];
}

export interface DeviceTable {
  rooms: string[];
  firstPeriods: Map<ChannelKey, number>;
  periods: Periods;
  /** The key of the device that a key in other capitals stands for. */
  listedAs(key: ChannelKey): ChannelKey | undefined;
}

type Rule = Record<
  'takes' | 'leastValid' | 'mostValid' | 'least' | 'most' | 'zeroMillionths' | 'ticksPerMillionth',
  number
>;

function ruleFor(takes: number, leastValid: number, mostValid: number, plausible?: Measure['plausible']): Rule {
  const { min = leastValid, max = mostValid } = plausible ?? {};
  const [least, most] = [Math.max(min, leastValid), Math.min(max, mostValid)];
  return { takes, leastValid, mostValid, least, most, zeroMillionths: 0, ticksPerMillionth: 1 };
}

export function temperatureRule({ plausible, scale }: Measure, unit: Unit, settings: JoinSettings): Rule {
  const { freezingMillionths: zeroMillionths, ticksPerMillionth } = SCALES[unit];
  const usual = plausible ? '' : `${USUAL_CELSIUS.min}..${USUAL_CELSIUS.max}`;
  const flagged = plausibleTicks(settings.plausible ?? usual);
  const leastTicks = Math.max(ABSOLUTE_ZERO_TICKS, flagged?.min ?? -Infinity, (plausible?.min ?? -Infinity) * scale);
  const mostTicks = Math.min(flagged?.max ?? Infinity, (plausible?.max ?? Infinity) * scale);
  const min = Math.ceil(leastTicks / ticksPerMillionth) + zeroMillionths;
  const max = Math.floor(mostTicks / ticksPerMillionth) + zeroMillionths;
  return {
    ...ruleFor(Takes.numbers, -MAX_TEMPERATURE, MAX_TEMPERATURE, { min, max }),
    zeroMillionths,
    ticksPerMillionth,
  };
}

function ruleOf({ type, unit }: Device, measure: Measure | undefined, settings: JoinSettings): Rule {
  const most = MAX_MILLIONTHS - 1;
  if (!measure)
    return type === BATTERY ? ruleFor(Takes.numbers, 0, 100 * MILLION) : ruleFor(Takes.anything, -most, most);
  if (type === 'temperature')
    return temperatureRule(measure, (unit as Unit | undefined) ?? settings.unit ?? 'F', settings);
  if (!kindOf(measure).isOnOff) return ruleFor(Takes.numbers, -most, most, measure.plausible);
  // Of the numbers, only 0 is in this range. The slower way knows 1 for a flag.
  if (measure.above === undefined) return ruleFor(Takes.flags, 0, 0);
  return ruleFor(Takes.numbersAndFlags, -most, most, measure.plausible);
}

/** `valid` are the devices of one day. */
export function tableOf(valid: readonly Device[], settings: JoinSettings): DeviceTable {
  const rooms = roomsOf(valid);
  const roomNumbers = new Map(rooms.map((room, number) => [room, number]));
  const byName = new Map(settings.shape.measures.map((measure) => [measure.name, measure]));
  const measures = valid.map(({ type }) => byName.get(type));
  const known = new Map<string, Rule>();
  const rules = valid.map((device, period) => {
    const name = `${device.unit} ${device.type}`;
    if (!known.has(name)) known.set(name, ruleOf(device, measures[period], settings));
    return known.get(name)!;
  });
  const column = (field: keyof Rule): Float64Array => new Float64Array(rules.map((rule) => rule[field]));
  const units = new Map(
    settings.shape.measures.filter(takesUnits).map((one) => [one.name, unitOfMeasure(one, settings.firstUnits)]),
  );
  let folded: Map<string, ChannelKey> | undefined;
  return {
    rooms,
    firstPeriods: new Map(valid.map(({ key }, period) => [key, period] as const).reverse()),
    periods: {
      keys: valid.map(({ key }) => key),
      types: valid.map(({ type }) => type),
      measures,
      layout: summaryLayoutOf(settings.shape, new Set(valid.map(({ type }) => type))),
      roomNumbers: Uint32Array.from(valid, ({ room }) => roomNumbers.get(room)!),
      fromMs: Int32Array.from(valid, ({ validFromMs }) => validFromMs),
      untilMs: Int32Array.from(valid, ({ validUntilMs }) => validUntilMs),
      hasNext: Uint8Array.from(valid, ({ key }, period) => Number(valid[period + 1]?.key === key)),
      takes: new Uint8Array(column('takes')),
      leastValid: column('leastValid'),
      mostValid: column('mostValid'),
      least: column('least'),
      most: column('most'),
      zeroMillionths: column('zeroMillionths'),
      ticksPerMillionth: column('ticksPerMillionth'),
      units: valid.map(({ unit }) => unit),
      needsConverting: valid.some(({ type, unit }) => unit && (units.get(type) ?? unit) !== unit),
      calibrations: valid.some((device) => device.calibration ?? device.earlierCalibration) ? valid : undefined,
    },
    listedAs(key): ChannelKey | undefined {
      folded ??= new Map(valid.filter(({ hasTwin }) => !hasTwin).map((one) => [foldedKey(one.key), one.key]));
      return folded.get(foldedKey(key));
    },
  };
}

export function ticksOf({ zeroMillionths, ticksPerMillionth }: Periods, period: number, millionths: number): number {
  return (millionths - zeroMillionths[period]!) * ticksPerMillionth[period]!;
}

/** Where a field of a period's measure is among a slot's summaries, if the measure has it. */
export function fieldOf({ roomNumbers, types, layout }: Periods, period: number, name: FieldName): number | undefined {
  const place = layout.places[types[period]!]![name];
  return place === undefined ? undefined : place + roomNumbers[period]! * layout.width;
}

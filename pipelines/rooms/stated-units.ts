/** A unit that a file states for a temperature wins over that of the devices and of `--unit`. */
import { Fate } from '../../ingest/fates';
import type { DayReadings } from '../../ingest/staging/read-day';
import { MAX_MILLIONTHS, Mark, STATED_UNITS, Stated } from '../../model/cells';
import { MAX_TEMPERATURE, SCALES } from '../../model/rooms/temperature';
import { type JoinSettings, type Periods, temperatureRule, ticksOf } from './periods';

interface Judged extends Pick<DayReadings, 'origins'> {
  values: Float64Array;
  fates: Uint8Array;
  devices: Uint32Array;
  periods: Periods;
}

/** The fates of the readings that were found to have a device. */
const HAS_DEVICE: readonly number[] = [Fate.used, Fate.implausible, Fate['bad-value']];

/** A correction that states no unit is in that of its channel's readings, unless the devices give one. */
function withUnitsOfCorrections({ origins, fates, devices, periods }: Judged, stated: Uint8Array): Uint8Array {
  const first = origins.find(({ corrects }) => corrects)?.start;
  if (first === undefined) return stated;
  const usual = new Uint8Array(periods.isUnitless.length);
  for (let i = 0; i < first; i++)
    if (periods.isUnitless[devices[i]!] && HAS_DEVICE.includes(fates[i]!)) usual[devices[i]!] = stated[i]!;
  return stated.map((unit, i) => (i >= first && unit === Stated.none ? usual[devices[i]!]! : unit));
}

/**
 * No unit holds another's values exactly. So a device with a reading in another unit than its own has all its values
 * of the day turned into ticks, and its scale says so. `fates` are changed in place.
 */
export function withStatedUnits(
  day: Judged,
  stated: Uint8Array,
  settings: JoinSettings,
): Pick<Judged, 'values' | 'periods'> {
  const { fates, devices, periods } = day;
  const units = withUnitsOfCorrections(day, stated);
  const isUnitless = periods.isUnitless.slice();
  const isMixed = new Uint8Array(isUnitless.length);
  const isThermometer = Uint8Array.from(periods.types, (type) => Number(type === 'temperature'));
  const zeros = STATED_UNITS.map((unit) => (unit ? SCALES[unit].freezingMillionths : NaN));
  for (let i = 0; i < units.length; i++) {
    const [unit, device] = [units[i]!, devices[i]!];
    if (unit === Stated.none || (fates[i] !== Fate.used && !HAS_DEVICE.includes(fates[i]!))) continue;
    if (!isThermometer[device]) {
      if (unit === Stated.kelvinOrThousands && periods.measures[device]) fates[i] = Fate['bad-value'];
      continue;
    }
    isUnitless[device] = 0;
    // Each unit has another zero.
    if (zeros[unit] !== periods.zeroMillionths[device]) isMixed[device] = 1;
  }
  const first = isMixed.indexOf(1);
  if (first < 0) return { values: day.values, periods: { ...periods, isUnitless } };

  const values = day.values.slice();
  const rules = STATED_UNITS.map((unit) => unit && temperatureRule(periods.measures[first]!, unit, settings));
  for (let i = 0; i < values.length; i++) {
    const [value, device] = [values[i]!, devices[i]!];
    if (!isMixed[device] || value > MAX_MILLIONTHS || !HAS_DEVICE.includes(fates[i]!)) continue;
    const rule = rules[units[i]!];
    if (Math.abs(value) > MAX_TEMPERATURE) values[i] = Mark.bad;
    else if (!rule) values[i] = ticksOf(periods, device, value);
    else {
      values[i] = (value - rule.zeroMillionths) * rule.ticksPerMillionth;
      fates[i] = value >= rule.least && value <= rule.most ? Fate.used : Fate.implausible;
    }
  }
  const inTicks = (column: Float64Array): Float64Array =>
    column.map((millionths, device) => (isMixed[device] ? ticksOf(periods, device, millionths) : millionths));
  return {
    values,
    periods: {
      ...periods,
      isUnitless,
      leastValid: inTicks(periods.leastValid),
      mostValid: inTicks(periods.mostValid),
      least: inTicks(periods.least),
      most: inTicks(periods.most),
      zeroMillionths: inTicks(periods.zeroMillionths),
      ticksPerMillionth: periods.ticksPerMillionth.map((ticks, device) => (isMixed[device] ? 1 : ticks)),
    },
  };
}

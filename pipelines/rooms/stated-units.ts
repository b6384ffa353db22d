/** Converts the readings whose unit a file or the devices state. A file's wins over the devices' and over `--unit`. */
import { Fate } from '../../engine/ingest/fates';
import { MAX_MILLIONTHS, Mark, Stated } from '../../model/cells';
import { type Doubt, doubtOf } from '../../model/notices/table';
import { isFirm, type Treatment, takesUnits, treatmentOf, unitOfMeasure } from '../../model/rooms/measure-units';
import { MAX_TEMPERATURE, SCALES, UNITS } from '../../model/rooms/temperature';
import { type Converter, converterOf, energyConverterOf, quantityOf, STATED_UNITS, shownUnit } from '../../model/units';
import type { JoinedDay } from './join-devices';
import { firstCorrectionOf, hasDevice, seenAt } from './leave-out';
import { type JoinSettings, temperatureRule, ticksOf } from './periods';

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [USED, MAX_NUMBER] = [Fate.used, MAX_MILLIONTHS];

/** By `Stated`: the place in `UNITS` of a temperature's unit, or -1. */
const DEGREES = Int8Array.from(STATED_UNITS, (symbol) => (UNITS as readonly unknown[]).indexOf(symbol));

/** A correction that states no unit is in that of its channel's readings, unless the devices give one. */
function withUnitsOfCorrections(day: JoinedDay, stated: Uint8Array): Uint8Array {
  const { channels, devices, periods } = day;
  const first = firstCorrectionOf(day);
  if (first === channels.length) return stated;
  const usual = new Uint8Array(periods.keys.length);
  for (let i = 0; i < first; i++) if (stated[i] && hasDevice(day, i)) usual[devices[i]!] = stated[i]!;
  return stated.map((unit, i) => (i < first || unit || periods.units[devices[i]!] ? unit : (usual[devices[i]!] ?? 0)));
}

/** Whether a reading is a number of a known device. Its range may have been that of another unit. */
function isNumber({ values, fates }: Pick<JoinedDay, 'values' | 'fates'>, reading: number): boolean {
  return values[reading]! <= MAX_NUMBER && (fates[reading] === USED || fates[reading] === Fate.implausible);
}

/**
 * No unit of temperature holds another's values exactly. So a thermometer with a reading in another unit than its own
 * has all its values of the day turned into ticks, and its scale says so.
 */
function withDegrees(day: JoinedDay, units: Uint8Array, settings: JoinSettings): JoinedDay {
  const { values, fates, devices, periods } = day;
  const numbers = { values, fates };
  const isMixed = new Uint8Array(periods.keys.length);
  const isThermometer = Uint8Array.from(periods.types, (type) => Number(type === 'temperature'));
  // Each unit has another zero.
  const zeros = UNITS.map((unit) => SCALES[unit].freezingMillionths);
  for (let i = 0; i < units.length; i++) {
    const [degrees, device] = [DEGREES[units[i]!]!, devices[i]!];
    if (
      degrees >= 0 &&
      isThermometer[device] &&
      zeros[degrees] !== periods.zeroMillionths[device] &&
      isNumber(numbers, i)
    )
      isMixed[device] = 1;
  }
  const first = isMixed.indexOf(1);
  if (first < 0) return day;

  const rules = UNITS.map((unit) => temperatureRule(periods.measures[first]!, unit, settings));
  for (let i = 0; i < values.length; i++) {
    const [value, device, degrees] = [values[i]!, devices[i]!, DEGREES[units[i]!]!];
    if (!isMixed[device] || value > MAX_NUMBER) continue;
    if (Math.abs(value) > MAX_TEMPERATURE) values[i] = Mark.bad;
    else if (degrees < 0) values[i] = ticksOf(periods, device, value);
    else {
      const rule = rules[degrees]!;
      if (isNumber(numbers, i)) fates[i] = value >= rule.least && value <= rule.most ? USED : Fate.implausible;
      values[i] = (value - rule.zeroMillionths) * rule.ticksPerMillionth;
    }
  }
  const inTicks = (column: Float64Array): Float64Array =>
    column.map((millionths, device) => (isMixed[device] ? ticksOf(periods, device, millionths) : millionths));
  return {
    ...day,
    periods: {
      ...periods,
      leastValid: inTicks(periods.leastValid),
      mostValid: inTicks(periods.mostValid),
      least: inTicks(periods.least),
      most: inTicks(periods.most),
      zeroMillionths: inTicks(periods.zeroMillionths),
      ticksPerMillionth: periods.ticksPerMillionth.map((ticks, device) => (isMixed[device] ? 1 : ticks)),
    },
  };
}

/** For one device's readings in one `Stated` unit. */
type Plan = Treatment | { kind: 'bad' } | { kind: 'unknown'; to: string };

function planOf({ periods }: JoinedDay, device: number, stated: number, settings: JoinSettings, firm?: string): Plan {
  const measure = periods.measures[device];
  if (!measure) return { kind: 'as-is' };
  if (measure.name === 'temperature')
    return isFirm(stated) && DEGREES[stated]! < 0
      ? { kind: 'doubt', from: STATED_UNITS[stated]!, to: 'C' }
      : { kind: 'as-is' };
  const to = unitOfMeasure(measure, settings.firstUnits);
  if (stated === Stated.kelvinOrThousands && !(measure.unit && converterOf('K', to!))) return { kind: 'bad' };
  if (!takesUnits(measure)) return { kind: 'as-is' };
  if (stated === Stated.unknown && firm) return { kind: 'unknown', to: firm };
  return treatmentOf(measure, to, stated, periods.units[device]);
}

function doubtOn(day: JoinedDay, reading: number, plan: { from?: string; to: string }): Doubt {
  const seen = seenAt(day, reading);
  const to = shownUnit(plan.to);
  if (!plan.from) return doubtOf('unit-unknown', seen.channel, { ...seen, to });
  const facts = { ...seen, measure: day.periods.types[day.devices[reading]!]!, from: shownUnit(plan.from), to };
  if (!quantityOf(plan.from)) return doubtOf('listed-unit-unknown', seen.channel, facts);
  return doubtOf(converterOf(plan.from, plan.to) ? 'units-differ' : 'unit-mismatch', seen.channel, facts);
}

/** By device, on a day when any has an unknown unit: its known one or, if the devices give it none, its measure's others'. */
function firmUnitsOf(day: JoinedDay, units?: Uint8Array): (string | undefined)[] {
  const firm: (string | undefined)[] = [];
  if (!units?.includes(Stated.unknown)) return firm;
  for (let i = 0; i < units.length; i++)
    if (isFirm(units[i]!) && hasDevice(day, i)) firm[day.devices[i]!] ??= STATED_UNITS[units[i]!];
  const { types, units: listed } = day.periods;
  const ofType = new Map(firm.flatMap((unit, device) => [[types[device], unit] as const]));
  return types.map((type, device) => firm[device] ?? (listed[device] ? undefined : ofType.get(type)));
}

/** Gives the converter for a reading of mean power. Where it lacks an interval or a unit, it adds a doubt instead. */
function energyConverters(
  day: JoinedDay,
  doubts: Doubt[],
): (reading: number, plan: { from: string; to: string }) => Converter | undefined {
  const { lengths, devices, periods } = day;
  const doubted = new Set<number>();
  const lasts: { plan: object; ms: number; convert: Converter }[] = [];
  return (reading, plan) => {
    const [device, ms] = [devices[reading]!, Math.abs(lengths?.[reading] ?? 0)];
    const { name, unit } = periods.measures[device]!;
    if (ms > 0 && unit) {
      if (lasts[device]?.plan !== plan || lasts[device].ms !== ms)
        lasts[device] = { plan, ms, convert: energyConverterOf(plan.from, plan.to, ms) };
      return lasts[device].convert;
    }
    if (doubted.size < doubted.add(device).size) {
      const facts = { ...seenAt(day, reading), measure: name, from: plan.from, hasUnit: !!unit, hasInterval: ms > 0 };
      doubts.push(doubtOf('mean-power', facts.channel, facts));
    }
    return undefined;
  };
}

/** Brings readings to their measure's unit, and judges them anew. */
function withMeasuresUnits(day: JoinedDay, units: Uint8Array | undefined, settings: JoinSettings): JoinedDay {
  const { values, fates, devices, periods } = day;
  const { least, most } = periods;
  const numbers = { values, fates };
  const firm = firmUnitsOf(day, units);
  const doubts = [...day.doubts];
  // A device's readings nearly always have one unit, so its last plan is looked up first.
  const [lastUnits, lastPlans] = [new Int16Array(least.length).fill(-1), Array<Plan>(least.length)];
  const plans = new Map<number, Plan>();
  const toEnergy = energyConverters(day, doubts);
  for (let i = 0; i < values.length; i++) {
    if (!isNumber(numbers, i)) continue;
    const [device, stated] = [devices[i]!, units ? units[i]! : 0];
    if (lastUnits[device] !== stated) {
      const pair = device * STATED_UNITS.length + stated;
      const plan = plans.get(pair) ?? planOf(day, device, stated, settings, firm[device]);
      if (!plans.has(pair) && (plan.kind === 'doubt' || plan.kind === 'unknown')) doubts.push(doubtOn(day, i, plan));
      plans.set(pair, plan);
      [lastUnits[device], lastPlans[device]] = [stated, plan];
    }
    const plan = lastPlans[device]!;
    if (plan.kind === 'as-is') continue;
    const convert = plan.kind === 'convert' ? plan.convert : plan.kind === 'power' && toEnergy(i, plan);
    if (!convert) {
      fates[i] = plan.kind === 'bad' ? Fate['bad-value'] : Fate.doubtful;
      continue;
    }
    const isFaultCode = fates[i] !== USED && !periods.measures[device]!.plausible;
    if (isFaultCode) continue;
    const value = convert(values[i]!);
    values[i] = value;
    if (value > MAX_NUMBER) fates[i] = Fate['bad-value'];
    else fates[i] = value >= least[device]! && value <= most[device]! ? USED : Fate.implausible;
  }
  return { ...day, doubts };
}

/** `values` and `fates` are changed in place. */
export function withStatedUnits(day: JoinedDay, settings: JoinSettings): JoinedDay {
  if (!day.units) return day.periods.needsConverting ? withMeasuresUnits(day, undefined, settings) : day;
  const units = withUnitsOfCorrections(day, day.units);
  return withDegrees(withMeasuresUnits({ ...day, units }, units, settings), units, settings);
}

/** Whether a file gives a reading a unit of temperature. */
export function hasDegrees({ units }: JoinedDay, reading: number): boolean {
  return units !== undefined && DEGREES[units[reading]!]! >= 0;
}

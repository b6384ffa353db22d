/** What becomes of a reading whose unit a file or the devices state. Temperatures have rules of their own. */
import { LOOSE, Stated } from '../cells';
import { converterOf, quantityOf, STATED_UNITS, symbolOf } from '../units';
import { kindOf, type Measure, takesNumbers } from './measures';

/** For the measures that name no unit: the first that the devices or the files state. */
export type FirstUnits = readonly (readonly [measure: string, symbol: string])[];

export function takesUnits(measure: Measure): boolean {
  return measure.name !== 'temperature' && takesNumbers(measure);
}

/** A symbol of the table of units, or a label that it does not know. */
export function unitOfMeasure({ name, unit }: Measure, firstUnits: FirstUnits = []): string | undefined {
  return unit ? (symbolOf(unit) ?? unit) : firstUnits.find(([measure]) => measure === name)?.[1];
}

export type Treatment =
  | { kind: 'as-is' }
  | { kind: 'convert'; convert: (millionths: number) => number }
  /** A mean power, which its interval turns into an energy. */
  | { kind: 'power'; from: string; to: string }
  | { kind: 'doubt'; from: string; to: string };

/** Where the measure names no unit, that of the power itself may be its first. */
function isPowerFor(measure: Measure, from: string, to: string): boolean {
  if (!kindOf(measure).isIncrement || quantityOf(from) !== 'power') return false;
  return quantityOf(to) === 'energy' || (!measure.unit && measure.intervalMs !== undefined);
}

/** `stated` is the file's `Stated` unit, which wins over the devices' `listed` one. */
export function treatmentOf(measure: Measure, to: string | undefined, stated: number, listed?: string): Treatment {
  const own = STATED_UNITS[stated];
  const from = own && (stated < LOOSE || (to && (converterOf(own, to) || isPowerFor(measure, own, to)))) ? own : listed;
  if (from && to && isPowerFor(measure, from, to)) return { kind: 'power', from, to };
  if (!from || !to || from === to) return { kind: 'as-is' };
  // Two texts outside the table, such as `people` and `persons`, may well mean the same.
  if (!quantityOf(from) && !quantityOf(to)) return { kind: 'as-is' };
  // The first unit may change as files are archived, so only one that the settings name is converted to.
  const convert = measure.unit && converterOf(from, to);
  return convert ? { kind: 'convert', convert } : { kind: 'doubt', from, to };
}

/** Whether a `Stated` unit is surely one. */
export function isFirm(stated: number): boolean {
  return stated < LOOSE && stated !== Stated.kelvinOrThousands && STATED_UNITS[stated] !== undefined;
}

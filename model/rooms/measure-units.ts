/** What becomes of a reading whose unit a file or the devices state. Temperatures have rules of their own. */
import { LOOSE, Stated } from '../cells';
import { converterOf, quantityOf, STATED_UNITS, symbolOf } from '../units';
import { type Measure, takesNumbers } from './measures';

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
  | { kind: 'doubt'; from: string; to: string };

/** `stated` is the file's `Stated` unit, which wins over the devices' `listed` one. */
export function treatmentOf(measure: Measure, to: string | undefined, stated: number, listed?: string): Treatment {
  const own = STATED_UNITS[stated];
  const from = own && (stated < LOOSE || (to && converterOf(own, to))) ? own : listed;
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

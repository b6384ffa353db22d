import { Refusal } from '../faults';
import type { Settings } from '../settings/option';
import { compareCodePoints } from '../text';
import { lengthsWith, type SlotLength } from './lengths';
import { BUILT_IN, measuresOf } from './measure-settings';
import { type Figure, kindOf, type Measure } from './measures';
import type { SHAPE_OPTIONS } from './shape-options';

/** Measures × slot lengths: the one declaration of what a rollup holds. It is plain data, so a step can carry it. */

export type ShapeSettings = Settings<typeof SHAPE_OPTIONS>;

/** An output column. All but the first two tell a `figure` of a `measure`. */
export interface SlotColumn {
  name: string;
  type: 'timestamp' | 'text' | 'fixed' | 'integer' | 'double' | 'boolean';
  /** Of a `fixed` column. */
  decimals?: number;
  digits?: 9 | 18;
  mostlyDiffers?: boolean;
  measure?: Measure;
  figure?: Figure;
}

export interface Shape {
  /** Temperature and presence, then the others by name. */
  measures: Measure[];
  /** `15min` and `hourly`, then the extra ones. */
  lengths: SlotLength[];
  /** Those of every length's rows. */
  columns: SlotColumn[];
}

export const TIME_COLUMN = 'TimeSlotStart';
export const ROOM_COLUMN = 'LocationId';

function columnsOf(measure: Measure): SlotColumn[] {
  const { name, decimals, prefix } = measure;
  return kindOf(measure)
    .columns(measure)
    .map(([suffix, figure]): SlotColumn => {
      const column = { name: prefix + suffix, measure, figure };
      if (figure === 'isOn') return { ...column, type: 'boolean' };
      if (figure === 'count' || figure === 'readings') return { ...column, type: 'integer' };
      if (figure === 'onSeconds' || figure === 'knownSeconds')
        return { ...column, type: 'double', mostlyDiffers: false };
      return { ...column, type: 'fixed', decimals, digits: name === 'temperature' && decimals <= 2 ? 9 : 18 };
    });
}

/** Databases and spreadsheets ignore letter case, so it tells no two columns apart. */
function checkClashes(columns: readonly SlotColumn[]): void {
  const owners = new Map<string, string>();
  for (const { name, measure } of columns) {
    const [owner, other] = [measure ? `the measure "${measure.name}"` : 'every row', owners.get(name.toLowerCase())];
    if (other) {
      throw new Refusal(
        `The column ${name} of ${owner} clashes with that of ${other}. Rename the measure, in the devices' ChannelType too.`,
      );
    }
    owners.set(name.toLowerCase(), owner);
  }
}

const byName = (a: { name: string }, b: { name: string }): number => compareCodePoints(a.name, b.name);

/** Throws a `Refusal` for settings that are wrong. Without any, it gives the default shape. */
export function shapeOf(settings: ShapeSettings = {}): Shape {
  const all = measuresOf(settings);
  const measures = [...all.slice(0, BUILT_IN.length), ...all.slice(BUILT_IN.length).sort(byName)];
  // The columns that every rollup has keep their places.
  const usual = BUILT_IN.flatMap((measure, i) => columnsOf(measures[i]!).slice(0, columnsOf(measure).length));
  const isUsual = ({ measure, figure }: SlotColumn): boolean =>
    usual.some((column) => column.measure === measure && column.figure === figure);
  const columns: SlotColumn[] = [
    { name: TIME_COLUMN, type: 'timestamp' },
    { name: ROOM_COLUMN, type: 'text' },
    ...usual,
    ...measures
      .toSorted(byName)
      .flatMap(columnsOf)
      .filter((column) => !isUsual(column)),
  ];
  checkClashes(columns);
  return { measures, lengths: lengthsWith(settings.extraSlots), columns };
}

export const DEFAULT_SHAPE = shapeOf();

/** The place of a measure's figure in a row, or -1. */
export function placeOf({ columns }: Shape, measure: string, figure: Figure): number {
  return columns.findIndex((column) => column.measure?.name === measure && column.figure === figure);
}

/** Equal for two shapes whose files have the same columns. */
export function columnsSignature({ columns }: Shape): string {
  return columns.map(({ name, decimals }) => `${name}${decimals === undefined ? '' : `.${decimals}`}`).join();
}

function signatureOf(shape: Shape): string {
  const rules = shape.measures.map((one) => [
    ...[one.name, one.plausible, one.holdMs, one.above, one.resets, one.maxGapMs],
    ...(kindOf(one).isRegister ? [one.maxRate, one.rollover, one.net || undefined] : []),
    ...(one.formula ? [one.formula] : []),
    ...(one.intervalMs || one.stamp ? [one.intervalMs, one.stamp] : []),
  ]);
  return JSON.stringify([columnsSignature(shape), rules, shape.lengths.map(({ name }) => name)]);
}

/** All of a shape that bears on the output. The default has none, so that it adds nothing to a day's basis. */
export function shapeSignature(shape: Shape): string | undefined {
  const signature = signatureOf(shape);
  return signature === signatureOf(DEFAULT_SHAPE) ? undefined : signature;
}

export function slotFileKey(length: string, date: string, format: string): string {
  return `${length}/date=${date}/slots.${format}`;
}

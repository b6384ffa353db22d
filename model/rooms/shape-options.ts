import * as v from 'valibot';
import { listOption, mapOf, pairsOption, textOption } from '../settings/kinds';
import type { Option, Options } from '../settings/option';
import { LENGTH_FORMS, lengthNamed } from './lengths';
import type { KindName } from './measures';

/** The settings that declare a shape. Only their outline is checked here: `shapeOf` says what else is wrong. */

/** One measure's keys. A word alone is its kind. */
export type MeasureKeys = Record<string, string | number | boolean>;

const measureKeys = v.union([
  v.pipe(
    v.nullable(v.string()),
    v.transform((kind): MeasureKeys => (kind === null ? {} : { kind })),
  ),
  mapOf(v.union([v.string(), v.number(), v.boolean()])),
]);

export const MEASURE_OPTIONS = {
  measures: {
    help: 'what to roll up besides temperature and presence, by ChannelType',
    expected: 'a map from each ChannelType to its keys, such as "co2: { kind: gauge, unit: ppm }"',
    schema: mapOf(measureKeys),
    hasNoFlag: true,
  } as Option<Record<string, MeasureKeys>, Record<string, Partial<MeasureKeys> | KindName | undefined>>,
  measure: {
    ...pairsOption(
      'name=kind',
      'a measure (gauge, state, amount or meter), or a key of one, as presence.hold=3d (repeatable)',
    ),
    expected: 'name=kind, as in co2=gauge, or name.key=value, as in presence.hold=3d',
  },
} satisfies Options;

const isLength = (name: string): boolean => lengthNamed(name) !== undefined;

export function lengthOption(help: string): Option<string> {
  const option = textOption('length', help, `15min, hourly, ${LENGTH_FORMS}`);
  return { ...option, schema: v.pipe(option.schema, v.toLowerCase(), v.check(isLength)) };
}

const lengths = listOption('length', 'also write slots of this length, such as 5min, 6h or daily (repeatable)');

export const SHAPE_OPTIONS = {
  ...MEASURE_OPTIONS,
  extraSlots: {
    ...lengths,
    expected: LENGTH_FORMS,
    schema: v.pipe(
      lengths.schema,
      v.transform((names) => names.flatMap((name) => name.toLowerCase().split(/\s*,\s*/))),
      v.everyItem(isLength),
    ),
  },
} satisfies Options;

import { subtotalPerGroup, totalPerGroup } from '../../engine/aggregates/combine';
import { rowsInOrder, type Totals } from '../../engine/aggregates/totals';
import type { Graph } from '../../engine/batch/job';
import type { OutputTable } from '../../engine/batch/results';
import type { Rows } from '../../engine/batch/rows';
import type { Keyed } from '../../engine/beam/flow';
import { registerSteps } from '../../engine/beam/steps';
import { borrow } from '../../formats/columns/borrowed';
import { cutByRange, type Names } from '../../model/batch/columns';
import { type Decimals, doubleAt, meanAt } from '../../model/batch/decimals';
import type { SettingsOf } from '../../model/batch/settings';
import { DAY_MS, isoOfWallMs } from '../../model/calendar';
import { durationMs } from '../../model/duration';
import { ValueColumn } from './job';

type Settings = SettingsOf<'metrics'>;
type Values = { metrics: Names; values: Decimals; times: Float64Array };

/**
 * The result may be large, so it is merged and written this many buckets at a time, or a day's if those are more.
 * Rows in no order leave a part for every key with each subtotal, so keys must be few.
 */
const BUCKETS_PER_KEY = 1024;
const FIGURES = { AVG: 'sums', MIN: 'min', MAX: 'max' } as const;

function decode(rows: Rows): Values {
  const values = rows.measurements(ValueColumn.value);
  rows.requireValue(values);
  return { metrics: rows.names(ValueColumn.metric), values, times: rows.times(ValueColumn.time) };
}

/** A Beam window for each bucket would cost more than its rows do, so the bucket is a column. */
function assignBuckets({ metrics, values, times }: Values, { data }: { data: Settings }): Keyed<Totals> {
  const lengthMs = durationMs(data.windowDuration!)!;
  const buckets = borrow(Float64Array, times.length);
  for (let row = 0; row < times.length; row++) buckets[row] = Math.floor(times[row]! / lengthMs);
  return { key: 'values', value: { names: metrics, numbers: buckets, [FIGURES[data.operationType!]]: values } };
}

function cutByBucket({ value: totals }: Keyed<Totals>, { data }: { data: Settings }): Keyed<Totals>[] {
  return cutByRange(totals, totals.numbers!, Math.max(BUCKETS_PER_KEY, DAY_MS / durationMs(data.windowDuration!)!));
}

/** `2022-06-04 00:00:00 -> 2022-06-05 00:00:00`, with ms if the length has any. */
function describeBucket(bucket: number, lengthMs: number): string {
  const edge = (ms: number): string =>
    lengthMs % 1000 === 0 ? isoOfWallMs(ms) : new Date(ms).toISOString().slice(0, -1);
  return `${edge(bucket * lengthMs)} -> ${edge((bucket + 1) * lengthMs)}`.replaceAll('T', ' ');
}

function tableOf({ operationType, windowDuration }: Settings): OutputTable {
  return {
    name: 'metrics',
    columns: [
      { name: 'Timebucket', type: 'text', mostlyDiffers: true },
      { name: 'Metric', type: 'text' },
      { name: `${operationType!.toLowerCase()}Value`, type: 'double' },
    ],
    preview: { title: `${operationType} of each metric, in buckets of ${windowDuration}`, rows: 10 },
  };
}

export const graph: Graph<Settings, Values, Totals> = {
  decoder: () => decode,
  reduce: (blocks, { settings }) => [
    blocks
      .map('Assign buckets', assignBuckets, { data: settings })
      .apply('By bucket and metric', subtotalPerGroup)
      .flatMap('Cut by bucket', cutByBucket, { data: settings }),
  ],
  finish: (partials, results, { settings, names }) =>
    results.write(tableOf(settings), async (table) => {
      const lengthMs = durationMs(settings.windowDuration!)!;
      let [bucket, label] = [NaN, ''];
      for await (const { value: totals } of partials.merged(totalPerGroup)) {
        const { numbers, names: metrics, sums, counts, min, max } = totals;
        for (const row of rowsInOrder(totals)) {
          if (numbers![row] !== bucket) [bucket, label] = [numbers![row]!, describeBucket(numbers![row]!, lengthMs)];
          const figure = sums ? meanAt(sums, row, counts![row]!) : doubleAt(min ?? max!, row);
          table.write([label, names[metrics![row]!]!, figure]);
        }
      }
    }),
};

registerSteps(__filename, { assignBuckets, cutByBucket });

import type { BatchJob } from '../../engine/batch/job';
import type { TableSpec } from '../../formats/table';
import { BATCH_SECTIONS, type SettingsOf } from '../../model/batch/settings';
import { DAY_MS } from '../../model/calendar';
import { durationMs } from '../../model/duration';
import { Refusal } from '../../model/faults';

const VALUES: TableSpec = {
  subject: 'metric values',
  columns: [
    { name: 'Metric', kind: 'text', aliases: ['metric_name', 'name', '_field'] },
    { name: 'Value', kind: 'number', aliases: ['metric_value'] },
    { name: 'Timestamp', kind: 'time' },
  ],
};
export const ValueColumn = { metric: 0, value: 1, time: 2 } as const;

export const METRICS: BatchJob<SettingsOf<'metrics'>> = {
  name: 'metrics',
  options: BATCH_SECTIONS.metrics,
  required: ['operationType', 'windowDuration'],
  check({ byDay, windowDuration }): void {
    if (byDay && DAY_MS % durationMs(windowDuration!)! !== 0)
      throw new Refusal(
        `--by-day needs a --window-duration that divides a day, such as 15m or 24h. "${windowDuration}" does not.`,
      );
  },
  defaultFormat: 'csv',
  files: ({ format }) => [`metrics.${format}`],
  inputs: [{ setting: 'input', table: VALUES, onlyCombines: true, graphFile: require.resolve('./graph') }],
};

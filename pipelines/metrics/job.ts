import { choiceOption, defineJob, durationMs, max, mean, min, windowOption } from '../../engine/chain';

const OPERATIONS = { AVG: mean, MIN: min, MAX: max };

/** `2022-06-04 00:00:00 -> 2022-06-05 00:00:00`, with ms if the length has any. */
function describeBucket(start: Date, end: Date): string {
  const cut = (end.getTime() - start.getTime()) % 1000 === 0 ? -5 : -1;
  return [start, end].map((edge) => edge.toISOString().slice(0, cut).replace('T', ' ')).join(' -> ');
}

export default defineJob({
  input: { subject: 'metric values' },
  columns: {
    Metric: { type: 'text', aliases: ['metric_name', 'name', '_field'] },
    Value: { type: 'number', aliases: ['metric_value'] },
    Timestamp: 'time',
  },
  settings: {
    operationType: {
      ...choiceOption(['AVG', 'MIN', 'MAX'], 'what to compute for each bucket and metric'),
      hasCamelCaseFlag: true,
    },
    windowDuration: { ...windowOption('the length of a bucket, such as "24 hour" or 15m'), hasCamelCaseFlag: true },
  },
  required: ['operationType', 'windowDuration'],
  check: ({ byDay, windowDuration }) =>
    byDay && durationMs('1d')! % durationMs(windowDuration)! !== 0
      ? `--by-day needs a --window-duration that divides a day, such as 15m or 24h. "${windowDuration}" does not.`
      : undefined,
  results: {
    metrics: (rows, { operationType, windowDuration }) =>
      rows
        .window(windowDuration, { name: 'Timebucket', label: describeBucket })
        .groupBy('Metric')
        .combine({ [`${operationType.toLowerCase()}Value`]: OPERATIONS[operationType]('Value') })
        .preview(`${operationType} of each metric, in buckets of ${windowDuration}`),
  },
});

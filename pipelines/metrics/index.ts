import { builtInJobOf } from '../../engine/chain/batch-job';
import type { Declaration } from '../../engine/declaration';
import { ROWS, sampleCommand, sizeOption } from '../../features/generate/command';
import job from './job';

const stored = { columns: { Metric: 'metrics', Value: 'values' } } as const;

export const metrics = {
  batchJob: {
    ...builtInJobOf('metrics', job, { file: require.resolve('./job'), stored }),
    description: 'give the average, least or greatest value of each metric in time buckets',
    examples: [
      'slotflow metrics --operationType AVG --windowDuration "24 hour" --input input --output output',
      'slotflow metrics --operation-type max --window-duration 15m --input "logs/*.csv.gz" --output peaks',
      'slotflow metrics --by-day --from 2018-09-01 --until 2018-09-30    (the rest is in slotflow.yaml)',
    ],
  },
  commands: [
    sampleCommand('metrics', {
      description: 'write the values of some metrics, in order of time',
      options: { rows: ROWS, metrics: sizeOption('distinct metrics', 5, 1e6) },
      example: '--rows 10000000 --metrics 50 --days 365',
      generate: async (sample) => {
        const { rows, path } = (await import('./sample.js')).generateMetrics(sample);
        return { rows, flags: ['--operationType', 'AVG', '--windowDuration', '24h', '--input', path] };
      },
    }),
  ],
} satisfies Declaration;

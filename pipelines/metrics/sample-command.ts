import { ROWS, sampleCommand, sizeOption } from '../../features/generate/command';

export const commands = [
  sampleCommand('metrics', {
    description: 'write the values of some metrics, in order of time',
    options: { rows: ROWS, metrics: sizeOption('distinct metrics', 5, 1e6) },
    example: '--rows 10000000 --metrics 50 --days 365',
    generate: async (sample) => {
      const { rows, path } = (await import('./sample.js')).generateMetrics(sample);
      return { rows, flags: ['--operationType', 'AVG', '--windowDuration', '24h', '--input', path] };
    },
  }),
];

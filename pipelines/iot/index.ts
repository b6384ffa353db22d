import { builtInJobOf } from '../../engine/chain/batch-job';
import type { Declaration } from '../../engine/declaration';
import { ROWS, sampleCommand, sizeOption } from '../../features/generate/command';
import job from './job';

const stored = {
  columns: {
    sensor_id: 'sensors',
    temperature: 'temperatures',
    humidity: 'humidities',
    location: 'locations',
    sensor_type: 'types',
  },
} as const;

export const iot = {
  batchJob: {
    ...builtInJobOf('iot', job, { file: require.resolve('./job'), stored }),
    description: 'analyse temperature and humidity by location, hour of day and sensor',
    examples: [
      'slotflow iot --input sensor_data.csv --output analysis',
      'slotflow iot --input sensor_data.csv --min 16 --max 26 --top 10 --output analysis',
    ],
  },
  commands: [
    sampleCommand('iot', {
      description: 'write temperature and humidity readings, in no order',
      options: {
        rows: ROWS,
        sensors: sizeOption('distinct sensors', 100, 1e6),
        locations: sizeOption('distinct locations', 4, 1e5),
      },
      example: '--rows 10000000 --sensors 1000 --locations 40',
      generate: async (sample) => {
        const { rows, path } = (await import('./sample.js')).generateIot(sample);
        return { rows, flags: ['--input', path] };
      },
    }),
  ],
} satisfies Declaration;

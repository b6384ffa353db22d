import { ROWS, sampleCommand, sizeOption } from '../../features/generate/command';

export const commands = [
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
];

import { builtInJobOf } from '../../engine/chain/batch-job';
import type { Declaration } from '../../engine/declaration';
import { sampleCommand, sizeOption } from '../../features/generate/command';
import job from './job';

const stored = {
  columns: { positionId: '', amount: 'amounts', warehouse: 'warehouses', product: 'products' },
  unlisted: 'unknown-position',
} as const;

export const warehouse = {
  batchJob: {
    ...builtInJobOf('warehouse', job, { file: require.resolve('./job'), stored }),
    description: 'give the current amount of each warehouse position, and statistics of the amounts',
    examples: [
      'slotflow warehouse --positions positions.csv --amounts amounts.csv --output stock',
      'slotflow warehouse --positions positions.json --amounts amounts --until 2021-06-30 --output june',
    ],
  },
  commands: [
    sampleCommand('warehouse', {
      description: 'write warehouse positions and their amounts',
      options: {
        products: sizeOption('products, with one position each', 100, 1e8),
        warehouses: sizeOption('distinct warehouses', 5, 1e6),
        amounts: sizeOption('amounts for each product', 10, 1e8),
      },
      example: '--products 100000 --warehouses 50 --amounts 100',
      generate: async (sample) => {
        const { rows, positions, amounts } = (await import('./sample.js')).generateWarehouse(sample);
        return { rows, flags: ['--positions', positions, '--amounts', amounts] };
      },
    }),
  ],
} satisfies Declaration;

import { sampleCommand, sizeOption } from '../../features/generate/command';

export const commands = [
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
];

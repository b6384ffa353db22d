import type { Declaration } from '../../engine/declaration';
import { BATCH_SECTIONS } from '../../model/batch/settings';
import { HOURLY } from './job';

export const hourly = {
  batchJob: {
    ...HOURLY,
    options: BATCH_SECTIONS.hourly,
    description: 'build hourly rows from any 15-minute rows',
    examples: [
      'slotflow hourly --input rollup --output hours',
      'slotflow hourly --input 15min.csv --from 2018-09-01 --until 2018-09-03 --output hours --format csv',
    ],
  },
} satisfies Declaration;

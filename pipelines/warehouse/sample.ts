import { GeneratedFolder } from '../../features/generate/generated-folder';
import { SeededRandom } from '../../features/generate/random';
import { type Sample, SECONDS_PER_DAY } from '../../features/generate/sample';
import { dayOfDate } from '../../model/calendar';

const [POSITIONS, AMOUNTS] = ['positions.csv', 'amounts.csv'];
const MAX_CENTS = 100_000;

export interface WarehouseSample extends Sample {
  products: number;
  warehouses: number;
  /** For each product. */
  amounts: number;
}

/** Amounts are out of time order, and no two of one position share a time while the days have seconds enough. */
export function generateWarehouse(sample: WarehouseSample): { rows: number; positions: string; amounts: string } {
  const { products, warehouses, amounts: rounds } = sample;
  const random = new SeededRandom(sample.seed);
  const startSeconds = dayOfDate(sample.from) * SECONDS_PER_DAY;
  const stretchSeconds = (sample.days * SECONDS_PER_DAY) / rounds;
  const folder = GeneratedFolder.claim(sample.output, [POSITIONS, AMOUNTS]);

  const positions = folder.write(POSITIONS, (sink) => {
    sink.line('positionId,warehouse,product,eventTime');
    for (let id = 1; id <= products; id++) sink.line(`${id},W-${1 + random.below(warehouses)},P-${id},${startSeconds}`);
  });
  const amounts = folder.write(AMOUNTS, (sink) => {
    sink.line('positionId,amount,eventTime');
    for (let round = 0; round < rounds; round++) {
      for (let id = 1; id <= products; id++) {
        const cents = random.below(MAX_CENTS);
        const offsetSeconds =
          Math.floor(((round + id) % rounds) * stretchSeconds) + random.below(Math.floor(stretchSeconds));
        sink.line(
          `${id},${Math.floor(cents / 100)}.${String(cents % 100).padStart(2, '0')},${startSeconds + offsetSeconds}`,
        );
      }
    }
  });
  return { rows: products + products * rounds, positions, amounts };
}

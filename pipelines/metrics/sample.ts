import { GeneratedFolder } from '../../features/generate/generated-folder';
import { SeededRandom } from '../../features/generate/random';
import { COMMA, type Sample, SECONDS_PER_DAY, timeWriter } from '../../features/generate/sample';

const FILE = 'metrics.csv';
const KINDS = [
  { name: 'temperature', low: -5, high: 35, decimals: 1 },
  { name: 'precipitation', low: 0, high: 2, decimals: 2 },
  { name: 'pressure', low: 980, high: 1040, decimals: 1 },
  { name: 'humidity', low: 20, high: 100, decimals: 0 },
  { name: 'wind_speed', low: 0, high: 25, decimals: 2 },
];

export function generateMetrics(sample: Sample & { rows: number; metrics: number }): { rows: number; path: string } {
  const { rows, days } = sample;
  const random = new SeededRandom(sample.seed);
  const writeTime = timeWriter(sample, 'T');
  const utc = Buffer.from('.000Z');
  const metrics = Array.from({ length: sample.metrics }, (_, number) => {
    const kind = KINDS[number % KINDS.length]!;
    const station = Math.floor(number / KINDS.length);
    return { ...kind, cell: Buffer.from(`${kind.name}${station > 0 ? `_${station + 1}` : ''},`) };
  });
  const path = GeneratedFolder.claim(sample.output, [FILE]).write(FILE, (sink) => {
    sink.line('Metric,Value,Timestamp');
    for (let row = 0; row < rows; row++) {
      const { cell, low, high, decimals } = metrics[random.below(metrics.length)]!;
      sink.bytes(cell);
      sink.decimal(random.between(low, high), decimals);
      sink.bytes(COMMA);
      writeTime(sink, Math.floor((row / rows) * days * SECONDS_PER_DAY));
      sink.bytes(utc);
      sink.endLine();
    }
  });
  return { rows, path };
}

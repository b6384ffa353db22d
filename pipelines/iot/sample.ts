import { GeneratedFolder } from '../../features/generate/generated-folder';
import { SeededRandom } from '../../features/generate/random';
import { COMMA, type Sample, SECONDS_PER_DAY, timeWriter } from '../../features/generate/sample';

const FILE = 'sensor_data.csv';
const FIRST_SENSOR_ID = 1001;
const FLOORS = 2;
const WARMEST_SECOND = 15 * 3600;
const BLANK_HUMIDITY_SHARE = 0.005;

/** `A` to `Z`, then `AA`. */
function lettersOf(number: number): string {
  return (number >= 26 ? lettersOf(Math.floor(number / 26) - 1) : '') + String.fromCharCode(65 + (number % 26));
}

export function generateIot(sample: Sample & { rows: number; sensors: number; locations: number }): {
  rows: number;
  path: string;
} {
  const { rows, days } = sample;
  const random = new SeededRandom(sample.seed);
  const writeTime = timeWriter(sample, ' ');
  const sensors = Array.from({ length: sample.sensors }, (_, number) => {
    const location = number % sample.locations;
    const place = `Building${lettersOf(Math.floor(location / FLOORS))}_Floor${(location % FLOORS) + 1}`;
    return {
      before: Buffer.from(`${FIRST_SENSOR_ID + number},`),
      after: Buffer.from(`,${place},Type${lettersOf(random.below(3))}`),
      usualDegrees: random.between(21, 27),
    };
  });
  const path = GeneratedFolder.claim(sample.output, [FILE]).write(FILE, (sink) => {
    sink.line('sensor_id,timestamp,temperature,humidity,location,sensor_type');
    for (let row = 0; row < rows; row++) {
      const { before, after, usualDegrees } = sensors[random.below(sensors.length)]!;
      const seconds = random.below(days * SECONDS_PER_DAY);
      // From 0 in the afternoon to 1 at night.
      const coolness =
        1 - Math.abs((((seconds + SECONDS_PER_DAY - WARMEST_SECOND) % SECONDS_PER_DAY) * 2) / SECONDS_PER_DAY - 1);
      sink.bytes(before);
      writeTime(sink, seconds);
      sink.bytes(COMMA);
      sink.decimal(usualDegrees + 4 - 8 * coolness + random.between(-5, 5), 2);
      sink.bytes(COMMA);
      if (!random.chance(BLANK_HUMIDITY_SHARE)) sink.decimal(random.between(30, 60) + 15 * coolness, 2);
      sink.bytes(after);
      sink.endLine();
    }
  });
  return { rows, path };
}

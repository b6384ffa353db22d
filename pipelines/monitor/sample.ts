import { SeededRandom } from '../../features/generate/random';
import { DAY_MS, dayOfDate, isoOfWallMs } from '../../model/calendar';

export interface Ward {
  seed: number;
  sensors: number;
  messages: number;
  everySeconds: number;
  /** The share of readings that were delayed on their way, from 0 to 1. */
  lateShare: number;
  from: string;
}

const LONGEST_DELAY_SECONDS = 90 * 60;
const NORMAL_CELSIUS = 36.8;

/** Body temperatures that wander about the normal, with a fever now and then, in the order of their arrival. */
export function* wardMessages(ward: Ward): Generator<{ key: string; value: string }> {
  const { sensors, everySeconds } = ward;
  const random = new SeededRandom(ward.seed);
  const startMs = dayOfDate(ward.from) * DAY_MS;
  const celsius = Array.from({ length: sensors }, () => NORMAL_CELSIUS + random.between(-0.5, 0.5));
  for (let index = 0; index < ward.messages; index++) {
    const sensor = index % sensors;
    const fever = random.chance(0.002) ? random.between(1, 3) : 0;
    celsius[sensor]! += (NORMAL_CELSIUS - celsius[sensor]!) * 0.03 + random.between(-0.12, 0.12) + fever;
    const delaySeconds = random.chance(ward.lateShare) ? random.below(LONGEST_DELAY_SECONDS) : 0;
    const seconds = Math.floor((index * everySeconds) / sensors) - delaySeconds;
    const time = isoOfWallMs(startMs + seconds * 1000).replace('T', ' ');
    yield {
      key: `SEN${String(sensor + 1).padStart(3, '0')}`,
      value: `{"CreatedTime": "${time}","Reading": ${celsius[sensor]!.toFixed(1)}}`,
    };
  }
}

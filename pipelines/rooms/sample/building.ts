import type { SeededRandom } from '../../../features/generate/random';

export const DAY_SECONDS = 86_400;
export const HOUR_SECONDS = 3600;
const MEAN_STAY_SECONDS = 40 * 60;
const WARMING_SECONDS = 90 * 60;
const YEAR_DAYS = 365.25;

/** What all rooms share at one moment. */
export interface Conditions {
  /** From 0 at night to 1 at the height of a working day. */
  bustle: number;
  /** Where the heating, the season and the sun would bring an empty room. */
  settledFahrenheit: number;
}

/** An office in the northern hemisphere. `day` counts from 1970-01-01, a Thursday. */
export function conditionsAt(day: number, second: number): Conditions {
  const hour = second / HOUR_SECONDS;
  const weekday = (((day + 3) % 7) + 7) % 7;
  const isOpen = weekday < 5 && hour >= 7 && hour < 19;
  const summer = -Math.cos((2 * Math.PI * (day - 20)) / YEAR_DAYS);
  const sun = Math.cos((2 * Math.PI * (hour - 15)) / 24);
  return {
    bustle: isOpen ? Math.sin((Math.PI * (hour - 7)) / 12) : 0,
    settledFahrenheit: isOpen ? 69.5 + 1.5 * summer + sun : 64 + 4 * summer + 2 * sun,
  };
}

/** People come and go, and the air follows slowly. */
export class Room {
  occupied = false;
  fahrenheit: number;
  private readonly popularity: number;
  private readonly offsetFahrenheit: number;
  private readonly changeChance: number;
  private readonly warmingShare: number;

  constructor(
    private readonly random: SeededRandom,
    stepSeconds: number,
    start: Conditions,
  ) {
    this.popularity = random.between(0.2, 0.8);
    this.offsetFahrenheit = random.between(-2.5, 2.5);
    this.fahrenheit = start.settledFahrenheit + this.offsetFahrenheit;
    this.changeChance = 1 - Math.exp(-stepSeconds / MEAN_STAY_SECONDS);
    this.warmingShare = 1 - Math.exp(-stepSeconds / WARMING_SECONDS);
  }

  step({ bustle, settledFahrenheit }: Conditions): void {
    if (this.random.chance(this.changeChance)) this.occupied = this.random.chance(bustle * this.popularity);
    const target = settledFahrenheit + this.offsetFahrenheit + (this.occupied ? 3 : 0);
    this.fahrenheit += (target - this.fahrenheit) * this.warmingShare;
  }
}

import { DAY_MS, HOUR_MS, MINUTE_MS } from '../calendar';

export interface SlotLength {
  /** Also the name of its folder and of its range file. */
  name: string;
  ms: number;
  /** Its slots are made of whole quarters of an hour, and fold from those. Other lengths are cut from the readings. */
  foldsFromQuarters: boolean;
}

export const QUARTER_MS = 15 * MINUTE_MS;

function lengthOf(name: string, ms: number): SlotLength {
  return { name, ms, foldsFromQuarters: ms > QUARTER_MS && ms % QUARTER_MS === 0 };
}

export const QUARTERS = lengthOf('15min', QUARTER_MS);
export const HOURS = lengthOf('hourly', HOUR_MS);
const NAMED = [QUARTERS, HOURS, lengthOf('daily', DAY_MS)];

export const LENGTH_FORMS = 'daily, or whole minutes or hours that divide a day, such as 5min, 30min or 6h';

/** Gives `undefined` for a name of any other form. */
export function lengthNamed(name: string): SlotLength | undefined {
  const [, count, unit] = /^([1-9]\d{0,3})(min|h)$/.exec(name) ?? [];
  const ms = Number(count) * (unit === 'h' ? HOUR_MS : MINUTE_MS);
  return DAY_MS % ms === 0 ? lengthOf(name, ms) : NAMED.find((length) => length.name === name);
}

/** The two that every rollup has, then the extra ones from the shortest up. */
export function lengthsWith(extraSlots: readonly string[] = []): SlotLength[] {
  const extras = [...new Set(extraSlots)].filter((name) => name !== QUARTERS.name && name !== HOURS.name).sort();
  return [QUARTERS, HOURS, ...extras.map((name) => lengthNamed(name)!).sort((a, b) => a.ms - b.ms)];
}

export function slotsPerDay({ ms }: SlotLength): number {
  return DAY_MS / ms;
}

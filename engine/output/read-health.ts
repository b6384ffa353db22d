import type { DateRange } from '../../model/calendar';
import { type ChannelHealth, healthFileKey } from '../../model/rooms/health';
import { type Finding, findingsOf, type HealthDay, LOOKBACK_DAYS } from '../../model/rooms/health-findings';
import type { Ledger } from '../days/ledger';

/** Undefined unless the day's health file is as it was built. The day's state tells of one that is gone or altered. */
export async function readHealth(ledger: Ledger, date: string): Promise<HealthDay | undefined> {
  const key = healthFileKey(date);
  const stamp = (await ledger.day(date))?.build?.files[key];
  if (!stamp || (await ledger.store.compare(key, stamp)) !== 'intact') return undefined;
  const lines = (await ledger.store.readText(key))?.split('\n').slice(0, -1);
  return lines && { date, channels: lines.map((line): ChannelHealth => JSON.parse(line)) };
}

export interface Health {
  /** The last built day of the range. Without one there are no findings. */
  asOf?: string;
  findings: Finding[];
}

/** The days that bear on the findings at the end of a range, in order. Its length does not change them. */
export async function readHealthDays(ledger: Ledger, { from = '', until }: Partial<DateRange>): Promise<HealthDay[]> {
  const days: HealthDay[] = [];
  for (const date of (await ledger.dates()).filter((one) => !until || one <= until).reverse()) {
    if (days.length === LOOKBACK_DAYS || (days.length === 0 && date < from)) break;
    const day = await readHealth(ledger, date);
    if (day) days.unshift(day);
  }
  return days;
}

export async function readFindings(ledger: Ledger, range: Partial<DateRange>): Promise<Health> {
  const days = await readHealthDays(ledger, range);
  return { asOf: days.at(-1)?.date, findings: findingsOf(days) };
}

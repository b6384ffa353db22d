import { setImmediate as yieldToHeartbeat } from 'node:timers/promises';
import { type DayRecord, dayFileKey, SLOT_LENGTHS } from '../../model/rooms/day-record';
import type { DayFacts } from '../../model/rooms/day-state';
import type { Ledger } from '../../storage/ledger';

async function filesOf(
  { store }: Ledger,
  date: string,
  format: string,
  record?: DayRecord,
): Promise<DayFacts['files']> {
  if (!record?.build) {
    const found = await Promise.all(SLOT_LENGTHS.map((length) => store.exists(dayFileKey(length, date, format))));
    return found.includes(true) ? 'unrecorded' : 'absent';
  }
  const states = await Promise.all(Object.entries(record.build.files).map(([key, stamp]) => store.compare(key, stamp)));
  return states.find((state) => state !== 'intact') ?? 'intact';
}

/** Gathers what the ledger and the output say of a day. `Inputs.factsOn` adds the input. */
export async function factsOf(ledger: Ledger, format: string, date: string): Promise<DayFacts> {
  const record = await ledger.day(date);
  return { date, record, files: await filesOf(ledger, date, format, record) };
}

/** A bucket takes as long to answer for this many days as for one. */
const DAYS_AT_ONCE = 16;

/** What `read` gives for each day, in order. */
export async function* readDays<T>(dates: readonly string[], read: (date: string) => Promise<T>): AsyncGenerator<T> {
  for (let start = 0; start < dates.length; start += DAYS_AT_ONCE) {
    yield* await Promise.all(dates.slice(start, start + DAYS_AT_ONCE).map(read));
    await yieldToHeartbeat();
  }
}

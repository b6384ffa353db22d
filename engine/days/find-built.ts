import { type DateRange, datesOf, rangesOf } from '../../model/calendar';
import { readDays } from './folder';
import type { ActiveRun } from './run';

/** Those of some days that this run has published. */
export async function findBuiltDays({ run, folder }: ActiveRun, days: readonly DateRange[]): Promise<DateRange[]> {
  const built: string[] = [];
  for await (const record of readDays(days.flatMap(datesOf), (date) => folder.ledger.day(date))) {
    if (record?.build?.runId === run.id && !record.unfinished) built.push(record.date);
  }
  return rangesOf(built);
}

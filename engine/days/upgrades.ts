/**
 * Every way in which an earlier format becomes the present one. A record is upgraded as it is read, and is written in
 * the new format with its next change. So there is no pass over the folder that a kill could cut off.
 *
 * Format 1 to 2: a run first writes `folder.json`, which makes earlier releases refuse the folder. A day's sources
 * become a list. The day has no `stored` readings until a run finds it done and all its rows in the input.
 */
import type { Build, DayRecord } from '../../model/days/day-record';

interface Format1 extends Omit<DayRecord, 'build'> {
  build?: Omit<Build, 'sources'> & { sources: Record<string, string> };
}

export function upgradeDay(record: object, format: number): DayRecord {
  if (format >= 2) return record as DayRecord;
  const { build, ...rest } = record as Format1;
  const sources = Object.entries(build?.sources ?? {}).map(([path, version]) => ({ path, version }));
  return { ...rest, ...(build && { build: { ...build, sources } }) };
}

import { isDate } from './calendar';

const DATE = /(?<!\d)((?:19|20)\d\d)([-_.]?)(\d\d)\2(\d\d)(?!\d)/g;

function datesIn(name: string): string[] {
  return [...name.matchAll(DATE)].map(([, year, , month, day]) => `${year}-${month}-${day}`).filter(isDate);
}

/** The one date in a file's name, written year first, or else in a folder such as `date=2018-09-01` above it. */
export function dateOfFileName(path: string): string | undefined {
  const parts = path.split(/[\\/]/);
  const own = datesIn(parts.pop()!);
  const dates = new Set(own.length > 0 ? own : parts.filter((folder) => folder.includes('=')).flatMap(datesIn));
  return dates.size === 1 ? [...dates][0] : undefined;
}

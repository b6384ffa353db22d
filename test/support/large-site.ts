import { READINGS_HEADER, Site } from './site';

export const LARGE_RANGE = ['2018-09-01', '2018-09-02'] as const;

/** Rows of two days that come to 54 MB, and so to three splits. Their notes make them quick to parse. */
export function largeFile({ value = 68, note = 'n'.repeat(10_000) } = {}) {
  const rows = Array.from({ length: 5400 }, (_, i) => {
    const time = new Date(Date.UTC(2018, 8, 1) + i * 30_000).toISOString().slice(0, 19);
    return `s1,t,${time},${i % 2600 === 100 ? 'warm' : value + (i % 7)},${note}`;
  });
  return [`${READINGS_HEADER},Note`, ...rows];
}

export function largeSite(options = {}) {
  const site = new Site();
  site.write('in/all.csv', largeFile(options));
  return site;
}

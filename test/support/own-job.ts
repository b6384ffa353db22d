import { Folder } from './files';

/** A user's job with every kind of step. Its CombineFn adds doubles, so any other order of rows would show. */
export const OWN_JOB = `import { groupBy } from 'apache-beam/transforms/group_and_combine';
import { count, defineJob, latest, mean, percentile } from 'slotflow';

const LEAST_KW = 0.5;
const squares = {
  createAccumulator: () => 0,
  addInput: (sum, row) => sum + row.cost ** 2,
  mergeAccumulators: (sums) => [...sums].reduce((a, b) => a + b, 0),
  extractOutput: (sum) => sum,
};

export default defineJob({
  columns: { meter: 'text', time: 'time', kW: 'number' },
  lists: { sites: { key: 'meter', columns: { meter: 'text', site: 'text', tariff: 'number' } } },
  results(rows) {
    const joined = rows.filter((row) => row.kW > LEAST_KW).join('sites');
    const high = joined.filter((row) => row.kW > 99.9);
    return {
      costs: joined
        .apply((all) => all.map(function priced(row) { return { ...row, cost: row.kW * row.tariff }; }))
        .window('1h')
        .groupBy('site')
        .combine({ Squares: squares, Rows: count() }),
      meters: joined.groupBy('site', 'meter').combine({ Mean: mean('kW'), P95: percentile('kW', 95), Last: latest('kW') }),
      spikes: high.apply((all) =>
        all.apply(groupBy('site')).map(function size({ key, value }) { return { site: key, rows: [...value].length }; }),
      ),
      high,
    };
  },
});
`;

/** Readings of seven meters, over the three days from 2018-09-01. */
export function ownJobSite(count) {
  const meters = Array.from({ length: 7 }, (_, i) => `m${i}`);
  const rows = Array.from({ length: count }, (_, i) => {
    const time = new Date(Date.UTC(2018, 8, 1) + Math.floor((i * 3 * 86_400_000) / count)).toISOString().slice(0, -1);
    return `${meters[(i * 5) % 7]},${time},${((i * 7919) % 10_007) / 100}`;
  });
  return new Folder({
    'slotflow.yaml': ['jobs: { own: ./own.ts }', 'own: { input: in, sites: sites.csv }'],
    'own.ts': OWN_JOB,
    'sites.csv': ['meter,site,tariff', ...meters.map((meter, i) => `${meter},${i % 2 ? 'Süd' : 'Nord'},0.2${i}`)],
    'in/a.csv': ['meter,time,kW', ...rows],
  });
}

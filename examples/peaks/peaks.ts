import { count, defineJob, max, percentile } from 'slotflow';

export default defineJob({
  columns: { meter: 'text', time: 'time', kW: 'number' },
  results: {
    peaks: (rows) =>
      rows
        .filter((row) => row.kW > 0)
        .window('1h')
        .groupBy('meter')
        .combine({ Peak: max('kW'), P95: percentile('kW', 95), Readings: count() }),
  },
});

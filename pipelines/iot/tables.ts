import type { OutputTable } from '../../engine/batch/results';
import type { OutputColumn } from '../../formats/table';

export const HOURS_OF_DAY = Array.from({ length: 24 }, (_, hour) => hour);
export const FIRST_ROWS = 5;
export const SUMMARY_FILE = 'summary.json';

const SHOWN = { rows: 24, decimals: 2 };

const READING_COLUMNS: readonly OutputColumn[] = [
  { name: 'sensor_id', type: 'text' },
  { name: 'timestamp', type: 'timestamp' },
  { name: 'temperature', type: 'double' },
  { name: 'humidity', type: 'double' },
  { name: 'location', type: 'text' },
  { name: 'sensor_type', type: 'text' },
];

export const TABLES = {
  readings: { name: 'readings', columns: READING_COLUMNS, preview: { title: 'First rows', rows: FIRST_ROWS } },
  inRange: { name: 'in-range', columns: READING_COLUMNS },
  outOfRange: { name: 'out-of-range', columns: READING_COLUMNS },
  locations: {
    name: 'location-averages',
    columns: [
      { name: 'location', type: 'text' },
      { name: 'avg_temperature', type: 'double' },
      { name: 'avg_humidity', type: 'double' },
    ],
    preview: { title: 'Averages by location', ...SHOWN },
  },
  hours: {
    name: 'hourly-averages',
    columns: [
      { name: 'hour_of_day', type: 'integer' },
      { name: 'avg_temp', type: 'double' },
    ],
    preview: { title: 'Average temperature by hour of day', ...SHOWN },
  },
  sensors: {
    name: 'hottest-sensors',
    columns: [
      { name: 'sensor_id', type: 'text' },
      { name: 'avg_temp', type: 'double' },
      { name: 'rank_temp', type: 'integer' },
    ],
    preview: { title: 'Hottest sensors', ...SHOWN },
  },
  pivot: {
    name: 'location-by-hour',
    columns: [
      { name: 'location', type: 'text' },
      ...HOURS_OF_DAY.map((hour): OutputColumn => ({ name: String(hour), type: 'double' })),
    ],
    preview: { title: 'Average temperature by location and hour', ...SHOWN },
  },
} satisfies Record<string, OutputTable>;

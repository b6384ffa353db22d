import type { BatchJob } from '../../engine/batch/job';
import type { TableSpec } from '../../formats/table';
import { compareExacts, exactOf } from '../../model/batch/exact';
import { REPORT_FILE } from '../../model/batch/outcome';
import { BATCH_SECTIONS, IOT_DEFAULTS, type SettingsOf } from '../../model/batch/settings';
import { Refusal } from '../../model/faults';
import { SUMMARY_FILE, TABLES } from './tables';

const READINGS: TableSpec = {
  subject: 'IoT readings',
  columns: [
    { name: 'sensor_id', kind: 'text', aliases: ['sensor', 'device_id'] },
    { name: 'timestamp', kind: 'time' },
    { name: 'temperature', kind: 'number', aliases: ['temp'] },
    { name: 'humidity', kind: 'number', aliases: ['relative_humidity'] },
    { name: 'location', kind: 'text', aliases: ['location_id', 'room'] },
    { name: 'sensor_type', kind: 'text', aliases: ['type'], optional: true },
  ],
};
export const ReadingColumn = { sensor: 0, time: 1, temperature: 2, humidity: 3, location: 4, type: 5 } as const;

export const IOT: BatchJob<SettingsOf<'iot'>> = {
  name: 'iot',
  options: BATCH_SECTIONS.iot,
  check({ min = IOT_DEFAULTS.min, max = IOT_DEFAULTS.max }): void {
    if (compareExacts(exactOf(min), exactOf(max)) > 0) throw new Refusal(`--min ${min} is above --max ${max}.`);
  },
  defaultFormat: 'csv',
  files: ({ format, report }) => [
    ...Object.values(TABLES).map(({ name }) => `${name}.${format}`),
    SUMMARY_FILE,
    ...(report ? [REPORT_FILE] : []),
  ],
  summaryFile: SUMMARY_FILE,
  inputs: [{ setting: 'input', table: READINGS, graphFile: require.resolve('./graph') }],
};

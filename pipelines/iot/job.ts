import { between, defineJob, hourOfDay, mean, numberOption, switchOption } from '../../engine/chain';
import { REPORT_FILE } from '../../model/batch/outcome';
import { compareExacts, exactOf } from '../../model/exact';
import { DEFAULTS, SUMMARY_FILE, TABLES, writeAnalysis } from './analysis';

/** Absolute zero in °F, the lowest of its three readings. The unit is not known, so only what is below is surely a fault code. */
const LEAST = -459.67;

const degrees = (help: string): ReturnType<typeof numberOption> =>
  numberOption('degrees', help, 'a number such as 18 or -2.5', (text) => /^-?\d+(\.\d+)?$/.test(text));

export default defineJob({
  input: { subject: 'IoT readings', help: 'the sensor readings' },
  columns: {
    sensor_id: { type: 'text', aliases: ['sensor', 'device_id'] },
    timestamp: 'time',
    temperature: { type: 'number', aliases: ['temp'], least: LEAST },
    humidity: { type: 'number', aliases: ['relative_humidity'], least: LEAST },
    location: { type: 'text', aliases: ['location_id', 'room'] },
    sensor_type: { type: 'text', aliases: ['type'], optional: true },
  },
  settings: {
    min: degrees(`the least temperature that is in range (default: ${DEFAULTS.min})`),
    max: degrees(`the greatest temperature that is in range (default: ${DEFAULTS.max})`),
    top: numberOption(
      'n',
      `how many of the hottest sensors to list (default: ${DEFAULTS.top})`,
      'a whole number above 0',
      (count) => /^[1-9]\d{0,14}$/.test(count),
    ),
    inRangeOnly: switchOption('average each location over its in-range rows only'),
    report: switchOption('also write report.html, with a heat map of location by hour'),
  },
  check: ({ min = DEFAULTS.min, max = DEFAULTS.max }) =>
    compareExacts(exactOf(min), exactOf(max)) > 0 ? `--min ${min} is above --max ${max}.` : undefined,
  results(rows, { min = DEFAULTS.min, max = DEFAULTS.max }) {
    const [inRange, outOfRange] = rows.partition(between('temperature', min, max));
    return {
      readings: rows.preview('First rows', 5),
      'in-range': inRange.preview('In range', 0),
      'out-of-range': outOfRange.preview('Out of range', 0),
    };
  },
  gather(rows, { min = DEFAULTS.min, max = DEFAULTS.max, inRangeOnly }) {
    const chosen = inRangeOnly ? rows.filter(between('temperature', min, max)) : rows;
    const average = { mean: mean('temperature') };
    return {
      locations: chosen.groupBy('location').combine({ ...average, humidity: mean('humidity') }),
      hours: rows.groupBy(hourOfDay('timestamp')).combine(average),
      sensors: rows.groupBy('sensor_id').combine(average),
      cells: rows.groupBy('location', hourOfDay('timestamp')).combine(average),
    };
  },
  tables: Object.values(TABLES),
  files: ({ report }) => [SUMMARY_FILE, ...(report ? [REPORT_FILE] : [])],
  summaryFile: SUMMARY_FILE,
  finish: (averages, output, settings) => writeAnalysis(averages, output, settings),
});

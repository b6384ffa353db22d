/** Makes the four tables of averages and the summary, and shows them in the order of the five tasks. */
import type { Output, OutputTable } from '../../engine/chain';
import { REPORT_FILE } from '../../model/batch/outcome';
import { escaped } from '../../model/escapes';
import { clipped, compareCodePoints, counted, grouped, naturalKey } from '../../model/text';
import type { Pivot } from './page/pivot';

export const DEFAULTS = { min: '18', max: '30', top: '5' };
export const SUMMARY_FILE = 'summary.json';

const HOURS_OF_DAY = Array.from({ length: 24 }, (_, hour) => hour);
/** Of the summary that passes through Temporal. The file holds everything. */
const MAX_SHOWN_LOCATIONS = 100;
const MAX_SHOWN_LENGTH = 200;

function table(name: string, title: string, ...columns: [string, 'text' | 'integer' | 'double'][]): OutputTable {
  return { name, columns: columns.map(([name, type]) => ({ name, type })), preview: { title, rows: 24, decimals: 2 } };
}

export const TABLES = {
  locations: table(
    'location-averages',
    'Averages by location',
    ['location', 'text'],
    ['avg_temperature', 'double'],
    ['avg_humidity', 'double'],
  ),
  hours: table(
    'hourly-averages',
    'Average temperature by hour of day',
    ['hour_of_day', 'integer'],
    ['avg_temp', 'double'],
  ),
  sensors: table(
    'hottest-sensors',
    'Hottest sensors',
    ['sensor_id', 'text'],
    ['avg_temp', 'double'],
    ['rank_temp', 'integer'],
  ),
  pivot: table(
    'location-by-hour',
    'Average temperature by location and hour',
    ['location', 'text'],
    ...HOURS_OF_DAY.map((hour): [string, 'double'] => [String(hour), 'double']),
  ),
};

/** Each is in order of its keys. A mean is NaN if none of its rows has a value. */
interface Averages {
  locations: { location: string; mean: number; humidity: number }[];
  hours: { HourOfDay: number; mean: number }[];
  sensors: { sensor_id: string; mean: number }[];
  cells: { location: string; HourOfDay: number; mean: number }[];
}

const hasMean = ({ mean }: { mean: number }): boolean => !Number.isNaN(mean);
const orNull = (mean: number): number | null => (Number.isNaN(mean) ? null : mean);

/** A group without a mean comes last. */
function hottestFirst(a: { mean: number }, b: { mean: number }): number {
  return +hasMean(b) - +hasMean(a) || b.mean - a.mean || 0;
}

/** Dense ranks. Sensors tie when their averages print alike, and are then ordered by id with digits as numbers. */
function rankSensors(sensors: Averages['sensors']): [id: string, mean: number, rank: number][] {
  const ordered = sensors
    .filter(hasMean)
    .map(({ sensor_id: id, mean }) => ({ id, key: naturalKey(id), mean }))
    .sort((a, b) => hottestFirst(a, b) || compareCodePoints(a.key, b.key));
  let rank = 0;
  return ordered.map(({ id, mean }, index) => [id, mean, mean === ordered[index - 1]?.mean ? rank : ++rank]);
}

function pivotOf(cells: Averages['cells']): Pivot {
  const rows = new Map<string, (number | null)[]>();
  for (const { location, HourOfDay, mean } of cells) {
    if (!rows.has(location)) rows.set(location, new Array(HOURS_OF_DAY.length).fill(null));
    rows.get(location)![HourOfDay] = orNull(mean);
  }
  return { locations: [...rows.keys()], averages: [...rows.values()] };
}

interface Summary {
  rowCount: number;
  firstRows: object[];
  locationCount: number;
  locations: readonly string[];
  inRangeCount: number;
  outOfRangeCount: number;
  /** Of equal cells, the first by location and then by hour. */
  hottest: { location: string; hour: number; avgTemp: number } | null;
}

function summaryOf(output: Output, locations: readonly string[], cells: Averages['cells']): Summary {
  const { count: rowCount, firstRows } = output.written('readings');
  const [hottest] = cells.filter(hasMean).sort(hottestFirst);
  return {
    rowCount,
    firstRows,
    locationCount: locations.length,
    locations,
    inRangeCount: output.written('in-range').count,
    outOfRangeCount: output.written('out-of-range').count,
    hottest: hottest ? { location: hottest.location, hour: hottest.HourOfDay, avgTemp: hottest.mean } : null,
  };
}

function shortened(summary: Summary): Summary {
  const short = { ...summary, locations: summary.locations.slice(0, MAX_SHOWN_LOCATIONS) };
  return JSON.parse(JSON.stringify(short), (_, value) =>
    typeof value === 'string' ? clipped(value, MAX_SHOWN_LENGTH) : value,
  );
}

function describeCounts(summary: Summary, min: string, max: string): string {
  const { rowCount, locationCount, locations, inRangeCount, outOfRangeCount } = summary;
  const more = locationCount > locations.length ? ` and ${grouped(locationCount - locations.length)} more` : '';
  return (
    `${counted(rowCount, 'row')} from ${counted(locationCount, 'location')}: ${escaped(locations.join(', '))}${more}.\n` +
    `${grouped(inRangeCount)} in range (${min} to ${max}), ${grouped(outOfRangeCount)} out of range.`
  );
}

export async function writeAnalysis(
  { locations, hours, sensors, cells }: Averages,
  output: Output,
  {
    min = DEFAULTS.min,
    max = DEFAULTS.max,
    top = DEFAULTS.top,
    report,
  }: Partial<typeof DEFAULTS> & { report?: boolean },
): Promise<void> {
  const pivot = pivotOf(cells);
  const summary = summaryOf(output, pivot.locations, cells);
  const shown = shortened(summary);
  if (summary.rowCount > 0) output.say(describeCounts(shown, min, max));

  await output.write(
    TABLES.locations,
    locations.sort(hottestFirst).map(({ location, mean, humidity }) => [location, orNull(mean), orNull(humidity)]),
  );
  await output.write(
    TABLES.hours,
    hours.map(({ HourOfDay, mean }) => [HourOfDay, orNull(mean)]),
  );
  await output.write(TABLES.sensors, rankSensors(sensors).slice(0, Number(top)));
  await output.write(
    TABLES.pivot,
    pivot.locations.map((location, index) => [location, ...pivot.averages[index]!]),
  );

  const { hottest } = shown;
  if (hottest) output.say(`Hottest: ${hottest.location} in hour ${hottest.hour}, at ${hottest.avgTemp.toFixed(2)}.`);
  output.writeText(SUMMARY_FILE, `${JSON.stringify(summary, null, 2)}\n`);
  output.summarize(shown);
  if (report) output.writeText(REPORT_FILE, (await import('../../formats/page/html.js')).pageOf('iot', pivot));
}

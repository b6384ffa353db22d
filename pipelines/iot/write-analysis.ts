import type { Context } from '../../engine/batch/job';
import type { Results } from '../../engine/batch/results';
import { pageOf } from '../../formats/page/html';
import type { Cell } from '../../formats/table';
import { timestampText } from '../../formats/text-writer';
import { REPORT_FILE } from '../../model/batch/outcome';
import { IOT_DEFAULTS } from '../../model/batch/settings';
import { escaped } from '../../model/escapes';
import { clipped, counted, grouped } from '../../model/text';
import { type Averages, hottestCell, hottestFirst, pivotOf, rankSensors } from './averages';
import type { Copied } from './copies';
import type { Settings } from './readings';
import { SUMMARY_FILE, TABLES } from './tables';

/** Of the summary that passes through Temporal. The file holds everything. */
const MAX_SHOWN_LOCATIONS = 100;
const MAX_SHOWN_LENGTH = 200;

interface Summary {
  rowCount: number;
  firstRows: Record<string, Cell>[];
  locationCount: number;
  locations: readonly string[];
  inRangeCount: number;
  outOfRangeCount: number;
  hottest: { location: string; hour: number; avgTemp: number } | null;
}

function summaryOf(
  copied: Copied,
  locations: readonly string[],
  { cell }: Averages,
  names: readonly string[],
): Summary {
  const { rowCount, inRangeCount } = copied;
  const hottest = hottestCell(cell);
  const named = (row: Cell[]): Record<string, Cell> =>
    Object.fromEntries(
      TABLES.readings.columns.map(({ name, type }, index) => [
        name,
        type === 'timestamp' ? timestampText(row[index] as number) : row[index]!,
      ]),
    );
  return {
    rowCount,
    firstRows: copied.firstRows.map(named),
    locationCount: locations.length,
    locations,
    inRangeCount,
    outOfRangeCount: rowCount - inRangeCount,
    hottest: hottest ? { location: names[hottest.name]!, hour: hottest.hour, avgTemp: hottest.mean! } : null,
  };
}

function shortened(summary: Summary): Summary {
  const short = { ...summary, locations: summary.locations.slice(0, MAX_SHOWN_LOCATIONS) };
  return JSON.parse(JSON.stringify(short), (_, value) =>
    typeof value === 'string' ? clipped(value, MAX_SHOWN_LENGTH) : value,
  );
}

function describeCounts(summary: Summary, { min = IOT_DEFAULTS.min, max = IOT_DEFAULTS.max }: Settings): string {
  const { rowCount, locationCount, locations, inRangeCount, outOfRangeCount } = summary;
  const more = locationCount > locations.length ? ` and ${grouped(locationCount - locations.length)} more` : '';
  return (
    `${counted(rowCount, 'row')} from ${counted(locationCount, 'location')}: ${escaped(locations.join(', '))}${more}.\n` +
    `${grouped(inRangeCount)} in range (${min} to ${max}), ${grouped(outOfRangeCount)} out of range.`
  );
}

/** Writes the four tables of averages and the summary, and shows them in the order of the five tasks. */
export async function writeAnalysis(
  copied: Copied,
  averages: Averages,
  results: Results,
  { settings, names }: Context<Settings>,
): Promise<void> {
  const pivot = pivotOf(averages.cell, names);
  const summary = summaryOf(copied, pivot.locations, averages, names);
  const shown = shortened(summary);
  if (copied.rowCount > 0) {
    results.show(TABLES.readings, copied.firstRows, 0);
    results.say(describeCounts(shown, settings));
  }

  const humidities = new Map(averages.humidity.map(({ name, mean }) => [name, mean]));
  const locations = averages.location.toSorted(hottestFirst);
  const sensors = rankSensors(averages.sensor, names).slice(0, Number(settings.top ?? IOT_DEFAULTS.top));
  await results.writeAll(TABLES.locations, locations, ({ name, mean }) => [names[name]!, mean, humidities.get(name)!]);
  await results.writeAll(TABLES.hours, averages.hour, ({ hour, mean }) => [hour, mean]);
  await results.writeAll(TABLES.sensors, sensors, ({ id, mean, rank }) => [id, mean, rank]);
  await results.writeAll(TABLES.pivot, pivot.locations, (location, index) => [location, ...pivot.averages[index]!]);

  const { hottest } = shown;
  if (hottest) results.say(`Hottest: ${hottest.location} in hour ${hottest.hour}, at ${hottest.avgTemp.toFixed(2)}.`);
  results.writeText(SUMMARY_FILE, `${JSON.stringify(summary, null, 2)}\n`);
  results.findings.summary = shown;
  if (settings.report) results.writeText(REPORT_FILE, pageOf('iot', pivot));
}

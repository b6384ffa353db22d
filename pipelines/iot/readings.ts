import type { Places, Rows } from '../../engine/batch/rows';
import { Fate } from '../../engine/ingest/fates';
import { borrow } from '../../formats/columns/borrowed';
import type { Names } from '../../model/batch/columns';
import { compareDecimals, DECIMAL_WIDTH, type Decimals, decimalsOf, hasDecimal } from '../../model/batch/decimals';
import { IOT_DEFAULTS, type SettingsOf } from '../../model/batch/settings';
import { ReadingColumn } from './job';

export type Settings = SettingsOf<'iot'>;

export type Readings = Places & {
  sensors: Names;
  times: Float64Array;
  temperatures: Decimals;
  humidities: Decimals;
  locations: Names;
  types: Names;
};

/** `isInRange` is 1 for a row whose temperature is from `--min` to `--max`. */
export type Judged = Readings & { isInRange: Uint8Array };

/** Absolute zero in °F, the lowest of its three readings. The unit is not known, so only what is below is surely a fault code. */
const LEAST = decimalsOf(['-459.67']);

function rejectFaultCodes(rows: Rows, values: Decimals): void {
  const { limbs, long } = values;
  const judge = (row: number): void => {
    if (hasDecimal(values, row) && compareDecimals(values, row, LEAST, 0) < 0) rows.mark(row, Fate.implausible);
  };
  // The first limb is in thousandths, and spares nearly every row the exact comparison.
  for (let row = 0, at = 0; at < limbs.length; row++, at += DECIMAL_WIDTH) if (limbs[at]! < -459_000) judge(row);
  for (const row of long.keys()) judge(row);
}

export function decodeReadings(rows: Rows): Readings {
  const temperatures = rows.measurements(ReadingColumn.temperature);
  const humidities = rows.measurements(ReadingColumn.humidity);
  rows.requireValue(temperatures, humidities);
  rejectFaultCodes(rows, temperatures);
  rejectFaultCodes(rows, humidities);
  return {
    sensors: rows.names(ReadingColumn.sensor),
    times: rows.times(ReadingColumn.time),
    temperatures,
    humidities,
    locations: rows.names(ReadingColumn.location),
    types: rows.names(ReadingColumn.type),
    ...rows.places(),
  };
}

export function compareWithRange(readings: Readings, { data }: { data: Settings }): Judged {
  const { temperatures, times } = readings;
  const bounds = decimalsOf([data.min ?? IOT_DEFAULTS.min, data.max ?? IOT_DEFAULTS.max]);
  const isInRange = borrow(Uint8Array, times.length).fill(0);
  for (let row = 0; row < isInRange.length; row++) {
    if (!hasDecimal(temperatures, row) || compareDecimals(temperatures, row, bounds, 0) < 0) continue;
    if (compareDecimals(temperatures, row, bounds, 1) <= 0) isInRange[row] = 1;
  }
  return { ...readings, isInRange };
}

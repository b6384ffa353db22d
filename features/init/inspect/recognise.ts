import { DEVICES, DeviceColumn, READINGS, wideReadings } from '../../../engine/devices/tables';
import { ReadingColumn } from '../../../engine/readings/columns';
import { wholeFile } from '../../../formats/grids';
import { ColumnsNotFound, detectLayout, type Layout, readSplit } from '../../../formats/reader';
import type { ReadOptions, TableSpec } from '../../../formats/table';
import type { ByteSource } from '../../../model/byte-source';
import { Mark } from '../../../model/cells';
import { isKnownType } from '../../../model/rooms/devices';
import { type Shape, TIME_COLUMN } from '../../../model/rooms/shape';

export interface Recognised {
  spec: TableSpec;
  layout: Layout;
}

export interface Candidates {
  shape: Shape;
  /** Those of the other jobs. The first whose columns a file has is taken. */
  tables: readonly TableSpec[];
  /** By table, since a path gives other columns to each. */
  optionsFor(spec: TableSpec): ReadOptions;
  /** Those of the devices. Without them, or where a file has none of them, every column of numbers is a channel. */
  channelIds?: readonly string[];
  /** Takes the IoT job's table, for one, as readings with a column for each channel. */
  prefersReadings?: boolean;
}

/** Finds the kind of table that a file is. Throws `BadInput` if it is none, or cannot be read without a guess. */
export async function recognise(source: ByteSource, candidates: Candidates): Promise<Recognised> {
  const { shape, tables, optionsFor, channelIds, prefersReadings } = candidates;
  const misfits: unknown[] = [];
  const attempt = (spec: TableSpec): Promise<Recognised | undefined> =>
    detectLayout(source, spec, optionsFor(spec)).then(
      (layout) => ({ spec, layout }),
      (error: unknown) => {
        if (!(error instanceof ColumnsNotFound)) throw error;
        misfits.push(error);
        return undefined;
      },
    );

  const asRooms = (await attempt(READINGS)) ?? (channelIds && (await attempt(wideReadings(channelIds))));
  if (asRooms) return asRooms;
  const headless: Recognised[] = [];
  // Built rows are no readings, though they would pass for a wide file of them.
  const holdsSlots = ({ columns }: TableSpec): boolean => columns.some(({ name }) => name === TIME_COLUMN);
  for (const spec of [DEVICES, ...tables.filter((table) => !prefersReadings || holdsSlots(table))]) {
    const found = await attempt(spec);
    if (found && found.layout.header.length > 0) return found;
    if (found) headless.push(found);
  }
  const wide = await asWide(source, attempt);
  if (wide) return wide;
  for (const found of headless) if (await fitsWithoutHeader(source, found, shape)) return found;
  throw misfits[0];
}

/** The readings' table with only its time required, which finds the header of any file that has times. */
export const TIMED: TableSpec = {
  ...READINGS,
  columns: READINGS.columns.map((column) => ({ ...column, optional: column.kind !== 'time' })),
};

/** Loggers and spreadsheets number their rows under these. */
export const ROW_NUMBER = /^(#|no\.?|nr\.?|row|index|record|unnamed: \d+)$/i;

async function asWide(
  source: ByteSource,
  attempt: (spec: TableSpec) => Promise<Recognised | undefined>,
): Promise<Recognised | undefined> {
  const timed = (await attempt(TIMED))?.layout;
  if (!timed || timed.sources[ReadingColumn.channel]!.index !== undefined) return undefined;
  const { index: sensor } = timed.sources[ReadingColumn.sensor]!;
  const unused = new Set([sensor, ...(timed.quality ?? []).map(({ index }) => index), timed.status?.index]);
  const names = timed.header.filter((name, index) => !unused.has(index) && !ROW_NUMBER.test(name));
  const everyColumn = await attempt(wideReadings(names));
  return everyColumn && attempt(wideReadings(await channelsOfNumbers(source, everyColumn.layout)));
}

/** A wide file's channels, less those whose first rows hold text and no number. */
async function channelsOfNumbers(source: ByteSource, layout: Layout): Promise<string[]> {
  const [withText, withNumbers] = [new Set<string>(), new Set<string>()];
  await readSplit(source, layout, wholeFile(source), (batch) => {
    const values = new Float64Array(batch.count);
    batch.millionths(ReadingColumn.value, values, 0);
    for (const [row, value] of values.entries()) {
      if (value === Mark.empty || value === Mark.flagged || batch.malformed[row]) continue;
      (value === Mark.bad ? withText : withNumbers).add(batch.text(row, ReadingColumn.channel));
    }
    return 'stop';
  });
  return layout
    .channels!.columns.map(({ name }) => name)
    .filter((name) => withNumbers.has(name) || !withText.has(name));
}

/** Any few cells of text would pass for devices, so one row at least must have a known type. */
async function fitsWithoutHeader(source: ByteSource, { spec, layout }: Recognised, shape: Shape): Promise<boolean> {
  if (spec !== DEVICES) return spec.columns.some(({ kind, optional }) => kind === 'time' && !optional);
  let fits = false;
  await readSplit(source, layout, wholeFile(source), (batch) => {
    for (let row = 0; row < batch.count; row++)
      fits ||= isKnownType(batch.text(row, DeviceColumn.type).toLowerCase(), shape);
    return 'stop';
  });
  return fits;
}

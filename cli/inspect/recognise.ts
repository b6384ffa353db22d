import { ColumnsNotFound, detectLayout, type Layout, readSplit } from '../../formats/reader';
import type { ReadOptions, TableSpec } from '../../formats/table';
import { ReadingColumn } from '../../ingest/staging/columns';
import type { ByteSource } from '../../model/byte-source';
import { Mark } from '../../model/cells';
import { isKnownType } from '../../model/rooms/devices';
import { BATCH_JOBS } from '../../pipelines/jobs';
import { DEVICES, DeviceColumn, READINGS, wideReadings } from '../../pipelines/rooms/tables';

/** The tables that jobs read. The first whose columns a file has is taken. */
export const KNOWN_TABLES: readonly TableSpec[] = [
  READINGS,
  DEVICES,
  ...Object.values(BATCH_JOBS).flatMap(({ inputs }) => inputs.map(({ table }) => table)),
];

export interface Recognised {
  spec: TableSpec;
  layout: Layout;
}

/** Finds the kind of table that a file is. Throws `BadInput` if it is none, or cannot be read without a guess. */
export async function recognise(source: ByteSource, options: ReadOptions): Promise<Recognised> {
  const misfits: unknown[] = [];
  const attempt = (spec: TableSpec): Promise<Recognised | undefined> =>
    detectLayout(source, spec, options).then(
      (layout) => ({ spec, layout }),
      (error: unknown) => {
        if (!(error instanceof ColumnsNotFound)) throw error;
        misfits.push(error);
        return undefined;
      },
    );

  for (const spec of KNOWN_TABLES) {
    const found = await attempt(spec);
    if (found && (found.layout.header.length > 0 || (await fitsWithoutHeader(source, found)))) return found;
  }

  // Without the devices to name a wide file's channels, every column of numbers is taken as one.
  const [sensor, time] = [READINGS.columns[ReadingColumn.sensor]!, READINGS.columns[ReadingColumn.time]!];
  const timed = (await attempt({ ...READINGS, columns: [{ ...sensor, optional: true }, time] }))?.layout;
  const isWide = timed && timed.header.length > 1 && !timed.present[0];
  const everyColumn = isWide && (await attempt(wideReadings(timed.header)));
  const found = everyColumn && (await attempt(wideReadings(await channelsOfNumbers(source, everyColumn.layout))));
  if (found) return found;
  throw misfits[0];
}

/** A wide file's channels, less those whose first rows hold text and no number. */
async function channelsOfNumbers(source: ByteSource, layout: Layout): Promise<string[]> {
  const [withText, withNumbers] = [new Set<string>(), new Set<string>()];
  await readSplit(source, layout, { start: 0, end: source.size }, (batch) => {
    const values = new Float64Array(batch.count);
    batch.millionths(ReadingColumn.value, values, 0);
    for (const [row, value] of values.entries()) {
      if (value === Mark.empty || value === Mark.malformed) continue;
      (value === Mark.bad ? withText : withNumbers).add(batch.text(row, ReadingColumn.channel));
    }
    return 'stop';
  });
  return layout.header.filter((name) => withNumbers.has(name) || !withText.has(name));
}

/** Any few cells of text would pass for devices, so one row at least must have a known type. */
async function fitsWithoutHeader(source: ByteSource, { spec, layout }: Recognised): Promise<boolean> {
  if (spec !== DEVICES) return spec.columns.some(({ kind, optional }) => kind === 'time' && !optional);
  let fits = false;
  await readSplit(source, layout, { start: 0, end: source.size }, (batch) => {
    for (let row = 0; row < batch.count; row++) fits ||= isKnownType(batch.text(row, DeviceColumn.type).toLowerCase());
    return 'stop';
  });
  return fits;
}

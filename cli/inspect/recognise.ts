import { ColumnsNotFound, detectLayout, type Layout, readSplit } from '../../formats/reader';
import type { ReadOptions, TableSpec } from '../../formats/table';
import type { ByteSource } from '../../model/byte-source';
import { isKnownType } from '../../model/rooms/devices';
import { DEVICES, DeviceColumn, READINGS, ReadingColumn, wideReadings } from '../../pipelines/rooms/tables';

/** The tables that jobs read. The first whose columns a file has is taken. */
export const KNOWN_TABLES: readonly TableSpec[] = [READINGS, DEVICES];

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

  // Without the devices to name a wide file's channels, every column beside the time is taken as one.
  const [sensor, time] = [READINGS.columns[ReadingColumn.sensor]!, READINGS.columns[ReadingColumn.time]!];
  const timed = (await attempt({ ...READINGS, columns: [{ ...sensor, optional: true }, time] }))?.layout;
  const isWide = timed && timed.header.length > 1 && !timed.present[0];
  const found = isWide && (await attempt(wideReadings(timed.header)));
  if (found) return found;
  throw misfits[0];
}

/** Any few cells of text would pass for devices, so one row at least must have a known type. */
async function fitsWithoutHeader(source: ByteSource, { spec, layout }: Recognised): Promise<boolean> {
  if (spec !== DEVICES) return spec === READINGS;
  let fits = false;
  await readSplit(source, layout, { start: 0, end: source.size }, (batch) => {
    for (let row = 0; row < batch.count; row++) fits ||= isKnownType(batch.text(row, DeviceColumn.type).toLowerCase());
    return 'stop';
  });
  return fits;
}

/** Lays out the files that cannot be read without a look at the devices. */
import { quoted } from '../../formats/cell-text';
import { chosenHeader, matchChannels } from '../../formats/headers';
import type { ColumnSource } from '../../formats/layout';
import { createKeyDictionary, type Layout, readSplit, splitsOf } from '../../formats/reader';
import type { ReadOptions } from '../../formats/table';
import type { OpenedFile } from '../../ingest/file-account';
import { findTable } from '../../ingest/find-table';
import { type JobFile, optionsOf } from '../../ingest/job-file';
import { orFault } from '../../ingest/open-file';
import { ReadingColumn } from '../../ingest/staging/columns';
import type { ByteSource } from '../../model/byte-source';
import { BadInput, isBadInput } from '../../model/faults';
import { FIELD_HEADER, READINGS, wideReadings } from './tables';

/** What the devices list. */
export interface Ids {
  sensors: string[];
  channels: string[];
  /** The sensors that are listed without a channel. */
  plainSensors: string[];
}

interface Fitting extends Ids {
  source: ByteSource;
  options: ReadOptions;
  /** By `--sensor` or the file's name. */
  sensor?: string;
}

const { sensor: SENSOR, channel: CHANNEL, value: VALUE } = ReadingColumn;

export function openWithDevices(request: {
  file: JobFile;
  options: ReadOptions;
  splitBytes: number;
  ids: Ids;
  sensor?: string;
}): Promise<OpenedFile> {
  const { file, options, splitBytes, ids, sensor } = request;
  return orFault(file, async (source) => {
    const found = await findTable(file, source, wideReadings(ids.channels), options);
    const fitting = { ...ids, source, options: optionsOf(file, options), sensor };
    const layout = found && (await (found.wide ? withSensor(found, fitting) : withChannel(found, fitting)));
    return { file, layout, splits: layout ? await splitsOf(source, layout, splitBytes) : [] };
  });
}

function withSource(layout: Layout, column: number, source: Omit<ColumnSource, 'kind'>): Layout {
  return {
    ...layout,
    sources: layout.sources.with(column, { kind: 'text', ...source }),
    present: layout.present.with(column, (source.index ?? source.given) !== undefined),
  };
}

/** The distinct cells of some columns, from the file's start until `isEnough`. Staging reports a file's faults. */
async function keysIn(
  source: ByteSource,
  layout: Layout,
  columns: number[],
  isEnough: (keys: (readonly string[])[]) => boolean,
): Promise<(readonly string[])[]> {
  const dictionary = createKeyDictionary();
  const sound = new Set<number>();
  const keys = (): (readonly string[])[] => [...sound].map((key) => dictionary.keys[key]!);
  const channels = layout.channels && { ...layout.channels, columns: layout.channels.columns.slice(0, 1) };
  await readSplit(source, { ...layout, channels }, { start: 0, end: source.size }, (batch) => {
    const numbers = new Uint32Array(batch.count);
    batch.keys(columns, dictionary, numbers, 0);
    const before = sound.size;
    for (let row = 0; row < batch.count; row++) if (!batch.malformed[row]) sound.add(numbers[row]!);
    return sound.size > before && isEnough(keys()) ? 'stop' : undefined;
  }).catch((error: unknown) => (isBadInput(error) ? undefined : Promise.reject(error)));
  return keys();
}

/** A wide file's rows name their own sensor, or are all of one. */
async function withSensor(layout: Layout, { source, sensors, sensor }: Fitting): Promise<Layout> {
  const { header, sources, channels, notices } = layout;
  const listed = new Set(sensors);
  const idsUnder = async (index: number, isEnough: (ids: string[]) => boolean): Promise<string[]> =>
    (await keysIn(source, withSource(layout, SENSOR, { index }), [SENSOR], (keys) => isEnough(keys.flat()))).flat();

  const own = sources[SENSOR]!.index;
  if (own !== undefined) {
    const isTelling = (ids: string[]): boolean => ids.length > 1 || listed.has(ids[0]!);
    // A logger may write its serial number in every row, while the devices know it by the name of its files.
    if (sensor === undefined || isTelling(await idsUnder(own, isTelling))) return layout;
    const notice = `The column ${quoted(header[own]!)} names no sensor of the devices, so the rows go to the sensor of --sensor or of the file's name.`;
    return { ...withSource(layout, SENSOR, { given: sensor }), notices: [...notices, notice] };
  }

  const named = sources[SENSOR]!.given ?? sensor;
  const labels = channels!.labels ?? [];
  for (const index of labels) {
    const ids = await idsUnder(index, (ids) => ids.length > 1 || named === undefined || !listed.has(ids[0]!));
    const other = ids.find((id) => listed.has(id) && id !== named);
    if (other === undefined || (named !== undefined && ids.length === 1)) continue;
    throw new BadInput(
      `${source.name} names sensors of the devices, such as ${quoted(other)}, in its column ${quoted(header[index]!)}. ` +
        `Give each row its own with --column SensorId=${quoted(header[index]!)}.`,
    );
  }
  if (named !== undefined) return withSource(layout, SENSOR, { given: named });
  throw new BadInput(
    `${source.name} has a column for each channel, but its name starts with no SensorId of the devices. ` +
      'If a column tells its sensors apart, add --column SensorId=HEADER. If it has only one, start its name with that. --sensor names one for all such files.',
  );
}

/** A long file's channel may be in a column that the devices know nothing of, or be the name of its column of values. */
async function withChannel(layout: Layout, { source, options, channels, plainSensors }: Fitting): Promise<Layout> {
  const { header, sources, present } = layout;
  const plain = new Set(plainSensors);
  const hasPlain = (keys: (readonly string[])[]): boolean => keys.some(([id]) => plain.has(id!));
  if (!present[CHANNEL]) {
    const chosen = header[sources[VALUE]!.index!];
    if (chosen === undefined || chosenHeader(READINGS.columns[VALUE]!, options) === undefined) return layout;
    const [channel] = matchChannels([chosen, chosen.split('.').at(-1)!], channels);
    const isPlain = plain.size > 0 && hasPlain(await keysIn(source, layout, [SENSOR], hasPlain));
    return channel && !isPlain ? withSource(layout, CHANNEL, { given: channel.name }) : layout;
  }

  if (header[sources[CHANNEL]!.index!] !== FIELD_HEADER || plain.size === 0) return layout;
  const fieldsOf = (keys: (readonly string[])[]): string[] => [...new Set(keys.map(([, field]) => field!))];
  const keys = await keysIn(source, layout, [SENSOR, CHANNEL], (keys) => hasPlain(keys) && fieldsOf(keys).length > 1);
  if (!hasPlain(keys)) return layout;
  const [first, second] = fieldsOf(keys);
  if (second === undefined) return withSource(layout, CHANNEL, {});
  throw new BadInput(
    `${source.name} has several channels in its column ${quoted(FIELD_HEADER)}, such as ${quoted(first!)} and ${quoted(second)}, ` +
      `but the devices list ${quoted(keys.find(([id]) => plain.has(id!))![0]!)} without one. Give the devices a ChannelId column with those names.`,
  );
}

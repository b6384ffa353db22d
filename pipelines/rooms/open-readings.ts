/** Lays out the files that cannot be read without a look at the devices. */

import { FIELD_HEADER, READINGS, wideReadings } from '../../engine/devices/tables';
import type { OpenedFile } from '../../engine/ingest/file-account';
import { findTable } from '../../engine/ingest/find-table';
import { type JobFile, optionsOf } from '../../engine/ingest/job-file';
import { orFault } from '../../engine/ingest/open-file';
import { ReadingColumn } from '../../engine/readings/columns';
import { MAX_UNLISTED } from '../../engine/readings/unlisted-channels';
import { quoted } from '../../formats/cell-text';
import { chosenHeader, matchChannels } from '../../formats/headers';
import type { ColumnSource } from '../../formats/layout';
import { createKeyDictionary, type Layout, readSplit, splitsOf } from '../../formats/reader';
import { usedIndexes } from '../../formats/remark-plan';
import type { ReadOptions } from '../../formats/table';
import type { ByteSource } from '../../model/byte-source';
import { BadInput, isBadInput } from '../../model/faults';
import { doubtOf, type FileDoubt, warningOf } from '../../model/notices/table';
import { isRenamed, isSerialNumber } from './near-names';

/** What the devices list. */
export interface Ids {
  sensors: string[];
  channels: string[];
  /** The sensors that are listed without a channel. */
  plainSensors: string[];
}

interface Owner {
  /** By `--sensor` or the file's name. */
  sensor?: string;
  /** By a setting, and not by the name. */
  isTold?: boolean;
  /** Those that the devices list for it. */
  ownChannels?: string[];
}

interface Fitting extends Ids, Owner {
  source: ByteSource;
  options: ReadOptions;
}

const { sensor: SENSOR, channel: CHANNEL, value: VALUE } = ReadingColumn;

export function openWithDevices(
  request: Owner & {
    file: JobFile;
    options: ReadOptions;
    splitBytes: number;
    ids: Ids;
  },
): Promise<OpenedFile> {
  const { file, options, splitBytes, ids, ...owner } = request;
  return orFault(file, async (source) => {
    const found = await findTable(file, source, wideReadings(ids.channels), options);
    const fitting = { ...ids, ...owner, source, options: optionsOf(file, options) };
    const layout =
      found &&
      (await (found.wide
        ? withSensor(found, fitting).then((wide) => withRenamedColumns(wide, fitting))
        : withChannel(found, fitting)));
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
    // Staging refuses so many.
    if (dictionary.keys.length > 2 * MAX_UNLISTED) return 'stop';
    return sound.size > before && isEnough(keys()) ? 'stop' : undefined;
  }).catch((error: unknown) => (isBadInput(error) ? undefined : Promise.reject(error)));
  return keys();
}

function withDoubts(layout: Layout, doubts: readonly FileDoubt[]): Layout {
  return doubts.length > 0 ? { ...layout, doubts: [...(layout.doubts ?? []), ...doubts] } : layout;
}

/** A channel that the file lacks may well be in another file, so only a column of nearly its name is a doubt. */
function withRenamedColumns(layout: Layout, { source: { name: path }, channels, ownChannels }: Fitting): Layout {
  const used = new Set(usedIndexes(layout));
  const ignored = layout.header.filter((header, index) => header !== '' && !used.has(index));
  if (ignored.length === 0) return layout;
  const present = layout.channels!.columns.map(({ name }) => name);
  const isOfOne = layout.sources[SENSOR]!.given !== undefined;
  const lacking = [...new Set(isOfOne ? ownChannels : channels)].filter((name) => !present.includes(name));
  // `Temp_min` beside `Temp` is one more column of that.
  const strangers = ignored.filter((header) => !present.some((name) => isRenamed(name, header)));
  const doubts = lacking.flatMap((channel) => {
    const header = strangers.find((one) => isRenamed(channel, one));
    if (header === undefined) return [];
    const facts = { path, header: quoted(header), channel: quoted(channel) };
    return { ...doubtOf('renamed-column', `${path}: ${header}`, facts), channels: [channel] };
  });
  return withDoubts(layout, doubts);
}

/** A wide file's rows name their own sensor, or are all of one. */
async function withSensor(layout: Layout, { source, sensors, sensor, isTold }: Fitting): Promise<Layout> {
  const { header, sources, channels, notices } = layout;
  const listed = new Set(sensors.map((id) => id.toLowerCase()));
  const isListed = (id = ''): boolean => listed.has(id.toLowerCase());
  const idsUnder = async (index: number, isEnough: (ids: string[]) => boolean): Promise<string[]> =>
    (await keysIn(source, withSource(layout, SENSOR, { index }), [SENSOR], (keys) => isEnough(keys.flat()))).flat();

  function doubted(index: number, id: string): Layout {
    const facts = { path: source.name, header: header[index]!, id, sensor: sensor!, isListed: isListed(id) };
    return withDoubts(withSource(layout, SENSOR, { given: sensor }), [doubtOf('other-sensor', source.name, facts)]);
  }

  const own = sources[SENSOR]!.index;
  if (own !== undefined) {
    const isTelling = (ids: string[]): boolean => ids.length > 1 || isListed(ids[0]);
    if (sensor === undefined) return layout;
    const ids = await idsUnder(own, isTelling);
    if (isTelling(ids)) return layout;
    // A logger may write its serial number in every row, while the devices know it by the name of its files.
    const [id] = ids;
    if (id && !isTold && !isSerialNumber(id) && !isRenamed(sensor, id)) return doubted(own, id);
    const notice = warningOf('serial-number', { header: quoted(header[own]!) });
    return { ...withSource(layout, SENSOR, { given: sensor }), notices: [...notices, notice] };
  }

  const named = sources[SENSOR]!.given ?? sensor;
  const labels = channels!.labels ?? [];
  for (const index of labels) {
    const ids = await idsUnder(index, (ids) => ids.length > 1 || named === undefined || !isListed(ids[0]));
    const other = ids.find((id) => isListed(id) && id.toLowerCase() !== named?.toLowerCase());
    if (other === undefined) continue;
    if (named !== undefined && ids.length === 1) {
      if (isTold || sources[SENSOR]!.given !== undefined) continue;
      return doubted(index, other);
    }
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
  const plain = new Set(plainSensors.map((id) => id.toLowerCase()));
  const hasPlain = (keys: (readonly string[])[]): boolean => keys.some(([id]) => plain.has(id!.toLowerCase()));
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
      `but the devices list ${quoted(keys.find(([id]) => plain.has(id!.toLowerCase()))![0]!)} without one. Give the devices a ChannelId column with those names.`,
  );
}

/** Finds the settings that a file needs beyond the user's, from its first rows. It runs in a thread. */

import { READINGS } from '../../engine/devices/tables';
import { type JobFile, optionsOf } from '../../engine/ingest/job-file';
import { orFault } from '../../engine/ingest/open-file';
import { ReadingColumn } from '../../engine/readings/columns';
import { isValue } from '../../formats/columns/number-text';
import { headerKey, matchHeader } from '../../formats/headers';
import { ColumnsNotFound, detectLayout, type Layout, readSplit } from '../../formats/reader';
import type { ReadOptions, TableSpec } from '../../formats/table';
import type { ByteSource } from '../../model/byte-source';
import type { SourceSettings } from '../../model/settings/common';
import type { Unnamed } from './guess/paths';
import { TIMED } from './inspect/recognise';

export interface Probed {
  settings: Pick<SourceSettings, 'column' | 'header'>;
  /** Set when nothing in the file names its sensor. */
  unnamed?: Omit<Unnamed, 'names'>;
}

/** Headers that a job would not take on its own, the likeliest first. `init` writes down each one that it takes. */
const LIKELY: Readonly<Record<string, string>> = {
  SensorId:
    'device sensor_name device_name entity deveui mac mpan mpan_mprn mprn nmi prm identifiant_prm zählpunkt meter_id meter_number meter_no meter ean_code ean serial node_id node logger station point tag room room_id room_name location location_id raum zone space site_name site_id name id',
  ChannelId: 'measurement metric parameter variable quantity measure sensor_type field key read_type register type',
  TimeStamp:
    'datetime time date ts epoch unix_time created_at recorded_at received_at measured_at time_utc utc local_time horodate zeitstempel datum zeit',
  Value: 'reading read_value val wert volume',
};

function probeOf(unlikely: readonly string[]): TableSpec {
  const likelyFor = (name: string): string[] => LIKELY[name]!.split(' ').filter((one) => !unlikely.includes(one));
  return {
    ...TIMED,
    columns: TIMED.columns.map((column) => ({
      ...column,
      aliases: [...(column.aliases ?? []), ...likelyFor(column.name)],
    })),
  };
}

const PROBE = probeOf([]);

const TIME_AND_VALUE = ['TimeStamp', 'Value'];
const YEAR_1990_MS = Date.UTC(1990, 0);

function layoutOf(source: ByteSource, spec: TableSpec, options: ReadOptions): Promise<Layout | undefined> {
  return detectLayout(source, spec, options).catch((error: unknown) => {
    if (!(error instanceof ColumnsNotFound)) throw error;
    return undefined;
  });
}

/** Any number passes for an epoch, but no sensor's is that early. */
async function startsWithTimes(source: ByteSource, layout: Layout): Promise<boolean> {
  let hasTimes = false;
  await readSplit(source, layout, { start: 0, end: source.size }, (batch) => {
    const wallMs = new Float64Array(batch.count);
    batch.times(ReadingColumn.time, wallMs, new Uint8Array(batch.count), 0);
    hasTimes = wallMs.filter((ms) => ms > YEAR_1990_MS).length > batch.count / 2;
    return 'stop';
  });
  return hasTimes;
}

/** Utilities' headers that may as well be a logger's channels. They are if their first cells are numbers that differ. */
async function unlikelyIn(source: ByteSource, layout: Layout): Promise<string[]> {
  const keyOf = (column: number): string => headerKey(layout.header[layout.sources[column]!.index ?? -1] ?? '');
  const { sensor, channel, value } = ReadingColumn;
  const unlikely = keyOf(value) === 'volume' && keyOf(channel) !== 'register' ? ['volume'] : [];
  const open = layout.channels ? [] : [sensor, channel].filter((column) => /^(meter|register)$/.test(keyOf(column)));
  const hasId = keyOf(sensor) === 'id';
  if (open.length === 0 && !hasId) return unlikely;
  await readSplit(source, layout, { start: 0, end: source.size }, (batch) => {
    const cellsOf = (column: number): string[] => [
      ...new Set(Array.from({ length: batch.count }, (_, row) => batch.text(row, column))),
    ];
    // A database numbers its rows under that name too.
    if (hasId && cellsOf(sensor).length > batch.count / 2) unlikely.push('id');
    for (const column of open) {
      const cells = cellsOf(column);
      const isMeasured = cells.length > batch.count / 2 || cells.some((cell) => /[.,]/.test(cell));
      if (isMeasured && cells.every(isValue)) unlikely.push(keyOf(column), 'volume');
    }
    return 'stop';
  });
  return unlikely;
}

function underHeader({ header, sources, present }: Layout, options: ReadOptions): Probed {
  const usual = matchHeader(header, READINGS, options);
  const hasValue = present[ReadingColumn.value]!;
  const column = PROBE.columns.flatMap(({ name }, at) => {
    const { index } = sources[at]!;
    const isNeeded = usual[at]!.length === 0 && !options.given?.[name] && (hasValue || at !== ReadingColumn.channel);
    return index !== undefined && isNeeded ? [[name, header[index]!]] : [];
  });
  const unnamed = { isWide: !hasValue, isNarrow: hasValue && !present[ReadingColumn.channel] };
  return {
    settings: column.length > 0 ? { column: Object.fromEntries(column) } : {},
    unnamed: present[ReadingColumn.sensor] ? undefined : unnamed,
  };
}

async function probeOpen(source: ByteSource, asked: ReadOptions): Promise<Probed> {
  // What the columns are does not hang on these, and a doubt about them is met when the file is read.
  const options: ReadOptions = {
    ...asked,
    dateOrder: asked.dateOrder ?? 'dmy',
    decimalMark: asked.decimalMark ?? 'point',
  };
  const first = await layoutOf(source, PROBE, options);
  const unlikely = first ? await unlikelyIn(source, first) : [];
  const layout = unlikely.length > 0 ? await layoutOf(source, probeOf(unlikely), options) : first;
  if (layout && layout.header.length > 0) return underHeader(layout, options);
  if (options.header || (await layoutOf(source, READINGS, options))) return { settings: {} };
  const named = await layoutOf(source, TIMED, { ...options, header: TIME_AND_VALUE });
  if (!named || !(await startsWithTimes(source, named))) return { settings: {} };
  // A header of other words, such as `Zeitpunkt;Kessel`, names a channel that --header would hide.
  const hasOwnHeader = named.container.kind === 'delimited' && named.container.skipLines > 0;
  return hasOwnHeader ? { settings: {} } : { ...underHeader(named, options), settings: { header: TIME_AND_VALUE } };
}

export async function probe({ file, options }: { file: JobFile; options: ReadOptions }): Promise<Probed> {
  const probed = await orFault(file, (source) => probeOpen(source, optionsOf(file, options)));
  return 'fault' in probed ? { settings: {} } : probed;
}

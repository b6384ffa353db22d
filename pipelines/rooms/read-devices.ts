import { readSplit, splitsOf } from '../../formats/reader';
import type { ReadOptions, RowBatch } from '../../formats/table';
import { findTable } from '../../ingest/find-table';
import { withFile } from '../../ingest/job-file';
import { channelKeyOf } from '../../model/channels';
import { BadInput } from '../../model/faults';
import {
  type Device,
  isKnownType,
  joinPeriods,
  knownTypes,
  MAX_CHANNELS,
  UNKNOWN_TYPE,
} from '../../model/rooms/devices';
import { DEFAULT_SHAPE, type Shape } from '../../model/rooms/shape';
import { unitNamed } from '../../model/rooms/temperature';
import { clipped, counted, grouped, nearestName } from '../../model/text';
import type { InputFile } from '../../storage/input-files';
import { DEVICES, DeviceColumn } from './tables';

export interface DeviceList {
  devices: Device[];
  warnings: string[];
}

/** A spreadsheet's day, or a date without separators. */
const DATE_AS_NUMBER = /^(?:[2-6]\d{4}(?:[.,]\d+)?|(?:19|20)\d{6})$/;
const MAX_TYPE_WARNINGS = 5;

function timesOf(batch: RowBatch, column: number): Float64Array {
  const wallMs = new Float64Array(batch.count);
  batch.times(column, wallMs, new Uint8Array(batch.count), 0);
  return wallMs;
}

/** A bad row is an error and not a reject: without it, a room would silently lose a sensor. */
export function* devicesIn(batch: RowBatch, path: string): Generator<{ device: Device; place: string }> {
  const starts = timesOf(batch, DeviceColumn.validFrom);
  const ends = timesOf(batch, DeviceColumn.validUntil);
  for (let row = 0; row < batch.count; row++) {
    const place = `${path}:${batch.lines[row]}`;
    const cell = (column: number): string => batch.text(row, column);
    const refuse = (cause: string): never => {
      throw new BadInput(`${place}: ${cause}.`);
    };
    const filled = (column: number): string => cell(column) || refuse(`${DEVICES.columns[column]!.name} is blank`);
    const edgeMs = (column: number, wallMs: number, open: number): number => {
      if (cell(column) === '') return open;
      if (DATE_AS_NUMBER.test(cell(column)) && wallMs < Date.UTC(1971, 0))
        refuse(`"${cell(column)}" would be a time in 1970. Write it as a date, such as 2018-09-01`);
      return Number.isNaN(wallMs)
        ? refuse(`"${clipped(cell(column), 80)}" is not a time such as 2018-09-01T12:00`)
        : wallMs;
    };

    if (batch.malformed[row]) refuse(`"${clipped(batch.raw(row), 120)}" ${batch.flaw(row)}`);
    const device: Device = {
      key: channelKeyOf(filled(DeviceColumn.sensor), cell(DeviceColumn.channel)),
      type: filled(DeviceColumn.type).toLowerCase(),
      room: filled(DeviceColumn.room),
      validFromMs: edgeMs(DeviceColumn.validFrom, starts[row]!, Number.NEGATIVE_INFINITY),
      validUntilMs: edgeMs(DeviceColumn.validUntil, ends[row]!, Number.POSITIVE_INFINITY),
    };
    if (device.validUntilMs <= device.validFromMs) refuse('ValidUntil must be after ValidFrom');
    const unit = cell(DeviceColumn.unit);
    if (device.type === 'temperature' && unit !== '') {
      device.unit = unitNamed(unit) ?? refuse(`"${clipped(unit, 80)}" is not a unit of temperature. Write F, C or K`);
    }
    yield { device, place };
  }
}

function unknownTypeWarnings(listed: readonly { device: Device; place: string }[], shape: Shape): string[] {
  const firstPlaces = new Map<string, string>();
  for (const { device, place } of listed) {
    if (!isKnownType(device.type, shape) && !firstPlaces.has(device.type)) firstPlaces.set(device.type, place);
  }
  return [...firstPlaces].slice(0, MAX_TYPE_WARNINGS).map(([type, place]) => {
    // Declaring this type would pool channels that have nothing in common.
    if (type === UNKNOWN_TYPE) {
      const count = counted(listed.filter(({ device }) => device.type === type).length, 'channel');
      return `${place}: the ChannelType is "${type}" for ${count}, whose readings change no slot. To roll one up, give it another type.`;
    }
    const nearest = nearestName(type, knownTypes(shape));
    const hint = nearest ? `Did you mean "${nearest}"?` : `The known types are ${knownTypes(shape).join(', ')}.`;
    const setting = /^[\p{L}\d_]{1,40}$/u.test(type)
      ? `To roll it up, add --measure ${type}=gauge (or state, amount or meter), which in the settings is "measures: { ${type}: { kind: gauge } }".`
      : 'To roll it up, give it a name of letters, digits and underscores, and add --measure NAME=gauge.';
    return `${place}: the ChannelType "${clipped(type, 80)}" is unknown, so its readings change no slot. ${hint} ${setting}`;
  });
}

export async function readDevices({
  files,
  options,
  shape = DEFAULT_SHAPE,
}: {
  files: InputFile[];
  options: ReadOptions;
  shape?: Shape;
}): Promise<DeviceList> {
  const listed: { device: Device; place: string }[] = [];
  for (const file of files) {
    await withFile(file, async (source) => {
      const layout = await findTable(file, source, DEVICES, options);
      if (!layout) return;
      for (const split of await splitsOf(source, layout, Number.POSITIVE_INFINITY)) {
        await readSplit(source, layout, split, (batch) => {
          for (const entry of devicesIn(batch, file.path)) listed.push(entry);
          if (listed.length <= MAX_CHANNELS) return undefined;
          throw new BadInput(`${file.path}: the devices may list at most ${grouped(MAX_CHANNELS)} channels.`);
        });
      }
    });
  }
  if (listed.length === 0) throw new BadInput(`${files[0]!.path} lists no devices.`);
  return { devices: joinPeriods(listed), warnings: unknownTypeWarnings(listed, shape) };
}

import { quoted } from '../../formats/cell-text';
import { headerKey } from '../../formats/headers';
import { type Layout, readSplit, splitsOf } from '../../formats/reader';
import type { ReadOptions, RowBatch } from '../../formats/table';
import { channelKeyOf } from '../../model/channels';
import { shellWord } from '../../model/escapes';
import { atScale, textOfExact } from '../../model/exact';
import { BadInput } from '../../model/faults';
import { warningOf } from '../../model/notices/table';
import {
  type Device,
  isKnownType,
  joinPeriods,
  knownTypes,
  MAX_CHANNELS,
  UNKNOWN_TYPE,
} from '../../model/rooms/devices';
import { takesUnits } from '../../model/rooms/measure-units';
import { DEFAULT_SHAPE, type Shape } from '../../model/rooms/shape';
import { unitNamed } from '../../model/rooms/temperature';
import { clipped, grouped } from '../../model/text';
import { unitInCell } from '../../model/units';
import type { InputFile } from '../../storage/input-files';
import { findTable } from '../ingest/find-table';
import { withFile } from '../ingest/job-file';
import { columnMeantBy, typeMeantBy } from './device-slips';
import { DEVICES, DeviceColumn } from './tables';

export interface DeviceList {
  devices: Device[];
  warnings: string[];
}

const MAX_TYPE_WARNINGS = 5;

function timesOf(batch: RowBatch, column: number): Float64Array {
  const wallMs = new Float64Array(batch.count);
  batch.times(column, wallMs, new Uint8Array(batch.count), 0);
  return wallMs;
}

/** The shortest plain decimal. A comma may be its point, unless it could part thousands. */
function decimalOf(text: string): string | undefined {
  const [, sign = '', whole = '', fraction = '', power = 0] =
    /^([-+−]?)(\d{0,20})(?:[.,](\d{1,30}))?(?:e([-+]?[012]?\d))?$/i.exec(text) ?? [];
  if (whole + fraction === '' || /^\D?[1-9]\d{0,2},\d{3}$/.test(text)) return undefined;
  const units = BigInt(whole + fraction) * (sign && sign !== '+' ? -1n : 1n);
  const scale = fraction.length - Number(power);
  return textOfExact(atScale({ units, scale }, Math.max(scale, 1))).replace(/\.?0*$/, '');
}

/** A bad row is an error and not a reject: without it, a room would silently lose a sensor. */
export function* devicesIn(
  batch: RowBatch,
  path: string,
  shape = DEFAULT_SHAPE,
): Generator<{ device: Device; place: string }> {
  const withUnits = shape.measures.filter(takesUnits).map(({ name }) => name);
  const computed = shape.measures.filter(({ formula }) => formula).map(({ name }) => name);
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
    if (computed.includes(device.type))
      refuse(`the measure ${quoted(device.type)} has a formula, so no channel can be of that type. Rename one of them`);
    const unit = cell(DeviceColumn.unit);
    if (device.type === 'temperature' && unit !== '') {
      device.unit = unitNamed(unit) ?? refuse(`"${clipped(unit, 80)}" is not a unit of temperature. Write F, C or K`);
    } else if (withUnits.includes(device.type) && unit !== '') device.unit = unitInCell(clipped(unit, 80));
    const decimal = (column: number, blank: string): string =>
      decimalOf(cell(column) || blank) ??
      refuse(`the ${DEVICES.columns[column]!.name} ${quoted(cell(column))} is not a number such as 1000, 0.1 or -1`);
    const [scale, offset] = [decimal(DeviceColumn.scale, '1'), decimal(DeviceColumn.offset, '0')];
    if (scale === '0') refuse('a Scale of 0 would erase every reading. Leave it blank for none');
    if (scale !== '1' || offset !== '0') device.calibration = [scale, offset];
    yield { device, place };
  }
}

/** Refuses a type that is a slip for a known one. */
function unknownTypeWarnings(listed: readonly { device: Device; place: string }[], shape: Shape): string[] {
  const firstPlaces = new Map<string, string>();
  for (const { device, place } of listed) {
    if (!isKnownType(device.type, shape) && !firstPlaces.has(device.type)) firstPlaces.set(device.type, place);
  }
  const known = knownTypes(shape);
  for (const [type, place] of firstPlaces) {
    const meant = typeMeantBy(type, known);
    if (!meant) continue;
    throw new BadInput(
      `${place}: the ChannelType ${quoted(type)} is unknown. Did you mean "${meant}"? ` +
        `If not, declare it with --measure, or write "${UNKNOWN_TYPE}" to leave the channel out.`,
    );
  }
  return [...firstPlaces].slice(0, MAX_TYPE_WARNINGS).map(([type, place]) => {
    if (type !== UNKNOWN_TYPE) return warningOf('unknown-type', { place, type, known });
    // Declaring this type would pool channels that have nothing in common.
    const count = listed.filter(({ device }) => device.type === type).length;
    return warningOf('untyped-channels', { place, type, count });
  });
}

/** Any other column is a note on the room, so one that was meant as a period or a unit would do nothing. */
function checkColumns({ header, sources, present }: Layout, path: string): void {
  const absent = DEVICES.columns.filter((_, column) => !present[column]).map(({ name }) => name);
  for (const [index, name] of header.entries()) {
    const meant = sources.some((source) => source.index === index) ? undefined : columnMeantBy(headerKey(name), absent);
    if (!meant) continue;
    throw new BadInput(
      `${path} has the column ${quoted(name)}, which is not read. If it means something else than ${meant}, rename it. ` +
        `Otherwise call it ${meant}, or add --column ${shellWord(`${meant}=${name}`)}`,
    );
  }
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
      checkColumns(layout, file.path);
      for (const split of await splitsOf(source, layout, Number.POSITIVE_INFINITY)) {
        await readSplit(source, layout, split, (batch) => {
          for (const entry of devicesIn(batch, file.path, shape)) listed.push(entry);
          if (listed.length <= MAX_CHANNELS) return undefined;
          throw new BadInput(`${file.path}: the devices may list at most ${grouped(MAX_CHANNELS)} channels.`);
        });
      }
    });
  }
  if (listed.length === 0) throw new BadInput(`${files[0]!.path} lists no devices.`);
  return { devices: joinPeriods(listed), warnings: unknownTypeWarnings(listed, shape) };
}

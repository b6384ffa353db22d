import { basename, dirname } from 'node:path';
import type { BatchJob } from '../../engine/batch/job';
import type { TableSpec } from '../../formats/table';
import { BATCH_SECTIONS, type SettingsOf } from '../../model/batch/settings';
import { HOURS, lengthNamed, QUARTERS } from '../../model/rooms/lengths';
import type { MeasureSettings } from '../../model/rooms/measure-settings';
import { DEFAULT_SHAPE, ROOM_COLUMN, type Shape, shapeOf, TIME_COLUMN } from '../../model/rooms/shape';
import type { InputFile } from '../../storage/input-files';
import { findMeasures } from './find-measures';

const ALIASES: Readonly<Record<string, string[]>> = {
  TimeSlotStart: ['TimeSlot', 'slot_start'],
  LocationId: ['Location', 'room', 'room_id'],
  TempCnt: ['TempCount'],
  PresenceCnt: ['PresenceCount'],
};
/** The others are optional because Spark leaves a null out of its JSON, so a quiet day's file has no temperatures. */
const REQUIRED = [TIME_COLUMN, ROOM_COLUMN, 'TempCnt', 'Presence'];

export function slotTable({ columns }: Shape): TableSpec {
  return {
    subject: '15-minute rows',
    columns: columns.map(({ name, type }) => ({
      name,
      kind: type === 'timestamp' ? 'time' : type === 'text' || type === 'boolean' ? 'text' : 'number',
      aliases: ALIASES[name],
      optional: !REQUIRED.includes(name),
    })),
  };
}

const DAY_FILE = /^(.*[\\/])15min[\\/]date=[\d-]+[\\/]slots\.\w+$/;

/** Of a rollup's folder only `15min/` holds each slot once, and of a range's folder only the `15min` file. */
function slotFiles(files: InputFile[], named: readonly string[]): InputFile[] {
  const rollups = [...new Set(files.flatMap(({ path }) => DAY_FILE.exec(path)?.[1] ?? []))];
  const paths = new Set(files.map(({ path }) => path));
  return files.filter(({ path }) => {
    if (named.includes(path)) return true;
    const rollup = rollups.find((folder) => path.startsWith(folder));
    if (rollup) return /^15min[\\/]/.test(path.slice(rollup.length));
    const [, length] = /^(\w+)\.\w+$/.exec(basename(path)) ?? [];
    const isOtherLength = length !== undefined && length !== QUARTERS.name && lengthNamed(length) !== undefined;
    const isOfRange = isOtherLength && /^[\d-]{10}_[\d-]{10}$/.test(basename(dirname(path)));
    return !isOfRange || !paths.has(path.replace(/\w+(\.\w+)$/, '15min$1'));
  });
}

export const HOURLY: BatchJob<SettingsOf<'hourly'>> = {
  name: 'hourly',
  options: BATCH_SECTIONS.hourly,
  check: shapeOf,
  async adopt(paths, areFiles): Promise<MeasureSettings> {
    const measures = await findMeasures(paths, areFiles);
    return measures ? { measures } : {};
  },
  defaultFormat: 'json',
  files: ({ format }) => [`${HOURS.name}.${format}`],
  inputs: [
    {
      setting: 'input',
      table: slotTable(DEFAULT_SHAPE),
      tableFor: (settings) => slotTable(shapeOf(settings as MeasureSettings)),
      select: slotFiles,
      listsAllNames: true,
      graphFile: require.resolve('./graph'),
    },
  ],
};

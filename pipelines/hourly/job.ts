import { basename, dirname } from 'node:path';
import type { TableSpec } from '../../formats/table';
import type { SettingsOf } from '../../model/batch/settings';
import type { InputFile } from '../../storage/input-files';
import type { BatchJob } from '../batch/job';
import type { OutputTable } from '../batch/results';
import { SLOT_COLUMNS } from '../rooms/tables';

/** The temperatures are optional because Spark leaves a null out of its JSON, so a quiet day's file has none. */
const SLOTS: TableSpec = {
  subject: '15-minute rows',
  columns: [
    { name: 'TimeSlotStart', kind: 'time', aliases: ['TimeSlot', 'slot_start'] },
    { name: 'LocationId', kind: 'text', aliases: ['Location', 'room', 'room_id'] },
    { name: 'TempMin', kind: 'number', optional: true },
    { name: 'TempMax', kind: 'number', optional: true },
    { name: 'TempAvg', kind: 'number', optional: true },
    { name: 'TempCnt', kind: 'number', aliases: ['TempCount'] },
    { name: 'Presence', kind: 'text' },
    { name: 'PresenceCnt', kind: 'number', aliases: ['PresenceCount'], optional: true },
  ],
};
export const SlotColumn = {
  start: 0,
  room: 1,
  min: 2,
  max: 3,
  mean: 4,
  count: 5,
  presence: 6,
  presenceCount: 7,
} as const;

export const HOURS: OutputTable = { name: 'hourly', columns: SLOT_COLUMNS };

const DAY_FILE = /^(.*[\\/])15min[\\/]date=[\d-]+[\\/]slots\.\w+$/;

/** Of a rollup's folder only `15min/` holds each slot once, and of a range's folder only the `15min` file. */
function slotFiles(files: InputFile[], named: readonly string[]): InputFile[] {
  const rollups = [...new Set(files.flatMap(({ path }) => DAY_FILE.exec(path)?.[1] ?? []))];
  const paths = new Set(files.map(({ path }) => path));
  return files.filter(({ path }) => {
    if (named.includes(path)) return true;
    const rollup = rollups.find((folder) => path.startsWith(folder));
    if (rollup) return /^15min[\\/]/.test(path.slice(rollup.length));
    const isRangeHours = /^[\d-]{10}_[\d-]{10}$/.test(basename(dirname(path))) && basename(path).startsWith('hourly.');
    return !isRangeHours || !paths.has(path.replace(/hourly(\.\w+)$/, '15min$1'));
  });
}

export const HOURLY: BatchJob<SettingsOf<'hourly'>> = {
  defaultFormat: 'json',
  files: ({ format }) => [`${HOURS.name}.${format}`],
  inputs: [
    { setting: 'input', table: SLOTS, select: slotFiles, loadGraph: async () => (await import('./graph.js')).graph },
  ],
};

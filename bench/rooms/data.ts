import { copyFileSync, mkdirSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { addDays, type DateRange } from '../../model/calendar';
import { generateRooms } from '../../pipelines/rooms/sample/rooms';
import { cachedData } from '../data-cache';
import { REARRANGEMENTS } from '../rearrange';
import { FORMS } from './forms';

const REWRITES = { ...REARRANGEMENTS, ...FORMS };

export interface RoomSet {
  rooms: number;
  days: number;
  /** Default: 60. */
  everySeconds?: number;
  /** Default: 2018-09-01. */
  from?: string;
  daily?: boolean;
  measures?: boolean;
  rearranged?: keyof typeof REWRITES;
}

export interface RoomFiles {
  name: string;
  devices: string;
  /** The settings file of a set with measures. */
  config?: string;
  /** The folders that slotflow is given, and the files in them. */
  folders: string[];
  readings: string[];
  range: DateRange;
}

export async function filesOf(set: RoomSet): Promise<RoomFiles> {
  const { rooms, days, everySeconds = 60, from = '2018-09-01', daily = false, measures, rearranged } = set;
  const size = `${rooms}-rooms_${days}-days_every-${everySeconds}s_${from}`;
  const name = [size, daily && 'daily', measures && 'measures', rearranged].filter(Boolean).join('_');
  const root = await cachedData(name, async (output) => {
    if (!rearranged) return generateRooms({ output, rooms, days, everySeconds, from, daily, measures, seed: 1 });
    return rearrange(await filesOf({ ...set, rearranged: undefined }), rearranged, output);
  });
  const folder = join(root, 'readings');
  const readings = readdirSync(folder).map((file) => join(folder, file));
  return {
    // The rollup of another format must have the bytes of its CSV's.
    name: name.replace(/_(workbook|parquet-.*|json-lines|wide|am-pm|month-names|time-format|nested-json)$/, ''),
    devices: join(root, 'devices.csv'),
    ...(measures && { config: join(root, 'slotflow.yaml') }),
    // A folder gives no workbook unasked.
    folders: rearranged === 'workbook' ? readings : [folder],
    readings,
    range: { from, until: addDays(from, days - 1) },
  };
}

/** The set's files and those of the day after it. */
export async function withNextDay(set: RoomSet): Promise<RoomFiles> {
  const built = await filesOf(set);
  const added = await filesOf({ ...set, days: 1, from: addDays(built.range.until, 1) });
  return {
    name: `${built.name}_and-next-day`,
    devices: built.devices,
    config: built.config,
    folders: [...built.folders, ...added.folders],
    readings: [...built.readings, ...added.readings],
    range: { from: built.range.from, until: added.range.until },
  };
}

async function rearrange(plain: RoomFiles, how: keyof typeof REWRITES, output: string): Promise<void> {
  copyFileSync(plain.devices, join(output, 'devices.csv'));
  mkdirSync(join(output, 'readings'));
  for (const file of plain.readings) await REWRITES[how](file, join(output, 'readings', basename(file)));
}

import { isSameColumn, type RoomColumns, readRoomColumns } from '../../engine/devices/room-columns';
import { DEVICES } from '../../engine/devices/tables';
import { listSources, pathOf } from '../../engine/ingest/sources';
import type { BuiltOutput } from '../../engine/output/built-output';
import { isRefusal, messageOf, Refusal } from '../../model/faults';
import type { RoomsJob } from '../../model/rooms/settings';
import { ROOM_COLUMN } from '../../model/rooms/shape';
import type { Source } from '../../model/settings/common';
import { readOptionsOf } from '../../model/settings/reading';
import { columnNamed, type Grouping, groupingBy, type Sizing, sizingBy } from './groups';
import type { QuestionSettings } from './settings';

export interface Groups {
  /** The column, as the devices spell it. */
  by: string;
  groupOf: Grouping;
  /** The column that totals are divided by. */
  per?: { name: string; sizeOf: Sizing };
}

async function readFrom(devices: Source[], last: RoomsJob, output: string): Promise<RoomColumns> {
  const { exclude, include, readings } = last;
  const query = { flag: '--devices', exclude, include, output, leaveOut: [output, ...readings.map(pathOf)] };
  const { files } = await listSources(devices, DEVICES, query);
  return readRoomColumns({ files, options: readOptionsOf(last) });
}

/**
 * The devices as they are now come first, so that a column can be added or corrected without a run. A folder that was
 * copied away from them has the ledger's copy.
 */
async function findColumns(
  { ledger }: BuiltOutput,
  last: RoomsJob,
  { devices, output }: QuestionSettings,
  flag: string,
): Promise<RoomColumns> {
  if (devices) return readFrom(devices, last, output!);
  try {
    return await readFrom(last.devices, last, output!);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    const copy = await ledger.notes<RoomColumns>();
    if (!copy) throw new Refusal(`${flag} needs the devices. Name them with --devices. ${messageOf(error)}`);
    return copy;
  }
}

export async function readGroups(output: BuiltOutput, settings: QuestionSettings): Promise<Groups> {
  const { by: typed = ROOM_COLUMN, per } = settings;
  const isByRoom = isSameColumn(typed, ROOM_COLUMN);
  const groups: Groups = { by: ROOM_COLUMN, groupOf: (room) => room };
  if (isByRoom && per === undefined) return groups;
  const last = (await output.ledger.folder())!.settings as RoomsJob;
  const columns = await findColumns(output, last, settings, isByRoom ? `--per ${per}` : `--by ${typed}`);
  if (!isByRoom) {
    groups.by = columnNamed(columns, typed, '--by');
    groups.groupOf = groupingBy(columns, groups.by);
  }
  if (per !== undefined) {
    const name = columnNamed(columns, per, '--per');
    groups.per = { name, sizeOf: sizingBy(columns, name, last.decimalMark) };
  }
  return groups;
}

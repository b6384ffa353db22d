import { isSameColumn, type RoomColumns, readRoomColumns } from '../../engine/devices/room-columns';
import { DEVICES } from '../../engine/devices/tables';
import { listSources, pathOf } from '../../engine/ingest/sources';
import type { BuiltOutput } from '../../engine/output/built-output';
import { isRefusal, messageOf, Refusal } from '../../model/faults';
import type { RoomsJob } from '../../model/rooms/settings';
import { ROOM_COLUMN } from '../../model/rooms/shape';
import type { Source } from '../../model/settings/common';
import { readOptionsOf } from '../../model/settings/reading';
import { columnNamed, type Grouping, groupingBy } from './groups';
import type { QuestionSettings } from './settings';

export interface Groups {
  /** The column, as the devices spell it. */
  by: string;
  groupOf: Grouping;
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
async function findColumns({ ledger }: BuiltOutput, { by, devices, output }: QuestionSettings): Promise<RoomColumns> {
  const last = (await ledger.folder())!.settings as RoomsJob;
  if (devices) return readFrom(devices, last, output!);
  try {
    return await readFrom(last.devices, last, output!);
  } catch (error) {
    if (!isRefusal(error)) throw error;
    const copy = await ledger.notes<RoomColumns>();
    if (!copy) throw new Refusal(`--by ${by} needs the devices. Name them with --devices. ${messageOf(error)}`);
    return copy;
  }
}

export async function readGroups(output: BuiltOutput, settings: QuestionSettings): Promise<Groups> {
  const { by: typed = ROOM_COLUMN } = settings;
  if (isSameColumn(typed, ROOM_COLUMN)) return { by: ROOM_COLUMN, groupOf: (room) => room };
  const columns = await findColumns(output, settings);
  const by = columnNamed(columns, typed);
  return { by, groupOf: groupingBy(columns, by) };
}

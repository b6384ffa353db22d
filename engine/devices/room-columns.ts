import { type Layout, readSplit, splitsOf } from '../../formats/reader';
import type { ReadOptions, RowBatch } from '../../formats/table';
import type { InputFile } from '../../storage/input-files';
import { findTable } from '../ingest/find-table';
import { withFile } from '../ingest/job-file';
import { devicesIn } from './read-devices';
import { DEVICES } from './tables';

/** Every column of the devices as text. None of it bears on a day's rows. */

/** What the devices say of their rooms, such as the floor. It is plain JSON, so that the ledger can keep a copy. */
export interface RoomColumns {
  /** The headers. */
  columns: string[];
  lines: RoomLine[];
}

export interface RoomLine {
  room: string;
  /** By column. */
  cells: string[];
  /** As for a device. Absent when open. */
  validFromMs?: number;
  validUntilMs?: number;
  /** The file and line. */
  place: string;
}

const looseName = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

/** Case, spaces and punctuation do not matter, as in any header. */
export function isSameColumn(a: string, b: string): boolean {
  return a === b || (looseName(a) !== '' && looseName(a) === looseName(b));
}

/** The places in a file's header of the columns that the rollup does not read. */
function ownColumns({ header, sources }: Layout): number[] {
  return [...header.keys()].filter((at) => header[at] !== '' && !sources.some(({ index }) => index === at));
}

/** `places` has the place among `RoomColumns.columns` of each of the batch's columns. */
function* linesIn(batch: RowBatch, path: string, places: readonly number[]): Generator<RoomLine> {
  let row = 0;
  for (const { device, place } of devicesIn(batch, path)) {
    const cells: string[] = [];
    for (const [column, at] of places.entries()) cells[at] ||= batch.text(row, column);
    const { room, validFromMs, validUntilMs } = device;
    yield {
      room,
      cells: Array.from(cells, (cell) => cell ?? ''),
      place,
      ...(Number.isFinite(validFromMs) && { validFromMs }),
      ...(Number.isFinite(validUntilMs) && { validUntilMs }),
    };
    row++;
  }
}

export async function readRoomColumns({
  files,
  options,
}: {
  files: InputFile[];
  options: ReadOptions;
}): Promise<RoomColumns> {
  const columns = DEVICES.columns.map(({ name }) => name);
  const lines: RoomLine[] = [];
  const placeOf = (header: string): number => {
    const known = columns.findIndex((name) => isSameColumn(name, header));
    return known >= 0 ? known : columns.push(header) - 1;
  };
  for (const file of files) {
    await withFile(file, async (source) => {
      const found = await findTable(file, source, DEVICES, options);
      if (!found) return;
      const own = ownColumns(found);
      const layout = {
        ...found,
        sources: [...found.sources, ...own.map((index) => ({ kind: 'text' as const, index }))],
      };
      const places = [...DEVICES.columns.keys(), ...own.map((index) => placeOf(found.header[index]!))];
      for (const split of await splitsOf(source, layout, Number.POSITIVE_INFINITY)) {
        await readSplit(source, layout, split, (batch) => {
          for (const line of linesIn(batch, file.path, places)) lines.push(line);
          return undefined;
        });
      }
    });
  }
  return { columns, lines };
}

/** What the ledger keeps: the columns that only the devices' files would tell, if there are any, once for each room. */
export async function noteRoomColumns(
  request: Parameters<typeof readRoomColumns>[0],
): Promise<RoomColumns | undefined> {
  const hasOwn = (file: InputFile): Promise<boolean> =>
    withFile(file, async (source) => {
      const layout = await findTable(file, source, DEVICES, request.options);
      return layout !== undefined && ownColumns(layout).length > 0;
    });
  let isWorthIt = false;
  for (const file of request.files) isWorthIt ||= await hasOwn(file);
  if (!isWorthIt) return undefined;

  const { columns, lines } = await readRoomColumns(request);
  const distinct = new Map<string, RoomLine>();
  for (const whole of lines) {
    const line = { ...whole, cells: whole.cells.slice(DEVICES.columns.length) };
    const key = JSON.stringify({ ...line, place: '' });
    if (!distinct.has(key)) distinct.set(key, line);
  }
  return { columns: columns.slice(DEVICES.columns.length), lines: [...distinct.values()] };
}

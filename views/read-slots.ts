import { createKeyDictionary, detectLayout, readSplit } from '../formats/reader';
import type { BatchHandler, TableSpec } from '../formats/table';
import { unguarded } from '../formats/text-writer';
import { MAX_MILLIONTHS, Mark, MILLION } from '../model/cells';
import { BadInput } from '../model/faults';
import type { SlotRow } from '../model/report/series';
import { findInput, withInput } from '../storage/input-files';
import type { BuiltOutput, SlotFile } from './built-output';

const NUMBERS = ['TempMin', 'TempMax', 'TempAvg', 'TempCnt', 'PresenceCnt'];
const SLOTS: TableSpec = {
  subject: 'slots',
  columns: [
    { name: 'TimeSlotStart', kind: 'time' },
    { name: 'LocationId', kind: 'text' },
    ...NUMBERS.map((name) => ({ name, kind: 'number' as const })),
  ],
};
const Column = { time: 0, room: 1, firstNumber: 2 } as const;

function hundredthsOf(millionths: number): number | null {
  return millionths === Mark.empty ? null : millionths / (MILLION / 100);
}

/** Decodes batches into rows, and remembers which of the file's rooms are wanted. */
function rowDecoder(
  { isGuarded, takesRoom }: Pick<BuiltOutput, 'isGuarded' | 'takesRoom'>,
  file: string,
  onRow: (row: SlotRow) => void,
): BatchHandler {
  const dictionary = createKeyDictionary();
  const rooms: (string | undefined)[] = [];
  return (batch) => {
    const [startsMs, keys] = [new Float64Array(batch.count), new Uint32Array(batch.count)];
    batch.times(Column.time, startsMs, new Uint8Array(batch.count), 0);
    batch.keys([Column.room], dictionary, keys, 0);
    const numbers = NUMBERS.map((_, index) => {
      const column = new Float64Array(batch.count);
      batch.millionths(Column.firstNumber + index, column, 0);
      return column;
    });
    for (const [text = ''] of dictionary.keys.slice(rooms.length)) {
      const name = isGuarded ? unguarded(text) : text;
      rooms.push(takesRoom(name) ? name : undefined);
    }

    const [min, max, mean, readings, presence] = numbers as [Float64Array, ...Float64Array[]];
    for (let row = 0; row < batch.count; row++) {
      const areNumbers = Math.max(min[row]!, max![row]!, mean![row]!) <= Mark.empty;
      const areCounts = Math.max(readings![row]!, presence![row]!) <= MAX_MILLIONTHS;
      if (Number.isNaN(startsMs[row]) || !areNumbers || !areCounts) {
        throw new BadInput(`${file}:${batch.lines[row]} is not a slot. Rebuild its day with "slotflow rooms --force".`);
      }
      const room = rooms[keys[row]!];
      if (room === undefined) continue;
      onRow({
        startMs: startsMs[row]!,
        room,
        min: hundredthsOf(min[row]!),
        max: hundredthsOf(max![row]!),
        mean: hundredthsOf(mean![row]!),
        readings: readings![row]! / MILLION,
        presenceCount: presence![row]! / MILLION,
      });
    }
  };
}

/** Gives the wanted rooms' rows in a day file of any format, in their order. */
export async function readSlots(
  { ledger: { store }, takesRoom }: BuiltOutput,
  { key, isGuarded }: SlotFile,
  onRow: (row: SlotRow) => void,
): Promise<void> {
  const file = await findInput(store.locationOf(key));
  if (!file) throw new Error(`${store.locationOf(key)} was removed while it was being read.`);
  // A day without rooms, as JSON.
  if (file.size === 0) return;
  await withInput(file, async (source) => {
    const layout = await detectLayout(source, SLOTS, {});
    await readSplit(
      source,
      layout,
      { start: 0, end: source.size },
      rowDecoder({ isGuarded, takesRoom }, store.locationOf(key), onRow),
    );
  });
}

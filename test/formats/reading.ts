import { createKeyDictionary, detectLayout, readSplit, splitsOf } from '../../formats/reader';
import type { TableSpec } from '../../formats/table';
import { Mark } from '../../model/cells';
import { distinctDoubts } from '../../model/notices/table';
import { STATED_UNITS } from '../../model/units';

export const READINGS: TableSpec = {
  subject: 'readings',
  columns: [
    { name: 'SensorId', kind: 'text', aliases: ['entity_id'] },
    { name: 'ChannelId', kind: 'text', aliases: ['CnanelId'], optional: true },
    { name: 'TimeStamp', kind: 'time', aliases: ['last_changed'] },
    { name: 'Value', kind: 'number', aliases: ['state'], takesUnits: true },
  ],
};

export const HEADER = 'SensorId,ChannelId,TimeStamp,Value';

export function sourceOf(content) {
  const bytes = Buffer.from(content);
  return {
    name: 'in.csv',
    size: bytes.length,
    read: async (into, position) => bytes.copy(into, 0, Math.min(position, bytes.length)),
    close: async () => {},
  };
}

const MARK_NAMES = new Map(Object.entries(Mark).map(([name, mark]) => [mark, name]));

/** Each column through its own decoder: a text as a key, a time as ISO or null, and a number as such or as its mark. */
function decoded(batch, { kind }, column, dictionary, units) {
  if (kind === 'text') {
    const keys = new Uint32Array(batch.count);
    batch.keys([column], dictionary, keys, 0);
    return Array.from(keys, (key) => dictionary.keys[key][0]);
  }
  const numbers = new Float64Array(batch.count);
  if (kind === 'number') {
    const stated = batch.millionths(column, numbers, 0);
    for (let row = 0; row < batch.count; row++) units.push(STATED_UNITS[stated?.[row] ?? 0]);
    return Array.from(numbers, (millionths) => MARK_NAMES.get(millionths) ?? millionths / 1e6);
  }
  const passes = new Uint8Array(batch.count);
  batch.times(column, numbers, passes, 0);
  return Array.from(numbers, (ms, row) => {
    if (Number.isNaN(ms)) return null;
    return new Date(ms).toISOString().replace(/(\.000)?Z/, ['', ' first', ' second', ' either'][passes[row]]);
  });
}

/** Reads a file as a job does: split by split, and again as a whole if a split ended inside a record. */
export async function read(content, { spec = READINGS, splitBytes = Infinity, chunkBytes, ...options }: any = {}) {
  const source = sourceOf(content);
  const layout = JSON.parse(JSON.stringify(await detectLayout(source, spec, options)));
  const dictionary = createKeyDictionary();
  const result: any = { layout, rows: [], texts: [], decimals: [], lines: [], raws: [], malformed: [], moved: false };
  Object.assign(result, { intervals: [], units: [], flaws: [], notices: layout.notices, doubts: [] });
  let linesBefore = 0;
  for (const split of await splitsOf(source, layout, splitBytes)) {
    const onBatch = (batch) => {
      const columns = spec.columns.map((column, index) => decoded(batch, column, index, dictionary, result.units));
      for (let row = 0; row < batch.count; row++) {
        result.rows.push(columns.map((cells) => cells[row]));
        result.texts.push(columns.map((_, column) => batch.text(row, column)));
        result.decimals.push(batch.decimal(row, columns.length - 1));
        result.lines.push(linesBefore + batch.lines[row]);
        result.intervals.push(batch.intervals()?.[row] ?? 0);
        result.raws.push(batch.raw(row));
        if (!batch.malformed[row]) continue;
        result.malformed.push(linesBefore + batch.lines[row]);
        result.flaws.push(batch.flaw(row));
      }
      return undefined;
    };
    const end = await readSplit(source, layout, split, onBatch, chunkBytes);
    if (!end.aligned) return read(content, { spec, chunkBytes, ...options });
    linesBefore += end.lines;
    result.doubts = distinctDoubts([...result.doubts, ...(end.doubts ?? [])]);
    result.moved ||= end.movedTimes;
    result.notices = [...new Set([...result.notices, ...(end.notices ?? [])])];
  }
  return result;
}

/** Readings that may have a column for each of some channels. */
export function wide(...names) {
  return { ...READINGS, wide: { names, nameColumn: 1, valueColumn: 3 } };
}

/** Reads a file whole, and checks that it reads the same in small pieces. */
export async function readAnyhow(content, options = {}) {
  const whole = await read(content, options);
  expect(await read(content, { ...options, chunkBytes: 7, splitBytes: 11 })).toEqual(whole);
  return whole;
}

/** The message of the `BadInput` that reading throws. */
export async function refusal(content, options = {}) {
  const error = await read(content, options).catch((thrown) => thrown);
  expect(error.name).toBe('BadInput');
  return error.message;
}

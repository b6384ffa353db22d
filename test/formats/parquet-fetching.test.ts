import { createKeyDictionary, detectLayout, readSplit, splitsOf } from '../../formats/reader';
import { importModule, useParquet } from '../support/parquet';
import { makeReadings, sensorAt, useMaker, written } from './parquet-maker';
import { READINGS, sourceOf } from './reading';

useParquet();
useMaker();

const COUNT = 120_000;

/** Checks every row. Tells how often the bytes before the footer were fetched while the splits were read. */
async function fetched(file: Buffer, isRemote: boolean) {
  const plain = { ...sourceOf(file), isRemote };
  const layout = await detectLayout(plain, READINGS, {});
  const splits = await splitsOf(plain, layout, 600_000);
  const footer = file.length - 8 - file.readUInt32LE(file.length - 8);
  const counts = new Uint8Array(footer);
  const read = (into, start) => {
    const end = start + into.length;
    for (let at = start; end <= footer && at < end; at++) counts[at]!++;
    return plain.read(into, start);
  };
  const [keys, times, values] = [new Uint32Array(COUNT), new Float64Array(COUNT), new Float64Array(COUNT)];
  const [dictionary, passes] = [createKeyDictionary(), new Uint8Array(COUNT)];
  let rows = 0;
  const onBatch = (batch) => {
    batch.keys([0, 1], dictionary, keys, rows);
    batch.times(2, times, passes, rows);
    batch.millionths(3, values, rows);
    rows += batch.count;
    return undefined;
  };
  for (const split of splits) await readSplit({ ...plain, read }, layout, split, onBatch);
  const firstMs = Date.UTC(2024, 0, 1);
  const isWrong = (key, row) =>
    dictionary.keys[key]![0] !== `s${sensorAt(row)}` ||
    times[row] !== firstMs + 100 * row ||
    values[row] !== 125_000 * row;
  expect([rows, keys.findIndex(isWrong)]).toEqual([COUNT, -1]);
  const shareOf = (holds) => counts.filter(holds).length / footer;
  return { splits: splits.length, never: shareOf((count) => count === 0), again: shareOf((count) => count > 1) };
}

test.each([
  ['many row groups on a disk', 10_000, false, 4],
  ['many row groups in a bucket', 10_000, true, 4],
  ['one row group in a bucket', COUNT, true, 1],
])('of %s, each byte is fetched once, and none of a column that is not read', async (_, groupRows, isRemote, least) => {
  const { splits, never, again } = await fetched(makeReadings(COUNT, groupRows), isRemote);
  expect([again, never > 0.32]).toEqual([0, true]);
  expect(splits).toBeGreaterThanOrEqual(least);
});

test('one row group on a disk is shared out, and only the pages at the cuts are fetched twice', async () => {
  const { splits, again } = await fetched(makeReadings(COUNT, COUNT), false);
  expect(splits).toBe(5);
  expect(again).toBeLessThan((4 * 2000) / COUNT);
});

test('a column that points past the end is refused, whether or not its row group is cut', async () => {
  const file = makeReadings(6000, 6000);
  const footer = file.length - 8 - file.readUInt32LE(file.length - 8);
  // The last column's size is a varint of three bytes.
  const [size] = (await importModule('hyparquet'))
    .parquetMetadata(new Uint8Array(file).buffer)
    .row_groups[0].columns.slice(-1)
    .map(({ meta_data }) => written((to) => to.appendZigZag(meta_data.total_compressed_size)));
  const at = file.lastIndexOf(size);
  expect(at).toBeGreaterThan(footer);
  const layout = await detectLayout(sourceOf(file), READINGS, {});
  file[at + 2] = 0x7f;
  const source = sourceOf(file);
  const splits = await splitsOf(source, layout, 20_000);
  const reading = Promise.all(splits.map((split) => readSplit(source, layout, split, () => undefined)));
  await expect(reading).rejects.toThrow('in the column Value, it points past its own end');
});

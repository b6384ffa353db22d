import { detectLayout, readSplit, splitsOf } from '../../formats/reader';
import { findInput, withInput } from '../../storage/input-files';
import { makeReadings, useMaker } from '../formats/parquet-maker';
import { READINGS } from '../formats/reading';
import { useParquet } from '../support/parquet';
import { useS3 } from '../support/s3';

const s3 = useS3();
useParquet();
useMaker();

const COUNT = 400_000;

test.each([20_000, COUNT])('a bucket is asked once for the used pages of row groups of %d', async (groupRows) => {
  const bytes = makeReadings(COUNT, groupRows);
  const key = `${s3.newPrefix()}/a.parquet`;
  await s3.server.write(key, bytes);
  const file = (await findInput(s3.url(key)))!;
  const layout = await withInput(file, (source) => detectLayout(source, READINGS, {}));
  const splits = await withInput(file, (source) => splitsOf(source, layout, 3 << 20));

  const footer = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
  const ranges: number[][] = [];
  s3.proxy.onRequest = ({ headers }) => void ranges.push(headers.range.match(/\d+/g).map(Number));
  let [rows, sum] = [0, 0];
  const onBatch = (batch) => {
    const values = new Float64Array(batch.count);
    batch.millionths(3, values, 0);
    [rows, sum] = [rows + batch.count, values.reduce((total, value) => total + value / 125_000, sum)];
    return undefined;
  };
  for (const split of splits) await withInput(file, (source) => readSplit(source, layout, split, onBatch));
  expect([rows, sum]).toEqual([COUNT, (COUNT * (COUNT - 1)) / 2]);

  const pages = ranges.filter(([, last]) => last! < footer).sort(([one], [other]) => one! - other!);
  expect(pages.filter(([first], at) => at > 0 && first! <= pages[at - 1]![1]!)).toEqual([]);
  expect(pages.reduce((total, [first, last]) => total + last! + 1 - first!, 0)).toBeLessThan(0.68 * footer);
  expect(ranges.length - pages.length).toBe(splits.length);
});

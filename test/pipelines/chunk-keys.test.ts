import fc from 'fast-check';
import { ChunkKeys } from '../../engine/readings/chunk-keys';
import { hashKeys } from '../../engine/readings/content-hash';
import { detectLayout, readSplit, splitsOf } from '../../formats/reader';
import { channelKeyOf } from '../../model/channels';
import { HEADER, READINGS, sourceOf } from '../formats/reading';

test("a chunk's channels are numbered as they first appear, whatever the thread has read of the file before", async () => {
  const sensors = fc.array(fc.constantFrom('a', 'b', 'ab', 'a-long-name', 'a-long-name-too'), { minLength: 1 });
  const property = fc.asyncProperty(sensors, fc.constantFrom('one.csv', 'other.csv'), async (turn, path) => {
    const rows = [...turn, ...turn.slice(1), ...turn];
    const source = sourceOf([HEADER, ...rows.map((sensor) => `${sensor},c,2018-09-01T00:00:00,1`)].join('\n'));
    const layout = await detectLayout(source, READINGS, {});
    const keys = new ChunkKeys(path);
    const numbers = new Uint32Array(rows.length);
    const [whole] = await splitsOf(source, layout, Infinity);
    await readSplit(source, layout, whole, (batch) => keys.number(batch, numbers));

    const plain = [...new Set(rows)];
    expect([...numbers]).toEqual(rows.map((sensor) => plain.indexOf(sensor)));
    expect(keys.keys).toEqual(plain.map((sensor) => channelKeyOf(sensor, 'c')));
    expect(keys.words).toEqual(hashKeys(keys.keys));
  });
  await fc.assert(property, { seed: 7, numRuns: 100 });
});

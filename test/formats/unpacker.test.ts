/** The kernel's Snappy and runs against the library's, on sound bytes and damaged ones. */
import fc from 'fast-check';
import { ReusedBuffer } from '../../formats/buffer-pool';
import { loadLibrary } from '../../formats/parquet/library';
import { checkDeltas } from '../../formats/parquet/page-values';
import { readRuns } from '../../formats/parquet/runs';
import { Unpacker } from '../../formats/parquet/unpacker';
import { Workspace } from '../../formats/workspace';
import { useParquet } from '../support/parquet';
import { useMaker, writer, written } from './parquet-maker';

useParquet();
useMaker();

const SEEDED = { seed: 19, numRuns: 400 };
const workspace = new Workspace();
const damages = fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 }), fc.nat(2));

function damaged(sound: Uint8Array, [at, bits, cut]: number[]): Buffer {
  const bytes = Buffer.from(sound);
  bytes[at! % bytes.length]! ^= bits!;
  return bytes.subarray(0, Math.max(0, bytes.length - cut!));
}

function outcomeOf(work: () => unknown): unknown {
  try {
    return work();
  } catch {
    return 'refused';
  }
}

test('Snappy gives back what was packed, and of damaged bytes what the library gives', async () => {
  const library = await loadLibrary();
  const unpacker = new Unpacker(library, workspace);
  const piece = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 300, size: 'max' }), fc.nat(300), fc.nat(30));
  const property = fc.property(fc.array(piece, { minLength: 1, maxLength: 5 }), damages, (pieces, damage) => {
    const parts = pieces.flatMap(([bytes, length, times]) => [
      bytes,
      ...Array(times).fill(bytes.subarray(0, length % 20)),
    ]);
    const page = Buffer.concat([...parts, parts[0]]);
    const unpack = (bytes) => Buffer.from(unpacker.decompress(bytes, page.length, 'SNAPPY', new ReusedBuffer()));
    const packed = writer.snappyCompress(page);
    expect(unpack(packed).equals(page)).toBe(true);

    const bytes = damaged(packed, damage);
    const found = outcomeOf(() => unpack(bytes).toString('hex'));
    if (found === 'refused') return;
    const expected = Buffer.alloc(page.length);
    library.snappyUncompress(bytes, expected);
    expect(found).toBe(expected.toString('hex'));
  });
  fc.assert(property, SEEDED);
});

test('runs of any width give back their values, and damaged ones fare as without the kernel', async () => {
  const unpacker = new Unpacker(await loadLibrary(), workspace);
  const runs = fc.array(fc.tuple(fc.nat(), fc.constantFrom(1, 1, 1, 1, 2, 9, 200)), {
    minLength: 1,
    maxLength: 90,
    size: 'max',
  });
  const property = fc.property(runs, fc.integer({ min: 1, max: 24 }), damages, (own, width, damage) => {
    const values = own.flatMap(([value, times]) => Array(times).fill(value % 2 ** width));
    const highest = Math.max(...values);
    const both = (bytes, most) =>
      [unpacker.runs.bind(unpacker), readRuns].map((read) => {
        const into = new Int32Array(values.length);
        return outcomeOf(() => read(bytes, width, into, most) && into.join());
      });
    const packed = written((to) => writer.writeRleBitPackedHybrid(to, values, width));
    expect(both(packed, highest)).toEqual([values.join(), values.join()]);
    if (highest > 0) expect(both(packed, highest - 1)).toEqual([false, false]);
    const [tuned, plain] = both(damaged(packed, damage), highest);
    expect(tuned).toEqual(plain);
  });
  fc.assert(property, SEEDED);
});

test('a last run may lack its padding, but none of its values', () => {
  const into = new Int32Array(3);
  expect([readRuns(Buffer.of(3, 7, 8, 9), 8, into, 9), ...into]).toEqual([true, 7, 8, 9]);
  expect(() => readRuns(Buffer.of(3, 7, 8), 8, into, 9)).toThrow('lacks some of its values');
});

test('blocks of deltas that hold no values, on which the library would spin, are refused', async () => {
  const library = await loadLibrary();
  const values = Array.from({ length: 300 }, (_, at) => (at * at) % 1000);
  const sound = written((to) => writer.deltaBinaryPack(to, values, 'INT32'));
  const check = (...series) => checkDeltas(library, Buffer.concat(series), values.length, 'DELTA_BYTE_ARRAY');
  expect(() => check(sound, sound)).not.toThrow();
  for (const head of ['0004', '800100', 'ffffffff0f04', '8001ffffffff0f']) {
    const empty = Buffer.concat([Buffer.from(head, 'hex'), sound.subarray(3)]);
    expect(() => check(empty, sound)).toThrow('impossible blocks');
    expect(() => check(sound, empty)).toThrow('impossible blocks');
  }
});

test("LZ4 is read bare and in Hadoop's frames", async () => {
  const unpacker = new Unpacker(await loadLibrary(), workspace);
  // A bare block whose first eight bytes pass for two sizes: one negative, and one that fits in the page.
  const plain = Buffer.from([1, 0, 0, 0, 0, 0, 3, 0x10, 9, 9, 9]);
  const bare = Buffer.from([plain.length << 4, ...plain]);
  const framed = Buffer.from([0, 0, 0, plain.length, 0, 0, 0, bare.length, ...bare]);
  for (const packed of [bare, framed])
    expect(Buffer.from(unpacker.decompress(packed, plain.length, 'LZ4', new ReusedBuffer()))).toEqual(plain);
});

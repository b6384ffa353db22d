// The fuzzer's Parquet and gzip files. Most damage is done in place, since a moved offset stops a reader at the door.
import { readdirSync, readFileSync } from 'node:fs';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';

const FIXTURES = new URL('../test/formats/fixtures/', import.meta.url);
/** Other programs' files, with the codecs, encodings and page versions that our writer lacks. */
const FOREIGN = readdirSync(FIXTURES)
  .filter((name) => /^(arrow-.*|duckdb-(gzip|snappy|zstd)|spark)\.parquet$/.test(name))
  .sort()
  .map((name) => readFileSync(new URL(name, FIXTURES)));
/** As varints: the largest counts, a negative one, and the header of a run of a billion. */
const COUNTS = ['ffffffff07', 'ffffffff0f', 'feffffff0f', '8080808008', 'feffff7f', 'ffff7f'];

export function soundParquet(header, rows, { below, pick }) {
  if (below(2) === 0) return pick(FOREIGN);
  const columnData = header.map((name, at) => ({ name, type: 'STRING', data: rows.map((row) => row[at] || null) }));
  const codec = pick(['UNCOMPRESSED', 'UNCOMPRESSED', 'SNAPPY', 'GZIP', 'BROTLI']);
  const compressors = { GZIP: gzipSync, BROTLI: brotliCompressSync };
  const rowGroupSize = rows.length > 100 ? 4000 : 16;
  return Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize, codec, compressors }));
}

function overwritten(sound, { below, pick }) {
  const bytes = Buffer.from(sound);
  const at = below(bytes.length);
  const patch = pick([
    () => Buffer.of(pick([0, 0, 1, 127, 128, 255, below(256)])),
    () => Buffer.of(bytes[at] ^ (1 << below(8))),
    () => Buffer.from(pick(COUNTS), 'hex'),
    () => Buffer.alloc(1 + below(16), pick([0, 255])),
  ])();
  patch.copy(bytes, at);
  return bytes;
}

export function damagedParquet(sound, random, damaged) {
  let bytes = sound;
  for (let blows = random.below(4); blows > 0; blows--) bytes = overwritten(bytes, random);
  return random.below(10) === 0 ? damaged(bytes, random) : bytes;
}

/** Several members, with padding. Only a file of one is cut or spliced, since a lost member leaves no trace. */
export function damagedGzip(plain, random, damaged) {
  const { below, pick } = random;
  const cuts = [0, ...Array.from({ length: below(3) }, () => below(plain.length)).sort((a, b) => a - b), plain.length];
  const members = cuts.slice(1).map((end, at) => gzipSync(plain.subarray(cuts[at], end), { level: pick([0, 6]) }));
  const bytes = Buffer.concat(members.flatMap((member) => [member, Buffer.alloc(pick([0, 0, 1, below(600)]))]));
  return pick([bytes, overwritten(bytes, random), members.length > 1 ? bytes : damaged(bytes, random)]);
}

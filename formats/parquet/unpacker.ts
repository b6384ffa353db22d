import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { CompressionCodec } from 'hyparquet' with { 'resolution-mode': 'import' };
import type { ReusedBuffer } from '../buffer-pool';
import type { Workspace } from '../workspace';
import type { Library } from './library';
import { viewOf } from './pages';
import { readRuns } from './runs';

/** What the kernel has room for. Larger pages are left to the library and to `readRuns`. */
const [MOST_PACKED_BYTES, MOST_UNPACKED_BYTES] = [2 << 20, 8 << 20];
const WIDEST_BITS = 24;

/** Each of Hadoop's frames starts with its size unpacked and packed, and these add up to the page's. */
function isHadoopFramed(packed: Uint8Array, size: number): boolean {
  const view = viewOf(packed);
  let [at, unpacked] = [0, 0];
  for (; at + 8 <= packed.length; at += 8 + view.getUint32(at + 4)) unpacked += view.getUint32(at);
  return at === packed.length && unpacked === size;
}

/** Undoes a page's compression and its runs: in the kernel where it can. */
export class Unpacker {
  constructor(
    private readonly library: Library,
    private readonly workspace: Workspace,
  ) {}

  /** The result may lie in `buffer`. */
  decompress(bytes: Uint8Array, size: number, codec: CompressionCodec, buffer: ReusedBuffer): Uint8Array {
    const { library } = this;
    if (codec === 'SNAPPY') {
      const reader = { view: viewOf(bytes), offset: 0 };
      if (library.readVarInt(reader) !== size) throw new Error('a page has two sizes');
      const workspace = this.holding(bytes, size);
      if (workspace) {
        if (!workspace.kernel.unpackSnappy(reader.offset, bytes.length, size))
          throw new Error('a page cannot be unpacked');
        const page = buffer.take(Uint8Array, size);
        page.set(new Uint8Array(workspace.bytes.buffer, workspace.kernel.UNPACKED.value, size));
        return page;
      }
    }
    // Node's own are quicker, and check gzip's checksum.
    const limit = { maxOutputLength: size + 1 };
    const compressors = {
      ...library.compressors,
      GZIP: (packed: Uint8Array): Uint8Array => gunzipSync(packed, limit),
      // The library takes some bare blocks, as fastparquet writes them, for Hadoop's frames.
      LZ4: (packed: Uint8Array): Uint8Array =>
        library.compressors[isHadoopFramed(packed, size) ? 'LZ4' : 'LZ4_RAW']!(packed, size),
      BROTLI: (packed: Uint8Array): Uint8Array => brotliDecompressSync(packed, limit),
    };
    return library.decompressPage(bytes, size, codec, compressors);
  }

  /** As `readRuns`. */
  runs(bytes: Uint8Array, width: number, into: Int32Array, highest: number): boolean {
    const workspace = width <= WIDEST_BITS ? this.holding(bytes, into.byteLength) : undefined;
    if (!workspace?.kernel.unpackRuns(bytes.length, width, into.length, highest))
      return readRuns(bytes, width, into, highest);
    into.set(new Int32Array(workspace.bytes.buffer, workspace.kernel.UNPACKED.value, into.length));
    return true;
  }

  private holding(bytes: Uint8Array, unpackedBytes: number): Workspace | undefined {
    if (bytes.length > MOST_PACKED_BYTES || unpackedBytes > MOST_UNPACKED_BYTES) return undefined;
    this.workspace.bytes.set(bytes);
    return this.workspace;
  }
}

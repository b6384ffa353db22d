import { pipeline, Readable } from 'node:stream';
import { createGunzip, gunzipSync } from 'node:zlib';
import type { ByteSource } from '../../model/byte-source';
import { BadInput, codeOf, messageOf } from '../../model/faults';
import { damagedArchive, type Member } from './directory';

const [STORED, DEFLATED] = [0, 8];
const METHOD_NAMES: Record<number, string> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 93: 'zstd', 95: 'xz' };
const HEADER_BYTES = 30;
/** The most that one of deflate's stored blocks holds. */
const PIECE_BYTES = 0xffff;
const GZIP_HEADER = Buffer.from('1f8b0800000000000003', 'hex');
/** Up to this size a stream costs more than the inflating, and an archive may have thousands of such members. */
const SMALL_BYTES = 256 << 10;
/** Parquet files and workbooks are read out of order, so such a member is held in memory. */
const MAX_HELD_BYTES = 512 << 20;

async function bytesOf(archive: ByteSource, position: number, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(length);
  if ((await archive.read(bytes, position)) < length) throw damagedArchive(archive.name, 'a member is cut off');
  return bytes;
}

async function dataStartOf(archive: ByteSource, { start, end, packedSize }: Member): Promise<number> {
  const header = await bytesOf(archive, start, HEADER_BYTES);
  const dataStart = start + HEADER_BYTES + header.readUInt16LE(26) + header.readUInt16LE(28);
  if (header.toString('hex', 0, 4) === '504b0304' && dataStart + packedSize <= end) return dataStart;
  throw damagedArchive(archive.name, 'a member is not where its directory says');
}

function storedBlockHeader(length: number, isLast: boolean): Buffer {
  return Buffer.of(Number(isLast), length, length >> 8, ~length, ~length >> 8);
}

/** Gzip ends in the checksum and the size that zip keeps apart, so framed as gzip, a member is verified by zlib. */
async function* asGzip(archive: ByteSource, member: Member): AsyncGenerator<Buffer> {
  const { method, packedSize, crc32, size } = member;
  const start = await dataStartOf(archive, member);
  yield GZIP_HEADER;
  for (let done = 0; done < packedSize; done += PIECE_BYTES) {
    const piece = await bytesOf(archive, start + done, Math.min(PIECE_BYTES, packedSize - done));
    if (method === STORED) yield storedBlockHeader(piece.length, false);
    yield piece;
  }
  if (method === STORED || packedSize === 0) yield storedBlockHeader(0, true);
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(crc32, 0);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  yield trailer;
}

function isSmall({ size, packedSize }: Member): boolean {
  return Math.max(size, packedSize) <= SMALL_BYTES;
}

async function* inflateAtOnce(archive: ByteSource, member: Member): AsyncGenerator<Buffer> {
  const packed = [];
  for await (const piece of asGzip(archive, member)) packed.push(piece);
  yield gunzipSync(Buffer.concat(packed), { maxOutputLength: member.size + 1 });
}

async function* inflateInPieces(archive: ByteSource, member: Member): AsyncGenerator<Buffer> {
  const packed = Readable.from(asGzip(archive, member), { objectMode: false });
  const gunzip = createGunzip({ chunkSize: 64 << 10 });
  const closed = new Promise((resolve) => packed.on('close', resolve));
  pipeline(packed, gunzip, () => {});
  try {
    yield* gunzip;
  } finally {
    // The archive may be closed next, so no read of it may be under way.
    packed.destroy();
    await closed;
  }
}

/** A member's content in order. `name` is the file that a message blames. */
export async function* inflate(archive: ByteSource, member: Member, name: string): AsyncGenerator<Buffer> {
  const { method, isEncrypted } = member;
  if (isEncrypted) throw new BadInput(`${name} is protected by a password. Unpack it first.`);
  if (method !== STORED && method !== DEFLATED) {
    const how = METHOD_NAMES[method] ?? `method ${method}`;
    throw new BadInput(`${name} is compressed with ${how}, and only deflate is read. Unpack it first.`);
  }
  let size = 0;
  try {
    for await (const piece of (isSmall(member) ? inflateAtOnce : inflateInPieces)(archive, member)) {
      size += piece.length;
      if (size > member.size) break;
      yield piece;
    }
  } catch (error) {
    if (codeOf(error) !== 'ERR_BUFFER_TOO_LARGE')
      throw codeOf(error)?.startsWith('Z_') ? damagedArchive(name, messageOf(error)) : error;
    size = Number.POSITIVE_INFINITY;
  }
  if (size !== member.size) throw damagedArchive(name, 'its size is not as declared');
}

async function inflateWhole(archive: ByteSource, member: Member, name: string): Promise<Buffer> {
  if (member.size > MAX_HELD_BYTES)
    throw new BadInput(`${name} is over 512 MiB, the limit for Parquet or a workbook in an archive. Unpack it.`);
  const whole = Buffer.allocUnsafe(member.size);
  let filled = 0;
  for await (const piece of inflate(archive, member, name)) filled += piece.copy(whole, filled);
  return whole;
}

/** A member as a file of its own. It lasts as long as the archive is open. */
export function openMember(archive: ByteSource, member: Member, name: string): ByteSource {
  let whole: Promise<Buffer> | undefined;
  const held = (): Promise<Buffer> => {
    whole ??= inflateWhole(archive, member, name);
    return whole;
  };
  return {
    name,
    size: member.size,
    async *pieces(): AsyncGenerator<Buffer> {
      if (isSmall(member)) yield await held();
      else yield* inflate(archive, member, name);
    },
    read: async (into, position) => (await held()).copy(into, 0, Math.min(position, member.size)),
    async close(): Promise<void> {},
  };
}

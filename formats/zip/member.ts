import { crc32, createInflateRaw } from 'node:zlib';
import type { ByteSource } from '../../model/byte-source';
import { BadInput } from '../../model/faults';
import { INFLATING, inflated, piecesOf } from '../byte-stream';
import { damagedArchive, type Member } from './directory';

const [STORED, DEFLATED] = [0, 8];
const METHOD_NAMES: Record<number, string> = { 9: 'Deflate64', 12: 'bzip2', 14: 'LZMA', 93: 'zstd', 95: 'xz' };
const HEADER_BYTES = 30;
/** A member up to this size is inflated once, however often its start is read. */
const SMALL_BYTES = 256 << 10;
/** Parquet files and workbooks are read out of order, so such a member is held in memory. */
const MAX_HELD_BYTES = 512 << 20;

async function dataStartOf(archive: ByteSource, { start, end, packedSize }: Member): Promise<number> {
  const header = Buffer.alloc(HEADER_BYTES);
  if ((await archive.read(header, start)) < HEADER_BYTES) throw damagedArchive(archive.name, 'a member is cut off');
  const dataStart = start + HEADER_BYTES + header.readUInt16LE(26) + header.readUInt16LE(28);
  if (header.toString('hex', 0, 4) === '504b0304' && dataStart + packedSize <= end) return dataStart;
  throw damagedArchive(archive.name, 'a member is not where its directory says');
}

/**
 * A member's content in order. `name` is the file that a message blames. yauzl's own streams verify no checksum, and
 * would read the archive's end again for each member, which on S3 is a request.
 */
export async function* inflate(archive: ByteSource, member: Member, name: string): AsyncGenerator<Buffer> {
  const { method, isEncrypted, packedSize } = member;
  if (isEncrypted) throw new BadInput(`${name} is protected by a password. Unpack it first.`);
  if (method !== STORED && method !== DEFLATED) {
    const how = METHOD_NAMES[method] ?? `method ${method}`;
    throw new BadInput(`${name} is compressed with ${how}, and only deflate is read. Unpack it first.`);
  }
  const damaged = (cause: string): BadInput => damagedArchive(name, cause);
  const start = await dataStartOf(archive, member);
  const packed = piecesOf(archive, start, start + packedSize);
  const isPlain = method === STORED || packedSize === 0;
  let [size, checksum] = [0, 0];
  for await (const piece of isPlain ? packed : inflated(packed, createInflateRaw(INFLATING), damaged)) {
    size += piece.length;
    if (size > member.size) break;
    checksum = crc32(piece, checksum);
    yield piece;
  }
  if (size <= member.size && checksum !== member.crc32) throw damaged('incorrect data check');
  if (size !== member.size) throw damaged('its size is not as declared');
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
      if (member.size <= SMALL_BYTES) yield await held();
      else yield* inflate(archive, member, name);
    },
    read: async (into, position) => (await held()).copy(into, 0, Math.min(position, member.size)),
    async close(): Promise<void> {},
  };
}

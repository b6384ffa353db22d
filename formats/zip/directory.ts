import { isUtf8 } from 'node:buffer';
import { type Entry, fromRandomAccessReaderPromise, getFileNameLowLevel, RandomAccessReader } from 'yauzl';
import type { ByteSource } from '../../model/byte-source';
import { BadInput, isBadInput, messageOf } from '../../model/faults';
import { grouped } from '../../model/text';

/** A file in a zip archive. It is plain JSON data. */
export interface Member {
  /** With forward slashes, and none at the start. */
  name: string;
  size: number;
  packedSize: number;
  crc32: number;
  /** The zip format's number: 0 is stored, and 8 is deflate. */
  method: number;
  isEncrypted: boolean;
  isLink: boolean;
  /** The archive's bytes that hold it, from its own header on. */
  start: number;
  end: number;
}

export const MAX_MEMBERS = 200_000;
export const MAX_INFLATED_BYTES = 100 * 2 ** 30;
/** Readings shrink by a factor of 5 to 50, and deflate can reach 1,000. */
const MAX_GROWTH = 200;
const BYTES_AT_ANY_GROWTH = 256 << 20;
const BLOCK_BYTES = 256 << 10;
const UTF8_NAME_FLAG = 0x800;
/** The archive's last record, which ends in the length of a comment. */
const [END_SIGNATURE, END_BYTES] = ['PK\x05\x06', 22];

export function damagedArchive(file: string, cause: string): BadInput {
  return new BadInput(`${file} is cut off or damaged (${cause.replace(/\.$/, '')}). Copy it again.`);
}

/** The library asks for a few bytes at a time. */
class BlockReader extends RandomAccessReader {
  /** A fault of the disk or the store, which is not the archive's. */
  failedRead: unknown;
  private block = Buffer.alloc(0);
  private blockStart = 0;

  constructor(private readonly source: ByteSource) {
    super();
  }

  override read(
    into: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null, bytes?: number) => void,
  ): void {
    this.bytesAt(position, length).then(
      (bytes) => done(null, bytes.copy(into, offset)),
      (error: Error) => {
        this.failedRead = error;
        done(error);
      },
    );
  }

  /** A zip file that `tar` wrote to a pipe is filled up with zeros, which the library refuses. */
  async unpaddedSize(): Promise<number> {
    const { size } = this.source;
    const start = Math.max(0, size - BLOCK_BYTES);
    const tail = await this.bytesAt(start, size - start).catch((error: unknown) => {
      this.failedRead = error;
      throw error;
    });
    const record = tail.lastIndexOf(END_SIGNATURE);
    if (record < 0 || record + END_BYTES > tail.length) return size;
    const end = record + END_BYTES + tail.readUInt16LE(record + END_BYTES - 2);
    return end < tail.length && tail.subarray(end).every((byte) => byte <= 0x20) ? start + end : size;
  }

  private async bytesAt(position: number, length: number): Promise<Buffer> {
    if (position >= this.source.size) return Buffer.alloc(0);
    if (position < this.blockStart || position + length > this.blockStart + this.block.length) {
      const block = Buffer.allocUnsafe(Math.min(Math.max(length, BLOCK_BYTES), this.source.size - position));
      this.block = block.subarray(0, await this.source.read(block, position));
      this.blockStart = position;
    }
    return this.block.subarray(position - this.blockStart, position - this.blockStart + length);
  }
}

/** macOS and Linux write UTF-8 without saying so. A name is only ever shown and matched, and no file is made of it. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  const flags = isUtf8(fileNameRaw) ? UTF8_NAME_FLAG : generalPurposeBitFlag;
  return getFileNameLowLevel(flags, fileNameRaw, extraFields, false).replace(/(?<=^|\/)\.{0,2}\//g, '');
}

function memberOf(entry: Entry): Member {
  return {
    name: nameOf(entry),
    size: entry.uncompressedSize,
    packedSize: entry.compressedSize,
    crc32: entry.crc32,
    method: entry.compressionMethod,
    isEncrypted: entry.isEncrypted(),
    isLink: entry.externalFileAttributes >>> 28 === 0xa,
    start: entry.relativeOffsetOfLocalHeader,
    end: 0,
  };
}

async function listed(source: ByteSource, reader: BlockReader): Promise<Member[]> {
  const zip = await fromRandomAccessReaderPromise(reader, await reader.unpaddedSize(), { decodeStrings: false });
  if (zip.entryCount > MAX_MEMBERS) {
    throw new BadInput(
      `${source.name} has ${grouped(zip.entryCount)} members, and the limit is ${grouped(MAX_MEMBERS)}. Unpack it.`,
    );
  }
  const members: Member[] = [];
  for await (const entry of zip.eachEntry()) members.push(memberOf(entry));
  return members;
}

/** Goes by what the archive declares. A member that gives more than that is damaged. */
function checkInflatedSize({ name, size }: ByteSource, members: readonly Member[]): void {
  const inflated = members.reduce((sum, member) => sum + member.size, 0);
  const limit = Math.min(MAX_INFLATED_BYTES, Math.max(BYTES_AT_ANY_GROWTH, MAX_GROWTH * size));
  if (inflated <= limit) return;
  const [found, most] = [inflated, limit].map((bytes) => `${grouped(Math.ceil(bytes / 2 ** 20))} MiB`);
  throw new BadInput(
    `${name} would inflate to ${found}, and the limit for a file of its size is ${most}. Unpack it, or save it as CSV.`,
  );
}

/** An archive's files, in the order in which they are stored. Throws `BadInput` if it is damaged or past a limit. */
export async function readDirectory(source: ByteSource): Promise<Member[]> {
  const reader = new BlockReader(source);
  const members = await listed(source, reader).catch((error: unknown) => {
    if (reader.failedRead || isBadInput(error)) throw reader.failedRead ?? error;
    const isCutOff = messageOf(error).startsWith('End of central directory');
    throw damagedArchive(source.name, isCutOff ? 'it does not end as a zip file does' : messageOf(error));
  });
  checkInflatedSize(source, members);
  members.sort((a, b) => a.start - b.start);
  for (const [index, member] of members.entries()) {
    member.end = Math.min(members[index + 1]?.start ?? source.size, source.size);
    if (member.start + member.packedSize > member.end) throw damagedArchive(source.name, 'its members overlap');
  }
  return members.filter(({ name }) => name !== '' && !name.endsWith('/'));
}

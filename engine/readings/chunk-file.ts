/**
 * A chunk file holds segments, each of one day, and the lists of texts that they refer to. An index says where they
 * are. A day's stored readings are copies of the same bytes, so rows are packed only once.
 */
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import { messageOf } from '../../model/faults';
import { Cache } from '../../storage/cache';
import { ifPresent } from '../../storage/disk';
import type { ContentHash } from './content-hash';
import { type Room, type SegmentRows, unpackSegment } from './segment';

export interface Extent {
  offset: number;
  bytes: number;
  /** CRC-32 */
  checksum: number;
}

/** Some rows of one day. */
export interface Segment extends Extent {
  count: number;
  hash: ContentHash;
  /** Neighbouring segments of a day share these. */
  texts: Extent;
  /** Set when the rows are on consecutive lines. Otherwise the segment has their lines. */
  firstLine?: number;
}

export class DamagedChunk extends Error {
  override readonly name = 'DamagedChunk';

  constructor(path: string) {
    super(`${path} is damaged.`);
  }

  /** Also of an error from another thread, which keeps only its name and its message. */
  static isAbout(error: unknown, path: string): boolean {
    return messageOf(error).includes(new DamagedChunk(path).message);
  }
}

/** Less gains too little for zlib's fixed cost. */
const DEFLATE_FROM_BYTES = 1024;
/** The first byte of packed JSON. */
const [PLAIN, DEFLATED] = [0, 1];

export function packJson(value: unknown): Buffer {
  const text = Buffer.from(JSON.stringify(value));
  const isPlain = text.length < DEFLATE_FROM_BYTES;
  return Buffer.concat([Buffer.of(isPlain ? PLAIN : DEFLATED), isPlain ? text : deflateRawSync(text, { level: 1 })]);
}

export function unpackJson<T>(bytes: Buffer): T {
  return JSON.parse((bytes[0] === PLAIN ? bytes.subarray(1) : inflateRawSync(bytes.subarray(1))).toString());
}

/** Smaller pieces are gathered, since a write costs as much as copying this many bytes. */
const GATHERED_BYTES = 32 << 10;

export class ChunkWriter {
  private readonly file: number;
  private readonly gathered = Buffer.allocUnsafe(GATHERED_BYTES);
  private gatheredBytes = 0;
  /** Of all that has been appended. */
  bytes = 0;

  constructor(path: string) {
    this.file = openSync(path, 'w');
  }

  append(bytes: Buffer, checksum = crc32(bytes)): Extent {
    if (this.gatheredBytes + bytes.length > GATHERED_BYTES) this.flush();
    if (bytes.length > GATHERED_BYTES) writeFileSync(this.file, bytes);
    else this.gatheredBytes += bytes.copy(this.gathered, this.gatheredBytes);
    this.bytes += bytes.length;
    return { offset: this.bytes - bytes.length, bytes: bytes.length, checksum };
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.file);
    }
  }

  private flush(): void {
    const bytes = this.gathered.subarray(0, this.gatheredBytes);
    this.gatheredBytes = 0;
    writeFileSync(this.file, bytes);
  }
}

/** Lets `write` fill a chunk, which appears in the cache only when whole. */
export function withChunkWriter<T>(
  cache: Cache['folders'],
  chunk: string,
  write: (writer: ChunkWriter) => Promise<T>,
): Promise<T> {
  return new Cache(cache).writeChunk(chunk, async (path) => {
    const writer = new ChunkWriter(path);
    try {
      return await write(writer);
    } finally {
      writer.close();
    }
  });
}

/** A read of this much takes little longer than one of a few bytes, and a day of small files has its parts in a row. */
const LEAST_READ_BYTES = 16 << 10;

let input = Buffer.alloc(0);

/** Set within `keepingOpen`. `input` has the file's bytes from `start` up to `end`. */
let kept: { path?: string; file?: number; start: number; end: number } | undefined;

/** Keeps the file that was last read open while `work` runs, since a day of small files has many parts in one chunk. */
export function keepingOpen<T>(work: () => T): T {
  if (kept) return work();
  kept = { start: 0, end: 0 };
  try {
    return work();
  } finally {
    if (kept.file !== undefined) closeSync(kept.file);
    kept = undefined;
  }
}

function openFile(path: string): number | undefined {
  if (kept!.path === path) return kept!.file;
  const earlier = kept!.file;
  kept = { path, file: ifPresent(() => openSync(path, 'r')), start: 0, end: 0 };
  if (earlier !== undefined) closeSync(earlier);
  return kept.file;
}

/** The bytes last until this thread's next read. A file that is gone or too short counts as damaged. */
export function readBytes(path: string, offset: number, bytes: number): Buffer {
  return keepingOpen(() => {
    const file = offset < 0 ? undefined : openFile(path);
    if (file === undefined) throw new DamagedChunk(path);
    const held = kept!;
    if (offset < held.start || offset + bytes > held.end) {
      const wanted = Math.max(bytes, LEAST_READ_BYTES);
      if (input.length < wanted) input = Buffer.allocUnsafeSlow(2 * wanted);
      held.start = held.end = offset;
      held.end += readSync(file, input, 0, wanted, offset);
      if (offset + bytes > held.end) throw new DamagedChunk(path);
    }
    return input.subarray(offset - held.start, offset - held.start + bytes);
  });
}

export function readExtent(path: string, { offset, bytes, checksum }: Extent): Buffer {
  const found = readBytes(path, offset, bytes);
  if (crc32(found) !== checksum) throw new DamagedChunk(path);
  return found;
}

export function checkSegment(path: string, segment: Segment): void {
  readTexts(path, segment.texts);
  readExtent(path, segment);
}

/** Neighbouring segments mostly share their texts, and then get the same array. */
let lastTexts: { path: string; extent: Extent; texts: readonly string[] } | undefined;

export function readTexts(path: string, extent: Extent): readonly string[] {
  const { offset, checksum } = lastTexts?.extent ?? {};
  if (lastTexts?.path !== path || offset !== extent.offset || checksum !== extent.checksum)
    lastTexts = { path, extent, texts: unpackJson(readExtent(path, extent)) };
  return lastTexts.texts;
}

/** Gives no lines where the segment has a `firstLine`. */
export function readSegment(
  path: string,
  segment: Segment,
  room: Omit<Room, 'lines'>,
): Omit<SegmentRows, 'lines'> & { lines?: Uint32Array } {
  const texts = readTexts(path, segment.texts);
  const lines = segment.firstLine === undefined ? new Uint32Array(room.times.length) : undefined;
  const columns = unpackSegment(readExtent(path, segment), texts.length, { ...room, lines });
  return { texts, times: room.times, lines, columns };
}

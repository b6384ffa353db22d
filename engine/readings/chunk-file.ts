import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { MAX_MILLIONTHS } from '../../model/cells';
import type { ChannelKey } from '../../model/channels';
import { Cache } from '../../storage/cache';
import type { ReadingColumns } from './columns';

/**
 * A chunk file holds the readings of one split of an input file: segments, each of one day, then the channel keys.
 * A segment is the columns one after another, each as narrow as its content allows.
 */

export interface Extent {
  offset: number;
  bytes: number;
  /** Chunks are not flushed to the disk, so a power cut can leave one with holes. */
  checksum: number;
}

/** Some rows of one day. */
export interface Segment extends Extent {
  count: number;
}

export interface ReadingSegment extends Segment {
  channelBytes: 2 | 4;
  valueBytes: 4 | 8;
  /** Set when the readings are on consecutive lines. Otherwise there is a column of lines. */
  firstLine?: number;
}

export class DamagedChunk extends Error {
  override readonly name = 'DamagedChunk';
}

/** In four bytes, the numbers above this one stand for the marks. */
const NARROW_MAX = 2_147_483_000;

const MAX_NUMBER = MAX_MILLIONTHS;

let reused = new ArrayBuffer(0);

function bufferOf(bytes: number): ArrayBuffer {
  if (reused.byteLength < bytes) reused = new ArrayBuffer(bytes * 2);
  return reused;
}

/** Extents are padded to whole blocks, which the checksum takes one at a time. */
const BLOCK_BYTES = 16;

function padded(bytes: number): number {
  return Math.ceil(bytes / BLOCK_BYTES) * BLOCK_BYTES;
}

function checksumOf(words: Int32Array): number {
  let sum = 1;
  for (let i = 0; i < words.length; i += 4) {
    sum = (Math.imul(sum, 0x9e3779b1) + words[i]! + words[i + 1]! + words[i + 2]! + words[i + 3]!) | 0;
  }
  return sum;
}

function bytesOf({ count, channelBytes, valueBytes, firstLine }: Omit<ReadingSegment, keyof Extent>): number {
  return padded(count * (valueBytes + (firstLine === undefined ? 8 : 4) + channelBytes));
}

/** Widest first, so that each column is aligned. */
function viewsOf(
  buffer: ArrayBuffer,
  { count, channelBytes, valueBytes, firstLine }: Omit<ReadingSegment, keyof Extent>,
): { values: Int32Array | Float64Array; times: Uint32Array; lines: Uint32Array; channels: Uint16Array | Uint32Array } {
  const values = valueBytes === 4 ? new Int32Array(buffer, 0, count) : new Float64Array(buffer, 0, count);
  const times = new Uint32Array(buffer, values.byteLength, count);
  const lines = new Uint32Array(buffer, times.byteOffset + times.byteLength, firstLine === undefined ? count : 0);
  const rest = lines.byteOffset + lines.byteLength;
  const channels = channelBytes === 2 ? new Uint16Array(buffer, rest, count) : new Uint32Array(buffer, rest, count);
  return { values, times, lines, channels };
}

/** Gives false, having written only a part, when a value does not fit. */
function narrow(values: Float64Array, into: Int32Array): boolean {
  for (let i = 0; i < values.length; i++) {
    const value = values[i]!;
    if (Math.abs(value) <= NARROW_MAX) into[i] = value;
    else if (value > MAX_NUMBER) into[i] = value - MAX_NUMBER + NARROW_MAX;
    else return false;
  }
  return true;
}

function widen(values: Int32Array, into: Float64Array): void {
  for (let i = 0; i < values.length; i++) {
    const value = values[i]!;
    into[i] = value > NARROW_MAX ? value - NARROW_MAX + MAX_NUMBER : value;
  }
}

function areConsecutive(lines: Uint32Array): boolean {
  for (let i = 1; i < lines.length; i++) if (lines[i] !== lines[i - 1]! + 1) return false;
  return true;
}

export class ChunkWriter {
  private readonly file: number;
  private offset = 0;

  constructor(path: string) {
    this.file = openSync(path, 'w');
  }

  writeSegment({ channels, times, values }: ReadingColumns, lines: Uint32Array, channelCount: number): ReadingSegment {
    const count = channels.length;
    const buffer = bufferOf(padded(count * 20));
    const shape = {
      count,
      channelBytes: channelCount <= 0x10000 ? 2 : 4,
      valueBytes: narrow(values, new Int32Array(buffer, 0, count)) ? 4 : 8,
      ...(areConsecutive(lines) && { firstLine: lines[0]! }),
    } as const;
    const views = viewsOf(buffer, shape);
    const bytes = bytesOf(shape);
    new Uint8Array(buffer).fill(0, views.channels.byteOffset + views.channels.byteLength, bytes);
    if (shape.valueBytes === 8) views.values.set(values);
    if (shape.firstLine === undefined) views.lines.set(lines);
    views.times.set(times);
    views.channels.set(channels);
    return { ...shape, ...this.append(buffer, bytes) };
  }

  /** For rows in a form of the job's own. */
  writeBytes(bytes: Uint8Array): Extent {
    const size = padded(bytes.length);
    const buffer = bufferOf(size);
    new Uint8Array(buffer).fill(0, bytes.length, size).set(bytes);
    return this.append(buffer, size);
  }

  writeKeys(keys: readonly ChannelKey[]): Extent {
    const text = JSON.stringify(keys);
    const bytes = padded(Buffer.byteLength(text));
    const buffer = bufferOf(bytes);
    Buffer.from(buffer, 0, bytes).fill(' ').write(text);
    return this.append(buffer, bytes);
  }

  close(): void {
    closeSync(this.file);
  }

  private append(buffer: ArrayBuffer, bytes: number): Extent {
    writeFileSync(this.file, new Uint8Array(buffer, 0, bytes));
    this.offset += bytes;
    return { offset: this.offset - bytes, bytes, checksum: checksumOf(new Int32Array(buffer, 0, bytes / 4)) };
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

/** The buffer starts with the extent's bytes, until this thread's next read or write. */
export function readExtent(path: string, { offset, bytes, checksum }: Extent): ArrayBuffer {
  const buffer = bufferOf(bytes);
  const file = openSync(path, 'r');
  try {
    const isWhole = readSync(file, new Uint8Array(buffer), 0, bytes, offset) === bytes;
    if (!isWhole || checksumOf(new Int32Array(buffer, 0, bytes / 4)) !== checksum)
      throw new DamagedChunk(`The cached file ${path} is damaged.`);
    return buffer;
  } finally {
    closeSync(file);
  }
}

export function readKeys(path: string, extent: Extent): ChannelKey[] {
  return JSON.parse(Buffer.from(readExtent(path, extent), 0, extent.bytes).toString());
}

/** Fills `into`, which has the segment's length. Gives the column of lines, if the segment has one. */
export function readSegment(path: string, segment: ReadingSegment, into: ReadingColumns): Uint32Array | undefined {
  const { values, times, lines, channels } = viewsOf(readExtent(path, segment), segment);
  if (segment.valueBytes === 4) widen(values as Int32Array, into.values);
  else into.values.set(values);
  into.times.set(times);
  into.channels.set(channels);
  return segment.firstLine === undefined ? lines.slice() : undefined;
}

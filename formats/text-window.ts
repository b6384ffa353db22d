import type { ByteSource } from '../model/byte-source';
import { Ascii } from './ascii';
import { isSeekable, openStream } from './byte-stream';
import { closingErrorIn, TAIL_BYTES } from './closing-error';
import { NotInEncoding, strayBytesIn, UTF_8 } from './encoding';
import type { Delimited, JsonRecords, TextBody } from './layout';
import { MAX_RECORD_BYTES, recordTooLong } from './limits';
import type { Split, SplitEnd } from './table';
import type { Workspace } from './workspace';

/** The stretch of a text file that is in memory, and how far its records have been taken. */
export interface TextWindow {
  readonly bytes: Buffer;
  /** The start of the next record, and its line. */
  position: number;
  line: number;
  /** Records that start here or later are left for the next chunk or split. */
  limit: number;
  /** The end of the bytes read. A line feed stands there, so that a scan needs no other bound. */
  end: number;
  /** Whether the file ends at `end`. */
  last: boolean;
  /** The rows that follow are under another header than the file's first, which a later split cannot know. */
  underLaterHeader?: boolean;
}

/** Takes the whole records from the window's position up to its limit, and emits them. */
export type RecordTaker = (window: TextWindow) => 'stop' | undefined;

export interface TextRead {
  source: ByteSource;
  split: Split;
  workspace: Workspace;
  chunkBytes: number;
}

/** Slides a window over a split. A record that starts in the split is read to its end, wherever that is. */
export async function slideWindow(
  { source, split, workspace: { bytes }, chunkBytes }: TextRead,
  body: Delimited | JsonRecords,
  take: RecordTaker,
): Promise<Omit<SplitEnd, 'movedTimes'>> {
  const first = split.start === 0;
  const isLast = !isSeekable(body) || split.end >= source.size;
  const line = 1 + (first ? body.skipLines : 0);
  const window: TextWindow = { bytes, position: 0, line, limit: 0, end: 0, last: false, underLaterHeader: false };
  const stream = openStream(source, body, split.start, isLast ? undefined : split.end);
  const splitBytes = (): number => stream.lengthToEnd ?? Infinity;
  /** Counted from the split's start: the window's first byte, and the next record. */
  let offset = 0;
  let next = first ? body.skipBytes : 0;
  let fault: string | undefined;
  let tail: Buffer = Buffer.alloc(0);
  try {
    while (!window.last && next < splitBytes()) {
      const dropped = Math.min(next - offset, window.end);
      const kept = window.end - dropped;
      if (kept > MAX_RECORD_BYTES + 2) throw recordTooLong(source.name);
      bytes.copyWithin(0, dropped, window.end);
      offset += dropped;

      const length = await stream.read(bytes.subarray(kept, kept + chunkBytes));
      window.end = kept + length;
      window.last = length < chunkBytes && !stream.fault;
      window.limit = Math.min(window.end, splitBytes() - offset);
      window.position = next - offset;
      bytes[window.end] = Ascii.lineFeed;
      const { position: start, line: startLine } = window;
      tail = lastBytesOf(tail, bytes.subarray(kept, window.end));
      if (take(window) === 'stop') return { lines: window.line - 1, aligned: true };
      fault ??= strayBytesIn(bytes.subarray(start, Math.min(window.position, window.end)), source.name, startLine);
      if (stream.fault) throw stream.fault instanceof NotInEncoding ? stream.fault.from(window.line) : stream.fault;
      next = offset + window.position;
    }
  } finally {
    await stream.close();
  }
  if (isLast && body.kind !== 'json') {
    if (!first && tail.length < TAIL_BYTES) tail = await tailOf(source, body);
    fault ??= closingErrorIn(tail, body, source.name);
  }
  const aligned = next <= splitBytes() && !(window.underLaterHeader && !isLast);
  return { lines: window.line - 1, aligned, ...(fault && { fault }) };
}

/** Of a seekable file. */
async function tailOf(source: ByteSource, body: TextBody): Promise<Buffer> {
  // In UTF-16, so many bytes hold enough content, which is at most half as long again.
  const start = 2 * Math.max(0, Math.floor(source.size / 2) - TAIL_BYTES);
  const [stream, content] = [openStream(source, body, start), Buffer.allocUnsafe(4 * TAIL_BYTES)];
  try {
    return content.subarray(0, await stream.read(content)).subarray(-TAIL_BYTES);
  } finally {
    await stream.close();
  }
}

function lastBytesOf(earlier: Buffer, later: Buffer): Buffer {
  return Buffer.concat(later.length < TAIL_BYTES ? [earlier, later] : [later.subarray(-TAIL_BYTES)]).subarray(
    -TAIL_BYTES,
  );
}

const PROBE_BYTES = 16 << 10;

/** Cuts a seekable file after the first line break that follows each `targetBytes`. */
export async function splitAtLines(source: ByteSource, body: TextBody, targetBytes: number): Promise<Split[]> {
  const splits: Split[] = [];
  const unitBytes = body.encoding === UTF_8 ? 1 : 2;
  let start = 0;
  do {
    // Each byte that is skipped stands for one unit at most, and a byte-order mark for one more.
    const units = Math.max(Math.ceil((start + targetBytes) / unitBytes), body.skipBytes + unitBytes);
    const target = units * unitBytes;
    const end = target < source.size ? await nextLineStart(source, body, target - unitBytes) : source.size;
    splits.push({ start, end });
    start = end;
  } while (start < source.size);
  return splits;
}

/** Gives up on a line that is over the limit, which reading will refuse. */
async function nextLineStart(source: ByteSource, { encoding }: TextBody, from: number): Promise<number> {
  const unitBytes = encoding === UTF_8 ? 1 : 2;
  const probe = Buffer.allocUnsafe(PROBE_BYTES + unitBytes);
  const unitAt = (at: number): number =>
    encoding === 'utf-16be' ? probe.readUInt16BE(at) : probe.readUIntLE(at, unitBytes);
  for (let start = from; start < Math.min(source.size, from + unitBytes * MAX_RECORD_BYTES); start += PROBE_BYTES) {
    const length = await source.read(probe.subarray(0, Math.min(probe.length, source.size - start)), start, 'once');
    for (let at = 0; at + 2 * unitBytes <= length; at += unitBytes) {
      const bareReturn = unitAt(at) === Ascii.carriageReturn && unitAt(at + unitBytes) !== Ascii.lineFeed;
      if (unitAt(at) === Ascii.lineFeed || bareReturn) return start + at + unitBytes;
    }
  }
  return source.size;
}

import type { ByteSource } from '../model/byte-source';
import { Ascii } from './ascii';
import { isSeekable, openStream } from './byte-stream';
import { closingErrorIn, TAIL_BYTES } from './closing-error';
import { strayBytesIn } from './encoding';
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
  const splitBytes = isSeekable(body) && split.end < source.size ? split.end - split.start : Infinity;
  const line = 1 + (first ? body.skipLines : 0);
  const window: TextWindow = { bytes, position: 0, line, limit: 0, end: 0, last: false, underLaterHeader: false };
  const stream = openStream(source, body, split.start);
  /** Counted from the split's start: the window's first byte, and the next record. */
  let offset = 0;
  let next = first ? body.skipBytes : 0;
  let fault: string | undefined;
  let tail: Buffer = Buffer.alloc(0);
  try {
    while (!window.last && next < splitBytes) {
      const dropped = Math.min(next - offset, window.end);
      const kept = window.end - dropped;
      if (kept > MAX_RECORD_BYTES + 2) throw recordTooLong(source.name);
      bytes.copyWithin(0, dropped, window.end);
      offset += dropped;

      const length = await stream.read(bytes.subarray(kept, kept + chunkBytes));
      window.end = kept + length;
      window.last = length < chunkBytes && !stream.fault;
      window.limit = Math.min(window.end, splitBytes - offset);
      window.position = next - offset;
      bytes[window.end] = Ascii.lineFeed;
      const { position: start, line: startLine } = window;
      tail = lastBytesOf(tail, bytes.subarray(kept, window.end));
      if (take(window) === 'stop') return { lines: window.line - 1, aligned: true };
      fault ??= strayBytesIn(bytes.subarray(start, Math.min(window.position, window.end)), source.name, startLine);
      if (stream.fault) throw stream.fault;
      next = offset + window.position;
    }
  } finally {
    await stream.close();
  }
  if (splitBytes === Infinity && body.kind !== 'json') {
    if (!first && tail.length < TAIL_BYTES) {
      tail = Buffer.allocUnsafe(Math.min(TAIL_BYTES, source.size));
      await source.read(tail, source.size - tail.length);
    }
    fault ??= closingErrorIn(tail, body, source.name);
  }
  const aligned = next <= splitBytes && !(window.underLaterHeader && splitBytes < Infinity);
  return { lines: window.line - 1, aligned, ...(fault && { fault }) };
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
  let start = 0;
  do {
    const target = Math.max(start + Math.ceil(targetBytes), body.skipBytes + 1);
    const end = target < source.size ? await nextLineStart(source, target - 1) : source.size;
    splits.push({ start, end });
    start = end;
  } while (start < source.size);
  return splits;
}

/** Gives up on a line that is over the limit, which reading will refuse. */
async function nextLineStart(source: ByteSource, from: number): Promise<number> {
  const probe = Buffer.allocUnsafe(PROBE_BYTES + 1);
  for (let start = from; start < Math.min(source.size, from + MAX_RECORD_BYTES); start += PROBE_BYTES) {
    const length = await source.read(probe.subarray(0, Math.min(probe.length, source.size - start)), start);
    for (let at = 0; at < length - 1; at++) {
      const bareReturn = probe[at] === Ascii.carriageReturn && probe[at + 1] !== Ascii.lineFeed;
      if (probe[at] === Ascii.lineFeed || bareReturn) return start + at + 1;
    }
  }
  return source.size;
}

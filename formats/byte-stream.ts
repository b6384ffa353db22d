import { on } from 'node:events';
import { pipeline } from 'node:stream/promises';
import { createGunzip, type Gunzip, type InflateRaw } from 'node:zlib';
import type { ByteSource } from '../model/byte-source';
import { BadInput, codeOf, isBadInput, messageOf } from '../model/faults';
import { pulse } from '../model/pulse';
import { recoded, UTF_8 } from './encoding';
import type { TextEncoding } from './layout';

/** A text file's content in order, unzipped and recoded to UTF-8. */
export interface ByteStream {
  /** Gives the number of bytes read: fewer than `into` holds only at the end. */
  read(into: Uint8Array): Promise<number>;
  /** Why the content ended early. The bytes before that point are still given, since their rows tell the file's days. */
  fault?: BadInput;
  /** How much content lies before the `end` that it was opened with. It is set before any later byte is given. */
  lengthToEnd?: number;
  close(): Promise<void>;
}

const PIECE_BYTES = 64 << 10;
const LARGE_PIECE_BYTES = 1 << 20;
/** Deflate can grow a thousandfold, so only this many pieces are inflated ahead of their reader. */
const PIECES_AHEAD = 4;
/** With no buffer for input, zlib gives the output of a cut-off file's last piece before it fails. */
export const INFLATING = { chunkSize: 256 << 10, writableHighWaterMark: 0 };
const LEFT_OVER = 'data follows its end';

/** Whether reading can start at any line. Other encodings are told from UTF-8 by their first word beyond ASCII. */
export function isSeekable({ gzip, encoding }: TextEncoding): boolean {
  return !gzip && encoding.startsWith('utf-');
}

/** `start` must be 0, and `end` absent, unless the file is seekable. The stream goes on past `end`. */
export function openStream(source: ByteSource, text: TextEncoding, start: number, end?: number): ByteStream {
  if (isSeekable(text) && !source.pieces)
    return text.encoding === UTF_8 ? seekTo(source, start, end) : recodeFrom(source, text.encoding, start, end);
  const damaged = (cause: string): BadInput =>
    new BadInput(`${source.name} is a cut-off or damaged gzip file (${cause}). Copy it again.`);
  // While a chunk is parsed, zlib's thread fills one piece at most, and only from input that it has already.
  const pieceBytes = text.gzip && source.size > LARGE_PIECE_BYTES ? LARGE_PIECE_BYTES : PIECE_BYTES;
  const chunkSize = Math.max(INFLATING.chunkSize, pieceBytes);
  const stored =
    (source.pieces?.() as AsyncGenerator<Buffer> | undefined) ?? piecesOf(source, 0, source.size, pieceBytes);
  const pieces = text.gzip ? inflated(stored, createGunzip({ ...INFLATING, chunkSize }), damaged) : stored;
  return streamOf(text.encoding === UTF_8 ? pieces : recoded(pieces, text.encoding, source.name));
}

function recodeFrom(source: ByteSource, encoding: string, start: number, end?: number): ByteStream {
  const between = (from: number, to = source.size): AsyncGenerator<Buffer> =>
    recoded(piecesOf(source, from, to), encoding, source.name, from === 0);
  async function* pieces(): AsyncGenerator<Buffer> {
    let length = 0;
    for await (const piece of between(start, end)) {
      length += piece.length;
      yield piece;
    }
    if (end === undefined) return;
    stream.lengthToEnd = length;
    yield* between(end);
  }
  const stream = streamOf(pieces());
  return stream;
}

function seekTo(source: ByteSource, start: number, end?: number): ByteStream {
  let position = start;
  return {
    lengthToEnd: end === undefined ? undefined : end - start,
    async read(into): Promise<number> {
      const wanted = Math.min(into.length, source.size - position);
      const length = wanted > 0 ? await source.read(into.subarray(0, wanted), position) : 0;
      position += length;
      pulse().beat();
      return length;
    },
    async close(): Promise<void> {},
  };
}

export async function* piecesOf(
  source: ByteSource,
  start: number,
  end: number,
  pieceBytes = PIECE_BYTES,
): AsyncGenerator<Buffer> {
  for (let position = start; position < end; position += pieceBytes) {
    const piece = Buffer.allocUnsafe(Math.min(pieceBytes, end - position));
    yield piece.subarray(0, await source.read(piece, position));
  }
}

/** Zeros may follow the compressed data. zlib would skip whatever follows a zero, so that counts as damage. */
export async function* inflated(
  packed: AsyncIterable<Buffer>,
  zlib: Gunzip | InflateRaw,
  damaged: (cause: string) => BadInput,
): AsyncGenerator<Buffer> {
  let [position, dataEnd] = [0, 0];
  async function* measured(): AsyncGenerator<Buffer> {
    for await (const piece of packed) {
      const last = piece.findLastIndex((byte) => byte !== 0);
      if (last >= 0) dataEnd = position + last + 1;
      position += piece.length;
      yield piece;
    }
  }
  // The stream's own iterator would drop the output that it holds when it fails.
  const output = on(zlib, 'data', { close: ['end'], highWaterMark: PIECES_AHEAD });
  const fed = pipeline(measured, zlib);
  const settled = fed.catch(() => {});
  try {
    for await (const [piece] of output) yield piece;
    await fed;
    if (zlib.bytesWritten < dataEnd) throw damaged(LEFT_OVER);
  } catch (error) {
    if (codeOf(error) === 'ERR_STREAM_PUSH_AFTER_EOF') throw damaged(LEFT_OVER);
    throw codeOf(error)?.startsWith('Z_') ? damaged(messageOf(error)) : error;
  } finally {
    // The source may be closed next, so no read of it may be under way.
    zlib.destroy();
    await settled;
  }
}

function streamOf(pieces: AsyncGenerator<Buffer>): ByteStream {
  let rest: Buffer = Buffer.alloc(0);
  return {
    async read(into): Promise<number> {
      pulse().beat();
      let length = 0;
      while (length < into.length) {
        if (rest.length === 0) {
          const next = await pieces.next().catch((error: unknown) => {
            if (!isBadInput(error)) throw error;
            this.fault = error as BadInput;
          });
          if (!next || next.done) break;
          rest = next.value;
        }
        const copied = rest.copy(into, length);
        rest = rest.subarray(copied);
        length += copied;
      }
      return length;
    },
    async close(): Promise<void> {
      await pieces.return(undefined);
    },
  };
}

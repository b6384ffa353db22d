import type { ByteSource } from '../model/byte-source';
import { BadInput, codeOf, messageOf } from '../model/faults';
import type { TextEncoding } from './layout';

/** A text file's content in order, unzipped and with UTF-16 recoded to UTF-8. */
export interface ByteStream {
  /** Gives the number of bytes read: fewer than `into` holds only at the end. */
  read(into: Uint8Array): Promise<number>;
  close(): Promise<void>;
}

const PIECE_BYTES = 256 << 10;

/** Whether the content is the file's own bytes, so that reading can start anywhere. */
export function isSeekable({ gzip, encoding }: TextEncoding): boolean {
  return !gzip && encoding === 'utf-8';
}

/** `start` must be 0 unless the file is seekable. */
export function openStream(source: ByteSource, text: TextEncoding, start: number): ByteStream {
  if (isSeekable(text)) return seekTo(source, start);
  const pieces = text.gzip ? unzipped(source) : piecesOf(source);
  return streamOf(text.encoding === 'utf-8' ? pieces : recoded(pieces, text.encoding));
}

function seekTo(source: ByteSource, start: number): ByteStream {
  let position = start;
  return {
    async read(into): Promise<number> {
      const wanted = Math.min(into.length, source.size - position);
      const length = wanted > 0 ? await source.read(into.subarray(0, wanted), position) : 0;
      position += length;
      return length;
    },
    async close(): Promise<void> {},
  };
}

async function* piecesOf(source: ByteSource): AsyncGenerator<Buffer> {
  for (let position = 0; position < source.size; position += PIECE_BYTES) {
    const piece = Buffer.allocUnsafe(Math.min(PIECE_BYTES, source.size - position));
    yield piece.subarray(0, await source.read(piece, position));
  }
}

async function* unzipped(source: ByteSource): AsyncGenerator<Buffer> {
  const [{ pipeline }, { createGunzip }] = await Promise.all([import('node:stream'), import('node:zlib')]);
  try {
    // A fault of either side reaches the loop that reads the last stream.
    yield* pipeline(piecesOf(source), createGunzip({ chunkSize: PIECE_BYTES }), () => {});
  } catch (error) {
    if (!codeOf(error)?.startsWith('Z_')) throw error;
    throw new BadInput(`${source.name} is a cut-off or damaged gzip file (${messageOf(error)}). Copy it again.`);
  }
}

async function* recoded(pieces: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Buffer> {
  const decoder = new TextDecoder(encoding);
  for await (const piece of pieces) yield Buffer.from(decoder.decode(piece, { stream: true }));
  yield Buffer.from(decoder.decode());
}

function streamOf(pieces: AsyncGenerator<Buffer>): ByteStream {
  let rest: Buffer = Buffer.alloc(0);
  return {
    async read(into): Promise<number> {
      let length = 0;
      while (length < into.length) {
        if (rest.length === 0) {
          const next = await pieces.next();
          if (next.done) break;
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

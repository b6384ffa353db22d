import type { ByteSource } from '../model/byte-source';
import { BadInput, isBadInput, messageOf } from '../model/faults';
import { pulse } from '../model/pulse';
import { recoded, UTF_8 } from './encoding';
import type { TextEncoding } from './layout';

/** A text file's content in order, unzipped and recoded to UTF-8. */
export interface ByteStream {
  /** Gives the number of bytes read: fewer than `into` holds only at the end. */
  read(into: Uint8Array): Promise<number>;
  /** Why the content ended early. The bytes before that point are still given, since their rows tell the file's days. */
  fault?: BadInput;
  close(): Promise<void>;
}

/** Gzip can grow a thousandfold, and two pieces are unzipped at a time. */
const PIECE_BYTES = 64 << 10;
const UNZIPPED_BYTES = 256 << 10;

/** Whether the content is the file's own bytes, so that reading can start anywhere. */
export function isSeekable({ gzip, encoding }: TextEncoding): boolean {
  return !gzip && encoding === UTF_8;
}

/** `start` must be 0 unless the file is seekable. */
export function openStream(source: ByteSource, text: TextEncoding, start: number): ByteStream {
  if (isSeekable(text) && !source.pieces) return seekTo(source, start);
  const pieces = text.gzip ? unzipped(source) : piecesOf(source);
  return streamOf(text.encoding === UTF_8 ? pieces : recoded(pieces, text.encoding, source.name));
}

function seekTo(source: ByteSource, start: number): ByteStream {
  let position = start;
  return {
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

async function* piecesOf(source: ByteSource): AsyncGenerator<Buffer> {
  if (source.pieces) return yield* source.pieces() as AsyncGenerator<Buffer>;
  for (let position = 0; position < source.size; position += PIECE_BYTES) {
    const piece = Buffer.allocUnsafe(Math.min(PIECE_BYTES, source.size - position));
    yield piece.subarray(0, await source.read(piece, position));
  }
}

/** zlib takes a zero after a member for the end of the file, but tapes and loggers put more members after padding. */
async function* unzipped(source: ByteSource): AsyncGenerator<Buffer> {
  const pieces = piecesOf(source);
  const next = async (): Promise<Buffer | undefined> => (await pieces.next()).value;
  try {
    for (let piece = await next(); piece; ) {
      const start = piece.findIndex((byte) => byte !== 0);
      piece = start < 0 ? await next() : yield* membersFrom(source.name, piece.subarray(start), next);
    }
  } finally {
    await pieces.return(undefined);
  }
}

/**
 * Gives what is left of the piece in which zlib stopped. It is driven piece by piece, because a stream that fails
 * drops the output that it holds.
 */
async function* membersFrom(
  file: string,
  first: Buffer,
  next: () => Promise<Buffer | undefined>,
): AsyncGenerator<Buffer, Buffer | undefined> {
  const gunzip = (await import('node:zlib')).createGunzip({ chunkSize: UNZIPPED_BYTES });
  const output: Buffer[] = [];
  let fault: unknown;
  gunzip.on('data', (bytes: Buffer) => output.push(bytes));
  gunzip.on('error', (error) => {
    fault = error;
  });
  let wake = (): void => {};
  const closed = new Promise<void>((resolve) => gunzip.on('close', resolve)).then(() => wake());
  let rest: Buffer | undefined;
  try {
    for (let piece: Buffer | undefined = first; piece && !gunzip.destroyed; piece = await next()) {
      const before = gunzip.bytesWritten;
      const written = new Promise<void>((resolve) => {
        wake = resolve;
        gunzip.write(piece, () => resolve());
      });
      // zlib works on another thread while the caller parses what the last piece gave.
      yield* output.splice(0);
      await written;
      rest = piece.subarray(gunzip.bytesWritten - before);
      if (rest.length > 0) break;
    }
    gunzip.end();
    await closed;
    yield* output;
  } finally {
    gunzip.destroy();
  }
  if (fault) throw new BadInput(`${file} is a cut-off or damaged gzip file (${messageOf(fault)}). Copy it again.`);
  return rest;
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

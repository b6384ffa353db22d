import { type BigIntStats, closeSync, openSync, readSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { isMainThread } from 'node:worker_threads';
import type { ByteSource } from '../model/byte-source';
import { pulse } from '../model/pulse';
import { onDisk, statOfInput } from './disk-names';
import type { InputFile } from './input-query';
import { isS3, requireLocal } from './location';

export type { InputFile };

export function inputFileOf(path: string, { size, mtimeNs, ctimeNs }: BigIntStats): InputFile {
  return { path, size: Number(size), version: `${size}-${mtimeNs}-${ctimeNs}` };
}

/** A file or an object, as it is now. */
export async function findInput(path: string): Promise<InputFile | undefined> {
  return isS3(path) ? (await import('./s3/inputs.js')).findObject(path) : statInput(path);
}

/** The same for what must be a local file. */
export function statInput(path: string): InputFile | undefined {
  requireLocal('This input', path);
  const stats = statOfInput(path);
  return stats?.isFile() ? inputFileOf(path, stats) : undefined;
}

/**
 * Runs `read` on a file as it was listed: bytes appended since are not seen, and a replaced object gives ESTALE.
 * With `within`, no other bytes may be read, and a bucket is asked for no others.
 */
export async function withInput<T>(
  file: InputFile,
  read: (source: ByteSource) => Promise<T>,
  within?: { start: number; end: number },
): Promise<T> {
  const watched = (source: ByteSource): Promise<T> => pulse().reading(source, `${file.version} ${within?.start}`, read);
  if (!isS3(file.path)) return withLocalFile(file, watched);
  return (await import('./s3/object-source.js')).withObject(file, watched, within);
}

interface OpenFile {
  read(into: Uint8Array, offset: number, length: number, position: number): Promise<number> | number;
  close(): Promise<void>;
}

/** A thread of the pool has nothing else to do, and reading for itself leaves the bytes in its core's cache. */
async function openLocal(path: Buffer | string): Promise<OpenFile> {
  if (isMainThread) {
    const handle = await open(path, 'r');
    return { read: async (...part) => (await handle.read(...part)).bytesRead, close: () => handle.close() };
  }
  let file = openSync(path, 'r');
  return {
    read: (...part) => readSync(file, ...part),
    async close(): Promise<void> {
      // Its number may be another file's afterwards.
      if (file >= 0) closeSync(file);
      file = -1;
    },
  };
}

async function withLocalFile<T>({ path, size }: InputFile, read: (source: ByteSource) => Promise<T>): Promise<T> {
  const file = await openLocal(onDisk(path)).catch((error: NodeJS.ErrnoException) => {
    // Node's message would hold the name with its stray bytes replaced.
    throw Object.assign(error, { message: error.message.replace(error.path ?? path, () => path) });
  });
  try {
    return await read({
      name: path,
      size,
      async read(into: Uint8Array, position: number): Promise<number> {
        const wanted = Math.max(0, Math.min(into.length, size - position));
        let filled = 0;
        while (filled < wanted) {
          const bytesRead = await file.read(into, filled, wanted - filled, position + filled);
          if (bytesRead === 0) break;
          filled += bytesRead;
        }
        return filled;
      },
      close: file.close,
    });
  } finally {
    await file.close();
  }
}

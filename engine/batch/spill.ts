import { appendFileSync, closeSync, openSync, readSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';

/** Partial results wait in files, so that memory does not grow with the input. */

export interface Extent {
  path: string;
  start: number;
  length: number;
}

/** A new file that takes one value after another. */
export class Spill {
  private size = 0;

  constructor(private readonly path: string) {}

  add(value: unknown): Extent {
    const bytes = serialize(value);
    appendFileSync(this.path, bytes);
    this.size += bytes.length;
    return { path: this.path, start: this.size - bytes.length, length: bytes.length };
  }
}

export function readSpilled<T>({ path, start, length }: Extent): T {
  const bytes = Buffer.allocUnsafeSlow(length);
  const file = openSync(path, 'r');
  try {
    for (let filled = 0, read = 1; filled < length && read > 0; filled += read) {
      read = readSync(file, bytes, filled, length - filled, start + filled);
    }
  } finally {
    closeSync(file);
  }
  return deserialize(bytes);
}

/** What a share of the input leaves. */
export interface Spilled {
  partials: { key: string; value: Extent }[];
  /** The list that the partials' names refer to. */
  names: Extent;
  /** What a job's function threw. Its row's line is known only once all earlier shares are read. */
  fault?: string;
}

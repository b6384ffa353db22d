import type { ByteSource } from '../../model/byte-source';

import type { JsonRecords } from '../layout';
import type { TextHead } from '../text-head';
import { slideWindow } from '../text-window';
import { CHUNK_BYTES, Workspace } from '../workspace';
import { type Explorer, jsonRows } from './rows';

/** Keeps a file whose keys are its data from filling the memory. */
const MAX_KEYS = 10_000;

/** Undefined for a file that is not JSON. */
export function jsonContainer({ gzip, encoding, bytes, start, end }: TextHead): JsonRecords | undefined {
  const text = bytes.toString('latin1', start, Math.min(end, start + 4096)).trimStart();
  const body = { gzip, encoding, skipBytes: start, skipLines: 0 };
  if (/^\[\s*(?:[[{\]]|$)/.test(text)) return { kind: 'json', ...body };
  if (!/^\{\s*["}]/.test(text)) return undefined;
  // Objects span lines when the first line is open and the second goes on with it.
  const spansLines = /^[^\r\n]*[{[,] *[\r\n]\s*"/.test(text) || /^[^\r\n]*\[ *[\r\n]\s+\{/.test(text);
  return { kind: spansLines ? 'json' : 'json-lines', ...body };
}

/** Reads a file's first batch, or with `whole` all of it. */
async function explore(source: ByteSource, container: JsonRecords, whole: boolean, explorer: Explorer): Promise<void> {
  await Workspace.borrow((workspace) => {
    const read = { source, split: { start: 0, end: source.size }, workspace, chunkBytes: CHUNK_BYTES };
    return slideWindow(
      read,
      container,
      jsonRows(read, container, [], () => (whole ? undefined : 'stop'), explorer),
    );
  });
}

/** The keys of a file's objects. */
export async function jsonKeys(source: ByteSource, container: JsonRecords, whole: boolean): Promise<string[]> {
  const keys = new Set<string>();
  await explore(source, container, whole, { onKey: (key) => keys.size < MAX_KEYS && keys.add(key) });
  return [...keys];
}

/** The paths of the plain values that lie inside other objects and lists. */
export async function jsonPaths(source: ByteSource, container: JsonRecords, whole: boolean): Promise<string[][]> {
  const paths = new Map<string, string[]>();
  await explore(source, container, whole, {
    onPath: (path) => paths.size < MAX_KEYS && paths.set(path.join('.'), path),
  });
  return [...paths.values()];
}

import { createHash } from 'node:crypto';
import { openStream } from '../../formats/byte-stream';
import { UTF_8 } from '../../formats/encoding';
import type { Container } from '../../formats/layout';
import { type Layout, readSplit, splitsOf } from '../../formats/reader';
import type { ReadOptions, RowBatch, Split, TableSpec } from '../../formats/table';
import type { ByteSource } from '../../model/byte-source';
import { codeOf, isBadInput, messageOf } from '../../model/faults';
import type { InputFile } from '../../storage/input-files';
import { type Account, openAccount } from './fates';
import { NO_PERMISSION, type OpenedFile, type ReadSplit } from './file-account';
import { findTable, NearFit } from './find-table';
import { withFile } from './job-file';

/** The part of reading a file that runs in a thread. */

/** Gives what `read` does, or why the file cannot be read. */
export function orFault<T>(
  file: InputFile,
  read: (source: ByteSource) => Promise<T>,
): Promise<T | { file: InputFile; fault: string; isNearFit?: true; splits: never[] }> {
  return withFile(file, read).catch((error: unknown) => {
    const isDenied = codeOf(error) === 'EACCES' && messageOf(error).includes(file.path);
    if (!isDenied && !isBadInput(error)) throw error;
    if (error instanceof NearFit) return { file, fault: error.message, isNearFit: true, splits: [] };
    return { file, fault: isDenied ? NO_PERMISSION : messageOf(error), splits: [] };
  });
}

let last: { text: string; layout: Layout } | undefined;

/** Small files mostly have the layout of the one before. As one object, it leaves the thread once for all of them. */
function shared(layout: Layout): Layout {
  const text = JSON.stringify(layout);
  if (last?.text !== text) last = { text, layout };
  return last.layout;
}

/** Finds out how a file is laid out, and where it can be split. */
export function openFile(request: {
  file: InputFile;
  table: TableSpec;
  options: ReadOptions;
  splitBytes: number;
}): Promise<OpenedFile> {
  const { file, table, options, splitBytes } = request;
  return orFault(file, async (source) => {
    const layout = await findTable(file, source, table, options);
    if (!layout) return { file, layout, splits: [] };
    return { file, layout: shared(layout), splits: await splitsOf(source, layout, splitBytes) };
  });
}

const PIECE_BYTES = 256 << 10;

/** Of a file's content, unzipped and recoded. */
export function digestOfContent({ file, container }: { file: InputFile; container: Container }): Promise<string> {
  return withFile(file, async (source) => {
    const stream = openStream(source, container.kind === 'parquet' ? { gzip: false, encoding: UTF_8 } : container, 0);
    const [hash, piece] = [createHash('sha256'), Buffer.allocUnsafe(PIECE_BYTES)];
    try {
      for (let length = await stream.read(piece); length > 0; length = await stream.read(piece))
        hash.update(piece.subarray(0, length));
    } finally {
      await stream.close();
    }
    return hash.digest('hex');
  });
}

/** Reads a split as far as it can be read. `onBatch` enters each row in the account. */
export async function readAccounted(
  source: ByteSource,
  layout: Layout,
  split: Split,
  onBatch: (batch: RowBatch, account: Account) => void,
): Promise<ReadSplit> {
  const account = openAccount();
  const end = await readSplit(source, layout, split, (batch) => void onBatch(batch, account)).catch(
    (error: unknown) => {
      if (!isBadInput(error)) throw error;
      return { lines: 0, aligned: true, movedTimes: false, fault: messageOf(error) };
    },
  );
  return { split, ...end, ...account };
}

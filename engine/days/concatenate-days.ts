import { statSync } from 'node:fs';
import { readBlocks } from '../../formats/read-back';
import type { Format, OutputColumn } from '../../formats/table';
import { concatenateTables, loadWriter } from '../../formats/writer';
import type { FileStamp } from '../../model/file-stamp';
import { findInput, withInput } from '../../storage/input-files';

interface Table {
  columns: readonly OutputColumn[];
  format: Format;
}

/** Text stays as it is, with any formula guard that it has. */
async function rewrite(path: string, target: string, { columns, format }: Table): Promise<void> {
  const file = await findInput(path);
  if (!file) throw new Error(`${path} was removed while it was being read.`);
  const writer = (await loadWriter({ format, formulaGuard: false }))(target, columns);
  try {
    await withInput(file, (source) => readBlocks(source, { format, columns }, (block) => writer.writeBlock(block)));
  } finally {
    writer.close();
  }
}

/** Makes a range file from day files. One that may have other columns names a `scratch` path, to be rewritten there. */
export async function concatenateDays(
  request: Table & { days: { path: string; scratch?: string }[]; target: string },
): Promise<FileStamp> {
  const { days, target, columns, format } = request;
  for (const { path, scratch } of days) if (scratch) await rewrite(path, scratch, request);
  const paths = days.map(({ path, scratch = path }) => scratch);
  await concatenateTables(paths, target, columns, format);
  const { size, mtimeMs } = statSync(target);
  return { size, modifiedMs: mtimeMs };
}

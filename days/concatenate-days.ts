import { statSync } from 'node:fs';
import type { Format, OutputColumn } from '../formats/table';
import { concatenateTables } from '../formats/writer';
import type { FileStamp } from '../model/file-stamp';

/** Makes a range file from day files. */
export async function concatenateDays(request: {
  paths: string[];
  target: string;
  columns: readonly OutputColumn[];
  format: Format;
}): Promise<FileStamp> {
  await concatenateTables(request.paths, request.target, request.columns, request.format);
  const { size, mtimeMs } = statSync(request.target);
  return { size, modifiedMs: mtimeMs };
}

import { statSync } from 'node:fs';
import type { Format } from '../../formats/table';
import { concatenateTables } from '../../formats/writer';
import type { FileStamp } from '../../model/file-stamp';
import { SLOT_COLUMNS } from './tables';

/** Joins day files into a range file. */
export async function joinDays({
  paths,
  target,
  format,
}: {
  paths: string[];
  target: string;
  format: Format;
}): Promise<FileStamp> {
  await concatenateTables(paths, target, SLOT_COLUMNS, format);
  const { size, mtimeMs } = statSync(target);
  return { size, modifiedMs: mtimeMs };
}

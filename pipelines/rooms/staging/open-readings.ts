import { detectLayout, type Layout, splitsOf } from '../../../formats/reader';
import type { ReadOptions, Split } from '../../../formats/table';
import { type InputFile, withInput } from '../../../storage/input-files';
import { READINGS, wideReadings } from '../tables';

export interface OpenRequest {
  file: InputFile;
  options: ReadOptions;
  splitBytes: number;
  /** Lets the file be a wide one, with columns named after these. */
  channelIds?: readonly string[];
}

/** Finds out how a readings file is laid out, and where it can be split. */
export function openReadings({
  file,
  options,
  splitBytes,
  channelIds,
}: OpenRequest): Promise<{ layout: Layout; splits: Split[] }> {
  return withInput(file, async (source) => {
    const layout = await detectLayout(source, channelIds ? wideReadings(channelIds) : READINGS, options);
    return { layout, splits: await splitsOf(source, layout, splitBytes) };
  });
}

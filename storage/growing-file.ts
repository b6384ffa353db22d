import { type InputFile, withInput } from './input-files';

/** A record may hold this much, so a line break is within it. */
const TAIL_BYTES = 1 << 20;
const LINE_FEED = 10;

/** Whether a file may only have had lines appended. */
export function hasGrown(before: InputFile, now: InputFile | undefined): boolean {
  return now !== undefined && now.size > before.size;
}

/**
 * The part of a file that a logger has finished writing. Its version is no state of the whole file, so the next run
 * reads the file again.
 */
export function wholeLinesOf(file: InputFile): Promise<InputFile> {
  return withInput(file, async (source) => {
    const start = Math.max(0, file.size - TAIL_BYTES);
    const tail = new Uint8Array(file.size - start);
    await source.read(tail, start);
    const end = tail.lastIndexOf(LINE_FEED) + 1;
    // In UTF-16, a line feed has a second byte.
    const size = end === 0 ? file.size : start + end + Number(tail[end] === 0 && (start + end) % 2 === 1);
    return { ...file, size, version: `${file.version}-part` };
  });
}

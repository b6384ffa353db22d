import { closeSync, openSync, writeSync } from 'node:fs';
import type { ByteRange } from '../staging';
import type { Bucket } from './bucket';

/** Fetching this much between two ranges is cheaper than a second request. */
const GAP_BYTES = 256 << 10;

function joined(ranges: readonly ByteRange[]): ByteRange[] {
  const spans: ByteRange[] = [];
  for (const { offset, bytes } of ranges.toSorted((a, b) => a.offset - b.offset)) {
    const last = spans.at(-1);
    if (!last || offset > last.offset + last.bytes + GAP_BYTES) spans.push({ offset, bytes });
    else last.bytes = Math.max(last.bytes, offset + bytes - last.offset);
  }
  return spans;
}

/** Into a sparse file, each range at its own offset. Tells whether the object was there. */
export async function downloadRanges(
  bucket: Bucket,
  key: string,
  ranges: readonly ByteRange[],
  path: string,
): Promise<boolean> {
  const file = openSync(path, 'w');
  try {
    for (const range of joined(ranges)) {
      const found = await bucket.read(key, { range });
      if (!found) return false;
      writeSync(file, found.body, 0, found.body.length, range.offset);
    }
    return true;
  } finally {
    closeSync(file);
  }
}

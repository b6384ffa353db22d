import type { Encoding } from 'hyparquet' with { 'resolution-mode': 'import' };
import type { Library } from './library';
import { viewOf } from './pages';

/** How many series of deltas a page starts with. */
const SERIES: Partial<Record<Encoding, number>> = {
  DELTA_BINARY_PACKED: 1,
  DELTA_LENGTH_BYTE_ARRAY: 1,
  DELTA_BYTE_ARRAY: 2,
};

/** Walks a page's blocks of deltas, since the library never gets past a block that holds no values. */
export function checkDeltas({ readVarInt }: Library, bytes: Uint8Array, count: number, encoding: Encoding): void {
  const reader = { view: viewOf(bytes), offset: 0 };
  for (let series = SERIES[encoding] ?? 0; series > 0; series--) {
    // The count and the first value follow.
    const [blockValues, parts] = [0, 1, 2, 3].map(() => readVarInt(reader)) as [number, number];
    const partValues = blockValues / parts;
    if (!(parts > 0 && partValues > 0 && partValues % 8 === 0)) throw new Error('a page has impossible blocks');
    for (let left = count - 1; left > 0; ) {
      readVarInt(reader);
      const widths = reader.offset;
      reader.offset += parts;
      for (let part = 0; part < parts && left > 0; part++, left -= partValues)
        reader.offset += (partValues * reader.view.getUint8(widths + part)) / 8;
    }
  }
}

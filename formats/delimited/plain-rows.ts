import { Ascii } from '../ascii';
import type { Grid } from '../grid';
import { MAX_RECORD_BYTES } from '../limits';
import type { TextWindow } from '../text-window';

const { lineFeed, carriageReturn, space, quote, zero } = Ascii;

/** Multiplying a byte by this repeats it through a word. */
const EACH_BYTE = 0x01010101;
const TOP_BITS = 0x80808080 | 0;
const QUOTES = quote * EACH_BYTE;
/** Both kinds of line break are below this. */
const PRINTABLE = (carriageReturn + 1) * EACH_BYTE;

/**
 * The tuned scan. It takes rows for as long as they are plain: on one line, with the right number of cells, without
 * doubled quotes, and with a digit first in column `probe`, which no header, comment or blank row has. It stops before
 * any other row, and leaves that to `DelimitedRecord`.
 */
export function takePlainRows(window: TextWindow, grid: Grid, separator: number, probe: number): void {
  const { bytes, view } = grid.workspace;
  const { bounds, extents, lines, stride, capacity } = grid;
  const { limit, end } = window;
  const separators = Math.imul(separator, EACH_BYTE);
  const firstRow = grid.count;
  const firstLine = window.line - firstRow;
  let row = firstRow;
  let rowStart = window.position;

  rows: while (row < capacity && rowStart < limit) {
    let cell = row * stride;
    const lastCell = cell + stride - 4;
    let at = rowStart;
    let byte: number;
    for (;;) {
      let word = view.getInt32(at, true);
      let stops = separators;
      if ((word & 0xff) <= quote) {
        while (bytes[at] === space) at++;
        if (bytes[at] === quote) {
          stops = QUOTES;
          at++;
        }
        word = view.getInt32(at, true);
      }
      bounds[cell] = at;

      // Four bytes at a time. The lowest bit of `hits` marks the first that is a stop or a control character.
      for (;;) {
        const unlike = word ^ stops;
        const hits = (((unlike - EACH_BYTE) & ~unlike) | ((word - PRINTABLE) & ~word)) & TOP_BITS;
        if (hits !== 0) {
          const shift = 24 - Math.clz32(hits & -hits);
          byte = (word >> shift) & 0xff;
          at = (at + (shift >> 3)) | 0;
          break;
        }
        at = (at + 4) | 0;
        word = view.getInt32(at, true);
      }
      bounds[cell + 1] = at;

      if (stops === QUOTES) {
        if (byte !== quote) break rows;
        byte = bytes[++at]!;
      }
      if (cell === lastCell) break;
      if (byte !== separator) break rows;
      at = (at + 1) | 0;
      cell += 2;
    }

    while (byte === separator) byte = bytes[++at]!;
    let next = at + 1;
    if (byte !== lineFeed) {
      if (byte !== carriageReturn) break;
      if (bytes[next] === lineFeed) next++;
    }
    if (next > end || at - rowStart > MAX_RECORD_BYTES) break;
    if ((bytes[bounds[row * stride + 2 * probe]!]! - zero) >>> 0 > 9) break;

    extents[2 * row] = rowStart;
    extents[2 * row + 1] = at;
    lines[row] = firstLine + row;
    row++;
    rowStart = next;
  }

  grid.malformed.fill(0, firstRow, row);
  grid.count = row;
  window.line = firstLine + row;
  window.position = rowStart;
}

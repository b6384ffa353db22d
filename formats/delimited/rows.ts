import { BadInput } from '../../model/faults';
import { quotedList } from '../cell-text';
import { Grid, type GridHandler } from '../grid';
import { headerKey } from '../headers';
import type { Delimited, FileTable } from '../layout';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import type { RecordTaker, TextRead, TextWindow } from '../text-window';

import { DelimitedRecord } from './record';

/** Comes along when a table is copied from a web page. */
const MARKDOWN_FENCE = '```';

/** Takes the rows of a CSV-like file, leaving out blank rows, comments and repeated headers. */
export function delimitedRows(
  { source, workspace }: TextRead,
  { separator, width }: Delimited,
  { header, sources }: FileTable,
  onGrid: GridHandler,
): RecordTaker {
  const grid = new Grid(workspace, width);
  const separatorByte = separator.charCodeAt(0);
  const record = new DelimitedRecord(separatorByte, width);
  const typedColumns = sources.flatMap(({ kind, index }) => (kind !== 'text' && index !== undefined ? [index] : []));
  const [probe = 0] = typedColumns;
  const headerKeys = header.map(headerKey);

  const hasNumber = (): boolean =>
    [probe, ...typedColumns].some((column) => /^-?\d/.test(grid.text(grid.count, column)));

  /** An id may be `#1` or `# of users`, so a row that starts with `#` is a comment only if it looks like nothing else. */
  function isComment(first: string): boolean {
    if (!first.startsWith('#')) return first === MARKDOWN_FENCE;
    return record.malformed ? record.filled === 1 || !/^#\d/.test(first) : /^#+(\s|$)/.test(first) && !hasNumber();
  }

  function isHeader(first: string): boolean {
    if (!headerKeys.includes(headerKey(first)) || hasNumber()) return false;
    const cells = record.texts(workspace.bytes).slice(0, width);
    const keys = cells.map(headerKey);
    if (keys.join() === headerKeys.join()) return true;
    const isKnown = (key: string): boolean => key !== '' && headerKeys.includes(key);
    const hasMoved = keys.some((key, column) => isKnown(key) && key !== headerKeys[column]);
    if (!hasMoved || new Set(keys.filter(isKnown)).size < 2) return false;
    throw new BadInput(
      `${source.name} has a second header with its columns in another order: ${quotedList(cells)}. Save each part as a file of its own.`,
    );
  }

  function isRow(): boolean {
    if (record.filled === 0 && !record.broken) return false;
    const first = grid.text(grid.count, 0);
    return !isComment(first) && !isHeader(first);
  }

  function flush(): 'stop' | undefined {
    const verdict = grid.flush(onGrid);
    workspace.clearSpare();
    return verdict;
  }

  return (window) => {
    workspace.kernel.markText(window.end, separatorByte, width, probe, MAX_RECORD_BYTES);
    for (;;) {
      takePlainRows(window, grid);
      if (!grid.full) {
        const start = window.position;
        if (start >= window.limit || !record.parse(window, start)) return flush();
        if (record.end - start > MAX_RECORD_BYTES) throw recordTooLong(source.name);
        record.copyTo(grid);
        if (isRow()) grid.endRow(window.line, start, record.end, record.malformed);
        window.position = record.next;
        window.line += record.lines;
      }
      if (grid.full && flush() === 'stop') return 'stop';
    }
  };
}

/** The kernel takes rows until it meets one that needs the general parser. */
function takePlainRows(window: TextWindow, grid: Grid): void {
  const { kernel } = grid.workspace;
  const { count, capacity, extents, lines } = grid;
  const bounds = grid.addressOf(0) + count * grid.strideBytes;
  const taken = kernel.scanRows(
    window.position,
    window.limit,
    bounds,
    extents.byteOffset + 8 * count,
    capacity - count,
  );
  kernel.numberLines(lines.byteOffset + 4 * count, taken, window.line);
  grid.count += taken;
  window.line += taken;
  window.position = kernel.scanEnd();
}

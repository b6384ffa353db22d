import { isBadInput } from '../../model/faults';
import { counted } from '../../model/text';
import { showTimeShape } from '../columns/time-table';
import { Grid, type GridHandler } from '../grid';
import { MAX_RECORD_BYTES, recordTooLong } from '../limits';
import { usedIndexes } from '../remark-plan';
import type { RecordTaker, TextRead, TextWindow } from '../text-window';
import { type DelimitedTable, laterTable } from './later-table';
import { type Passage, Passages } from './passages';
import { DelimitedRecord } from './record';
import { isComment, isTimeLike } from './shapes';

/** Comes along when a table is copied from a web page. */
const MARKDOWN_FENCE = '```';

/** Takes the rows of a CSV-like file, leaving out blank rows, comments, footers and later headers. */
export function delimitedRows(read: TextRead, first: DelimitedTable, onGrid: GridHandler): RecordTaker {
  const { source, workspace } = read;
  const passages = new Passages(first);
  let rows = new TableRows(read, first);
  /** Why the rows under the latest header cannot be read. It matters only if there are some. */
  let fault: unknown;

  function flush(): 'stop' | undefined {
    if (fault && rows.grid.count > 0) throw fault;
    const verdict = rows.grid.flush(onGrid);
    workspace.clearSpare();
    return verdict;
  }

  function turnTo({ header, unitRows }: Passage, window: TextWindow): 'stop' | undefined {
    let [table, nextFault]: [DelimitedTable, unknown] = [first, undefined];
    try {
      table = laterTable(first, header!, unitRows, source.name);
    } catch (error) {
      if (!isBadInput(error)) throw error;
      nextFault = error;
    }
    if (table === rows.table && !fault && !nextFault) return undefined;
    if (flush() === 'stop') return 'stop';
    fault = nextFault;
    rows = new TableRows(read, table);
    if (table !== first) rows.grid.table = table;
    window.underLaterHeader = table !== first || fault !== undefined;
    passages.forget();
    rows.prepare(window);
    return undefined;
  }

  return (window) => {
    passages.forget();
    rows.prepare(window);
    for (;;) {
      const { grid, record, table } = rows;
      takePlainRows(window, grid);
      if (!grid.full) {
        const start = window.position;
        if (start >= window.limit || !record.parse(window, start)) return flush();
        if (record.end - start > MAX_RECORD_BYTES) throw recordTooLong(source.name);
        record.copyTo(grid);
        const line = { next: record.next, lines: record.lines };
        const passage = rows.mayBeNoRow()
          ? passages.at(window, { cells: record.texts(workspace.bytes), ...line }, table)
          : undefined;
        if (passage === 'more') return flush();
        if (!passage && rows.isRow()) grid.endRow(window.line, start, record.end, rows.isMalformed(window));
        window.position = (passage ?? line).next;
        window.line += (passage ?? line).lines;
        if (passage?.header && turnTo(passage, window) === 'stop') return 'stop';
      }
      if (rows.grid.full && flush() === 'stop') return 'stop';
    }
  };
}

/** Judges the records under one header. Each method speaks of the record that was last copied to the grid. */
class TableRows {
  readonly grid: Grid;
  readonly record: DelimitedRecord;
  private readonly separator: number;
  private readonly typedColumns: number[];
  private readonly timeColumn: number | undefined;
  private readonly lastUsed: number;

  constructor(
    { workspace }: TextRead,
    readonly table: DelimitedTable,
  ) {
    const { container, sources, channels } = table;
    this.separator = container.separator.charCodeAt(0);
    this.grid = new Grid(workspace, container.width);
    this.grid.flawOf = (start, end) => this.flawOf(start, end);
    this.record = new DelimitedRecord(this.separator, container.width, container.isSheet);
    this.typedColumns = sources.flatMap(({ kind, index }) => (kind !== 'text' && index !== undefined ? [index] : []));
    if (channels?.headings === 'timestamps') this.typedColumns = channels.columns.map(({ index }) => index);
    this.timeColumn = sources.find(({ kind }) => kind === 'time')?.index;
    this.lastUsed = usedIndexes({ ...table, status: undefined }).at(-1) ?? 0;
  }

  prepare({ end }: TextWindow): void {
    const { workspace, width } = this.grid;
    workspace.kernel.markText(
      end,
      this.separator,
      width,
      this.timeColumn ?? this.typedColumns[0] ?? 0,
      MAX_RECORD_BYTES,
    );
    showTimeShape(workspace, 0, 0);
  }

  /** A cheap test, which a sound row with a time fails. The kernel then takes the rows with such times. */
  mayBeNoRow(): boolean {
    const { timeColumn } = this;
    if (timeColumn === undefined) return this.record.malformed || !this.hasNumber();
    if (this.record.malformed) return !this.lacksOnlyUnused();
    if (/^-?\d/.test(this.cell(timeColumn))) return false;
    if (!isTimeLike(this.cell(timeColumn))) return true;
    const { grid } = this;
    showTimeShape(grid.workspace, grid.startOf(grid.count, timeColumn), grid.endOf(grid.count, timeColumn));
    return false;
  }

  /** An id may be `#1` or `# of users`, so a row that starts with `#` is a comment only if it looks like nothing else. */
  isRow(): boolean {
    const { filled, broken, malformed } = this.record;
    if (filled === 0 && !broken) return false;
    // A note beside a sheet's table.
    if (filled > this.grid.width && !malformed && !this.grid.texts(this.grid.count).some(Boolean)) return false;
    const first = this.cell(0);
    if (!first.startsWith('#')) return first !== MARKDOWN_FENCE;
    if (!malformed) return !isComment([first]) || this.hasNumber();
    return this.lacksOnlyUnused() || (filled > 1 && /^#\d/.test(first));
  }

  /** A last line without a line break may be cut off in the middle of its last cell. */
  isMalformed(window: TextWindow): boolean {
    const { malformed, cells, end } = this.record;
    return malformed && !(this.lacksOnlyUnused() && (end < window.end || cells > this.lastUsed + 1));
  }

  /** The time shows that no cell is missing before it. */
  private lacksOnlyUnused(): boolean {
    const { broken, cells } = this.record;
    if (broken || cells >= this.grid.width || cells <= this.lastUsed) return false;
    return this.timeColumn === undefined || isTimeLike(this.cell(this.timeColumn));
  }

  private hasNumber(): boolean {
    const columns = this.typedColumns.length > 0 ? this.typedColumns : [0];
    return columns.some((column) => /^-?\d/.test(this.cell(column)));
  }

  private cell(column: number): string {
    return this.grid.text(this.grid.count, column);
  }

  private flawOf(start: number, end: number): string {
    const record = new DelimitedRecord(this.separator);
    record.parseLine({ bytes: this.grid.workspace.bytes, end, last: true }, start);
    if (record.broken) return 'has a quote that is not closed, or has text after it';
    const { header, headerGiven, container } = this.table;
    const cells = record.cells < container.width ? record.cells : record.filled;
    const others = header.length === 0 ? 'the other rows have' : headerGiven ? '--header has' : 'the header has';
    return `has ${counted(cells, 'cell')}, but ${container.rowNames ? 'the other rows have' : others} ${container.width}`;
  }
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

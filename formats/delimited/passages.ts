/**
 * What stands between or after the rows: a footer, or another table's preamble, header and units. A passage is judged
 * by looking ahead alone, so that a file reads the same wherever it is split.
 */
import { timeColumnOf } from '../column-plan';
import { splitNumber } from '../columns/number-text';
import type { TextWindow } from '../text-window';
import { type DelimitedTable, isLaterHeader } from './later-table';
import { DelimitedRecord } from './record';
import { couldDescribe, countUnitRows, isComment, isTimeLike, MAX_UNIT_ROWS } from './shapes';

export interface Line {
  cells: string[];
  /** Where the next line starts, and how many lines of the passage are before that. */
  next: number;
  lines: number;
}

export interface Passage extends Omit<Line, 'cells'> {
  /** Absent for a footer. */
  header?: string[];
  unitRows: string[][];
}

const MAX_LINES = 256;
const MAX_BYTES = 256 << 10;

const SUMMARY =
  /^\W*(?:(?:grand |sub)?totals?|sum|summary|statistics|count|min(?:imum)?|max(?:imum)?|average|avg|mean|median|std\.? ?dev|standard deviation)\W*$/i;
const SIGN_OFF =
  /^\W*(?:end\b|eof\b|exported|generated|created|printed|downloaded|report\b|source:|notes?:|page \d|copyright|©|total\b|\d+ (?:rows?|records?|readings|lines|samples)\b)/i;
const DECORATION = /^[-=*_~]{3}/;
/** What a failed download leaves, a row with another separator, and the zeros of a power cut are to be seen. */
const ALARM = /error|warning|truncat|fail|[;|\t].*[;|\t]|[^\P{Cc}\t\r\n]/iu;

/** Thrown inside a look ahead when the window ends too soon. */
const MORE = Symbol('more');

export class Passages {
  private readonly record: DelimitedRecord;

  constructor(private readonly first: DelimitedTable) {
    this.record = new DelimitedRecord(first.container.separator.charCodeAt(0));
  }

  /** The passage that starts with a line, if one does. `'more'` when it takes more of the file to tell. */
  at(window: TextWindow, opener: Line, table: DelimitedTable): Passage | 'more' | undefined {
    try {
      return this.follow(window, opener, table);
    } catch (thrown) {
      if (thrown !== MORE) throw thrown;
      return 'more';
    }
  }

  private follow(window: TextWindow, opener: Line, table: DelimitedTable): Passage | undefined {
    const isBlank = ({ cells }: Line): boolean => !cells.some(Boolean);
    let line = opener;
    while (!this.isHeader(line.cells)) {
      if (!isBlank(line) && !this.isNote(line.cells, table)) return undefined;
      const next = this.after(window, line);
      if (next === 'end') {
        const lead = opener.cells.find(Boolean);
        const isFooter = lead === undefined || [SUMMARY, SIGN_OFF, DECORATION].some((sign) => sign.test(lead));
        return isFooter ? { next: line.next, lines: line.lines, unitRows: [] } : undefined;
      }
      // Of several blank lines, the last opens the passage.
      if (!next || (line === opener && isBlank(line) && isBlank(next))) return undefined;
      line = next;
    }

    const below: Line[] = [];
    for (let last = line; below.length < MAX_UNIT_ROWS; ) {
      const next = this.after(window, last);
      if (!next || next === 'end' || !couldDescribe(next.cells) || this.isHeader(next.cells)) break;
      if (!isBlank(next)) below.push(next);
      last = next;
    }
    const isTimed = this.first.sought !== undefined && timeColumnOf(this.first.sought) >= 0;
    const count = isTimed
      ? countUnitRows(
          below.map(({ cells }) => cells),
          () => true,
        )
      : 0;
    const { next, lines } = below[count - 1] ?? line;
    return { next, lines, header: line.cells, unitRows: below.slice(0, count).map(({ cells }) => cells) };
  }

  /** Undefined past the limits of a passage. */
  private after(window: TextWindow, { next, lines }: Line): Line | 'end' | undefined {
    const { record } = this;
    if (next >= window.end && window.last) return 'end';
    if (lines >= MAX_LINES) return undefined;
    const isWhole = record.parseLine(window, next);
    if (record.end - window.position > MAX_BYTES) return undefined;
    if (!isWhole) throw MORE;
    return { cells: record.texts(window.bytes), next: record.next, lines: lines + 1 };
  }

  private isHeader(cells: readonly string[]): boolean {
    const { header } = this.first;
    return (!isComment(cells) || (header[0] ?? '').startsWith('#')) && isLaterHeader(cells, this.first);
  }

  /** Whether a line is for people, and surely no row of the table, however damaged. */
  private isNote(cells: readonly string[], { sources, channels, container }: DelimitedTable): boolean {
    const filled = cells.filter(Boolean);
    const lead = filled[0]!;
    if (isComment(cells)) return true;
    if (filled.some((cell) => ALARM.test(cell))) return false;
    const time = sources.find(({ kind, index }) => kind === 'time' && index !== undefined)?.index;
    const values = channels?.columns ?? sources.filter(({ kind }) => kind === 'number');
    const isLabelled = SUMMARY.test(lead) || SIGN_OFF.test(lead) || DECORATION.test(lead);
    // A lost row of a table without values, such as the devices, would be no reject but a silent gap.
    if (values.length === 0) return isLabelled ? filled.length <= 2 : filled.length === 1 && /\s.*\s/.test(lead);

    const valueCells = values.flatMap(({ index }) => cells[index ?? -1] || []);
    const hasValues = cells.length >= container.width && valueCells.length > 0 && valueCells.every(splitNumber);
    if (hasValues) return isLabelled && !/\d/.test(cells[time ?? -1] ?? '');
    if (filled.some(isTimeLike)) return SIGN_OFF.test(lead) && filled.length <= 2;
    return isLabelled || !/^\d/.test(lead);
  }
}

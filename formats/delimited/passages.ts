/**
 * What stands between or after the rows: a footer, or another table's preamble, header and units. A passage is judged
 * by looking ahead alone, so that a file reads the same wherever it is split.
 */
import { timeColumnOf } from '../column-plan';
import { isValue } from '../columns/number-text';
import type { TextWindow } from '../text-window';
import { type DelimitedTable, isLaterHeader } from './later-table';
import { DelimitedRecord } from './record';
import { couldDescribe, countUnitRows, isComment, isTimeLike, MAX_UNIT_ROWS } from './shapes';

/** Where the next line starts, and how many lines of the passage are before that. */
interface Place {
  next: number;
  lines: number;
}

export interface Line extends Place {
  cells: string[];
}

export interface Passage extends Place {
  /** Absent for a footer. */
  header?: string[];
  unitRows: string[][];
}

const MAX_LINES = 2000;
const MAX_NOTE_LENGTH = 1000;
const MAX_BYTES = 256 << 10;

const SUMMARY =
  /^\W*(?:(?:grand |sub)?totals?|sum|summary|statistics|count|min(?:imum)?|max(?:imum)?|average|avg|mean|median|std\.? ?dev|standard deviation)\W*$/i;
const SIGN_OFF =
  /^\W*(?:end\b|eof\b|exported|generated|created|printed|downloaded|report\b|source:|notes?:|page \d|copyright|©|total\b|\d+ (?:rows?|records?|readings|lines|samples)\b)/i;
const DECORATION = /^[-=*_~]{3}/;
/** What a failed download leaves, a row with another separator, and the zeros of a power cut are to be seen. */
const ALARM = /error|warning|truncat|fail|[;|\t].*[;|\t]|[^\P{Cc}\t\r\n]/iu;

const isBlank = ({ cells }: Line): boolean => !cells.some(Boolean);
const isLabel = (text: string): boolean => [SUMMARY, SIGN_OFF, DECORATION].some((sign) => sign.test(text));

/** Thrown inside a look ahead when the window ends too soon. */
const MORE = Symbol('more');

export class Passages {
  private readonly record: DelimitedRecord;
  /** Up to here the lines ahead are known to be notes, so a long run of them is looked at only once. */
  private notes = { next: 0, line: 0 };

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

  /** Positions hold only until the window moves, and notes only for one table. */
  forget(): void {
    this.notes = { next: 0, line: 0 };
  }

  private follow(window: TextWindow, opener: Line, table: DelimitedTable): Passage | undefined {
    if (this.isHeader(opener.cells)) return this.withUnitRows(window, opener);
    if (!isBlank(opener) && !this.isNote(opener.cells, table)) return undefined;
    for (let last: Place = opener; ; ) {
      const line = this.after(window, last);
      if (line === 'end') {
        const firstCell = opener.cells.find(Boolean);
        return firstCell === undefined || isLabel(firstCell)
          ? { next: last.next, lines: last.lines, unitRows: [] }
          : undefined;
      }
      // Of several blank lines, the last opens the passage.
      if (!line || (last === opener && isBlank(opener) && isBlank(line))) return undefined;
      if (this.isHeader(line.cells)) return this.withUnitRows(window, line);
      if (!isBlank(line) && !this.isNote(line.cells, table)) return undefined;
      if (line.next > this.notes.next) this.notes = { next: line.next, line: window.line + line.lines };
      last = { next: this.notes.next, lines: this.notes.line - window.line };
    }
  }

  private withUnitRows(window: TextWindow, line: Line): Passage {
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
  private after(window: TextWindow, { next, lines }: Place): Line | 'end' | undefined {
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
    const firstCell = filled[0]!;
    const time = sources.find(({ kind, index }) => kind === 'time' && index !== undefined)?.index;
    const values = channels?.columns ?? sources.filter(({ kind }) => kind === 'number');
    const valueCells = values.flatMap(({ index }) => cells[index ?? -1] || []);
    // A sensor may be named `Total` or `# of users`.
    if (valueCells.some(isValue) && /^(\p{L}+\W+)?-?\d/u.test(cells[time ?? -1] ?? '')) return false;
    if (isComment(cells)) return true;
    if (filled.some((cell) => cell.length > MAX_NOTE_LENGTH || ALARM.test(cell))) return false;
    // A lost row of a table without values, such as the devices, would be no reject but a silent gap.
    if (values.length === 0)
      return isLabel(firstCell) ? filled.length <= 2 : filled.length === 1 && /\s.*\s/.test(firstCell);
    if (filled.some(isTimeLike)) return SIGN_OFF.test(firstCell) && filled.length <= 2;
    const hasValues = cells.length >= container.width && valueCells.length > 0 && valueCells.every(isValue);
    return isLabel(firstCell) || (!hasValues && !/^\d/.test(firstCell));
  }
}

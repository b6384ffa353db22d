/** Infers from the file what one cell cannot tell: the order of day and month, and the decimal mark. */

import type { ByteSource } from '../model/byte-source';
import { BadInput } from '../model/faults';
import { Ascii } from './ascii';
import { quoted } from './cell-text';
import { splitNumber } from './columns/number-text';
import { dayAndMonthInDoubt, hasShortYear, isTime } from './columns/time-text';
import type { Grid } from './grid';
import { readGrids, wholeFile } from './grids';
import type { Conventions, DateOrder, FileTable, MarkRole, NumberMarks } from './layout';
import type { Inquiry } from './table';

/** The first batch of this much is surveyed, and the rest of the file only if that leaves a doubt. */
const SURVEY_BYTES = 128 << 10;

/** A cell that shows something. */
interface Witness {
  text: string;
  line: number;
}

export async function inferConventions(source: ByteSource, table: FileTable, inquiry: Inquiry): Promise<Conventions> {
  const indexesOf = (wanted: string): number[] =>
    table.sources.flatMap(({ kind, index }) => (kind === wanted && index !== undefined ? [index] : []));
  const timeColumns = indexesOf('time');
  const numberColumns = table.channels?.columns.map(({ index }) => index) ?? indexesOf('number');
  const dates = new DateSurvey(inquiry);
  const numbers = new NumberSurvey(table, inquiry);
  if (timeColumns.length + numberColumns.length > 0) {
    await readGrids(source, table, wholeFile(source), SURVEY_BYTES, (grid) => {
      for (const column of timeColumns) dates.look(grid, column);
      for (const column of numberColumns) numbers.look(grid, column);
      return dates.needsMore || numbers.needsMore ? undefined : 'stop';
    });
  }
  return { dateOrder: dates.verdict(), marks: numbers.verdict() };
}

class DateSurvey {
  private readonly seen: Partial<Record<DateOrder | 'either' | 'same', Witness>> = {};
  private noticed = false;

  constructor(private readonly inquiry: Inquiry) {}

  /** Even once the order shows, a later date may contradict it. */
  get needsMore(): boolean {
    const { dmy, mdy } = this.seen;
    return !this.inquiry.options.dateOrder && Object.keys(this.seen).length > 0 && !(dmy && mdy);
  }

  look(grid: Grid, column: number): void {
    const { bytes } = grid.workspace;
    let lastStart = -1;
    for (let row = 0; row < grid.count; row++) {
      const [start, end] = [grid.startOf(row, column), grid.endOf(row, column)];
      if (grid.malformed[row] || start === end) continue;
      // Six bytes cover the day and the month.
      const firstBytes = bytes.readUIntLE(start, 6);
      if (firstBytes === lastStart) continue;
      const text = grid.text(row, column);
      if (!isTime(text)) continue;
      if (bytes[start]! >= Ascii.zero && bytes[start]! <= Ascii.zero + 9) lastStart = firstBytes;
      this.noticeOddities(text);
      const [first, second] = dayAndMonthInDoubt(text) ?? [];
      if (first === undefined || second === undefined) continue;
      const shows = first > 12 ? 'dmy' : second > 12 ? 'mdy' : first === second ? 'same' : 'either';
      this.seen[shows] ??= { text, line: grid.lines[row]! };
    }
  }

  verdict(): DateOrder | undefined {
    const { file, options } = this.inquiry;
    const { dmy, mdy, either } = this.seen;
    const remedy = 'Say which comes first with --date-order dmy or --date-order mdy.';
    if (options.dateOrder) return options.dateOrder;
    if (dmy && mdy) {
      throw new BadInput(
        `${file}:${dmy.line}: ${quoted(dmy.text)} has the day first, but ${quoted(mdy.text)} on line ${mdy.line} has the month first. ${remedy}`,
      );
    }
    if (dmy || mdy) return dmy ? 'dmy' : 'mdy';
    if (!either) return undefined;
    throw new BadInput(
      `${file}:${either.line}: ${quoted(either.text)} could have the day or the month first, and no date in the file tells which. ${remedy}`,
    );
  }

  /** Some forms are read by a rule that their writer may not have meant. Each notice holds for many files alike. */
  private noticeOddities(text: string): void {
    if (this.noticed) return;
    this.noticed = true;
    const { notices } = this.inquiry;
    const epochs = 'Times that are plain numbers are read as seconds or milliseconds since 1970';
    if (/^[2-6]\d{4}([.,]\d+)?$/.test(text)) {
      notices.push(`${epochs}, but these look like a spreadsheet's serial dates. Format them as dates and save again.`);
    } else if (/^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6})?$/.test(text)) {
      notices.push(`${epochs}, but these look like dates without separators. Write them as 2018-09-01T14:15:00.`);
    } else if (hasShortYear(text)) notices.push('In dates such as 13/09/18, the last number is read as the year.');
  }
}

class NumberSurvey {
  private readonly asDecimal = new Set<string>();
  private readonly asThousands = new Set<string>();
  private readonly twoFaced = new Map<string, Witness>();
  /** Spreadsheets save with semicolons where the comma is the decimal mark. */
  private readonly semicolons: boolean;

  constructor(
    { container }: FileTable,
    private readonly inquiry: Inquiry,
  ) {
    this.semicolons = container.kind === 'delimited' && container.separator === ';';
    if (container.kind !== 'delimited') this.asDecimal.add('.');
  }

  get needsMore(): boolean {
    const { point, comma } = this.roles();
    if (this.semicolons && this.asDecimal.size === 0) return true;
    return (point === 'unknown' && this.twoFaced.has('.')) || (comma === 'unknown' && this.twoFaced.has(','));
  }

  look(grid: Grid, column: number): void {
    const { bytes } = grid.workspace;
    for (let row = 0; row < grid.count; row++) {
      const news = this.asDecimal.has('.') ? Ascii.comma : Ascii.point;
      let at = grid.startOf(row, column);
      const end = grid.endOf(row, column);
      while (at < end && bytes[at] !== Ascii.comma && bytes[at] !== news) at++;
      if (at === end || grid.malformed[row]) continue;
      const text = grid.text(row, column);
      const { decimalMark, thousandsMark, twoFaced } = splitNumber(text) ?? {};
      if (thousandsMark) this.asThousands.add(thousandsMark);
      if (decimalMark && !twoFaced) this.asDecimal.add(decimalMark);
      else if (decimalMark && !this.twoFaced.has(decimalMark))
        this.twoFaced.set(decimalMark, { text, line: grid.lines[row]! });
    }
  }

  verdict(): NumberMarks {
    const roles = this.roles();
    const doubt =
      (roles.point === 'unknown' && this.twoFaced.get('.')) || (roles.comma === 'unknown' && this.twoFaced.get(','));
    const { file, options, notices } = this.inquiry;
    const isSettled = options.decimalMark || this.asDecimal.size + this.asThousands.size > 0;
    if (this.semicolons && this.twoFaced.has('.') && !isSettled) {
      notices.push(
        'The point in numbers such as 1.250 is read as a decimal mark. If it marks thousands, add --decimal-mark comma.',
      );
    }
    if (!doubt) return roles;
    const mark = doubt.text.includes('.') ? 'point' : 'comma';
    throw new BadInput(
      `${file}:${doubt.line}: the ${mark} in ${quoted(doubt.text)} could mark decimals or thousands, and the file's other numbers do not settle it. ` +
        'Name the decimal mark with --decimal-mark point or --decimal-mark comma.',
    );
  }

  private roles(): NumberMarks {
    const { asDecimal, asThousands, twoFaced } = this;
    const named = this.inquiry.options.decimalMark;
    const roleOf = (mark: string, other: string, usual: boolean): MarkRole => {
      if (asDecimal.has(mark)) return asThousands.has(mark) ? 'unknown' : 'decimal';
      if (asThousands.has(mark)) return 'thousands';
      if (asThousands.has(other) && !asDecimal.has(other)) return 'decimal';
      if (named) return (named === 'point') === (mark === '.') ? 'decimal' : 'thousands';
      return usual && !asDecimal.has(other) ? 'decimal' : 'unknown';
    };
    return {
      point: roleOf('.', ',', !twoFaced.has(',')),
      comma: roleOf(',', '.', this.semicolons && !twoFaced.has('.')),
    };
  }
}

/** Infers from the file what one cell cannot tell: the order of day and month, and the decimal mark. */

import type { ByteSource } from '../model/byte-source';
import { BadInput } from '../model/faults';
import { Ascii } from './ascii';
import { quoted } from './cell-text';
import { readingColumnOf } from './column-plan';
import { NumberReader } from './columns/number-shapes';
import { splitNumber } from './columns/number-text';
import type { TypedTime } from './columns/time-text';
import { DateSurvey } from './date-survey';
import type { Grid } from './grid';
import { readGrids, wholeFile } from './grids';
import { MidnightSurvey } from './intervals';
import { JumpSurvey } from './jumps';
import type { ColumnSource, Conventions, FileTable, MarkRole, NumberMarks } from './layout';
import { timeHeaders } from './stated-zones';
import type { Inquiry, Witness } from './table';
import { HEADING, withHeadings } from './time-cells';
import { splitUnit } from './units';

/** The first batch of this much is surveyed, and the rest of the file only if that leaves a doubt. */
const SURVEY_BYTES = 128 << 10;

export async function inferConventions(
  source: ByteSource,
  table: FileTable,
  inquiry: Inquiry,
): Promise<{ conventions: Conventions; first?: TypedTime; runsTo24: boolean }> {
  const ofKind = ({ sources }: FileTable, wanted: string): ColumnSource[] =>
    sources.filter(({ kind, index }) => kind === wanted && index !== undefined);
  const dates = new DateSurvey(timeHeaders(table).join(' '), inquiry);
  const numbers = new NumberSurvey(table, inquiry);
  const jumps = new JumpSurvey(inquiry);
  /** Jumps are sought in the same pass over the file if its first batch calls for that. */
  let sharesPass = true;
  const midnights = readingColumnOf(inquiry.spec) >= 0 && !table.channels?.headings ? new MidnightSurvey() : undefined;
  if (table.channels?.headings === 'timestamps')
    await withHeadings(table.channels.columns, 1, (grid) => void dates.look(grid, HEADING));
  if (table.channels || ofKind(table, 'time').length + ofKind(table, 'number').length > 0) {
    await readGrids(source, table, wholeFile(source), SURVEY_BYTES, (grid) => {
      const current = grid.table ?? table;
      for (const column of ofKind(current, 'time')) {
        dates.look(grid, column);
        midnights?.look(grid, column);
      }
      for (const { index } of current.channels?.columns ?? ofKind(current, 'number')) numbers.look(grid, index!);
      sharesPass &&= numbers.mayJump;
      if (sharesPass) jumps.look(grid, current);
      return grid.isPartial || dates.needsMore || numbers.needsMore || midnights?.needsMore ? undefined : 'stop';
    });
  }
  const { conventions, first } = dates.verdict();
  const marks = numbers.verdict();
  if (numbers.mayJump && !sharesPass)
    await readGrids(
      source,
      table,
      wholeFile(source),
      SURVEY_BYTES,
      (grid) => void jumps.look(grid, grid.table ?? table),
    );
  if (numbers.mayJump) inquiry.doubts.push(...jumps.doubts());
  return { conventions: { ...conventions, marks }, first, runsTo24: midnights?.runsTo24 ?? false };
}

let surveys = 0;

class NumberSurvey {
  private readonly asDecimal = new Set<string>();
  private readonly asThousands = new Set<string>();
  private readonly twoFaced = new Map<string, Witness>();
  /** Spreadsheets save with semicolons where the comma is the decimal mark. */
  private readonly semicolons: boolean;
  /** A sheet's true numbers have a decimal point. Only one that was typed as text can leave a doubt. */
  private readonly isSheet: boolean;
  private hasPointInText = false;
  private hasWhole = false;
  private readonly id = ++surveys;

  constructor(
    { container }: FileTable,
    private readonly inquiry: Inquiry,
  ) {
    this.semicolons = container.kind === 'delimited' && container.separator === ';';
    if (container.kind !== 'delimited') this.asDecimal.add('.');
    this.isSheet = container.kind === 'delimited' && container.isSheet === true;
  }

  /** Whether a mark is taken for decimals only by habit, in a file that also has whole numbers. */
  get mayJump(): boolean {
    const isSettled = this.inquiry.options.decimalMark || this.asDecimal.size + this.asThousands.size > 0;
    return !isSettled && this.hasWhole && this.twoFaced.size > 0;
  }

  get needsMore(): boolean {
    const { point, comma } = this.roles();
    if ((this.semicolons && this.asDecimal.size === 0) || this.mayJump) return true;
    return (point === 'unknown' && this.twoFaced.has('.')) || (comma === 'unknown' && this.twoFaced.has(','));
  }

  look(grid: Grid, column: number): void {
    // Stored numbers have no mark but the point.
    if (grid.storedIn(column)?.entries.numbers('millionths')) return;
    const { bytes } = grid.workspace;
    const reader = NumberReader.forSurvey(bytes);
    for (let row = 0; row < grid.count; row++) {
      if (grid.malformed[row]) continue;
      let at = grid.startOf(row, column);
      const end = grid.endOf(row, column);
      const news = this.asDecimal.has('.') ? Ascii.comma : Ascii.point;
      while (at < end && bytes[at] !== Ascii.comma && bytes[at] !== news) at++;
      if (at === end) {
        this.hasWhole ||= end > grid.startOf(row, column);
        continue;
      }
      reader.read(row, grid.startOf(row, column), end);
      const { shape } = reader;
      // Cells of one shape all say the same.
      if (shape && !this.isSheet) {
        if (shape.lastSurvey === this.id) continue;
        shape.lastSurvey = this.id;
      }
      const text = grid.text(row, column);
      if (this.isSheet && text.includes('.')) {
        if (bytes[grid.startOf(row, column) - 1] === Ascii.quote) this.hasPointInText = true;
        else if (splitNumber(text)) this.asDecimal.add('.');
      }
      const { decimalMark, thousandsMark, twoFaced } =
        splitNumber(text) ?? splitNumber(splitUnit(text)?.number ?? '') ?? {};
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
    const { file } = this.inquiry;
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
      point: this.isSheet && !this.hasPointInText ? 'decimal' : roleOf('.', ',', !twoFaced.has(',')),
      comma: roleOf(',', '.', this.semicolons && !twoFaced.has('.')),
    };
  }
}

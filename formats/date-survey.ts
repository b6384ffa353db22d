import { BadInput } from '../model/faults';
import { type DateOrder, SERIAL_FORMAT } from '../model/settings/reading';
import { Ascii } from './ascii';
import { quoted } from './cell-text';
import { isPlainNumber } from './columns/time-number';
import { hasShortYear, isTime, joinDateAndClock, openDateOf, parseTime } from './columns/time-text';
import type { Grid } from './grid';
import type { ColumnSource, Conventions } from './layout';
import type { Inquiry } from './table';

/** A cell that shows something. */
export interface Witness {
  text: string;
  line: number;
}

/** `--time-format` is tried on this many times, of which one must fit. */
const FORMAT_TRIALS = 200;

/** Looks at a file's times, for the order of day and month, and for whether `--time-format` is meant for them. */
export class DateSurvey {
  /** Whether the first time has an offset, or is an epoch. */
  hasInstants = false;
  private readonly seen: Partial<Record<DateOrder | 'either' | 'same', Witness>> = {};
  private first?: string;
  private fitsFormat = false;
  private trials = 0;
  /** A time that only the format could have settled. */
  private misfit?: Witness;
  private readonly notices = new Set<string>();

  constructor(private readonly inquiry: Inquiry) {}

  /** Even once the order shows, a later date may contradict it. */
  get needsMore(): boolean {
    const { dmy, mdy } = this.seen;
    return !this.namedOrder && !this.isByTokens && Object.keys(this.seen).length > 0 && !(dmy && mdy);
  }

  /** `ymd` says nothing of dates that end in their year. */
  private get namedOrder(): DateOrder | undefined {
    const { dateOrder } = this.inquiry.options;
    return dateOrder === 'ymd' && Object.keys(this.seen).length > 0 ? undefined : dateOrder;
  }

  private get isByTokens(): boolean {
    return this.fitsFormat && this.inquiry.options.timeFormat !== SERIAL_FORMAT;
  }

  look(grid: Grid, { index, clockIndex }: ColumnSource): void {
    const column = index!;
    const { bytes } = grid.workspace;
    if (this.inquiry.formatted) this.tryFormat(grid, column, clockIndex);
    // Stored timestamps and epochs leave no order open, so only the first matters.
    if (grid.storedIn(column)?.entries.numbers('ms')) {
      for (let row = 0; row < grid.count && this.first === undefined; row++)
        if (isTime(grid.text(row, column))) this.first = grid.text(row, column);
      return;
    }
    let lastStart = -1;
    for (let row = 0; row < grid.count && !this.isByTokens; row++) {
      const [start, end] = [grid.startOf(row, column), grid.endOf(row, column)];
      if (grid.malformed[row] || start === end) continue;
      // Six bytes cover the day and the month.
      const firstBytes = bytes.readUIntLE(start, 6);
      if (firstBytes === lastStart) continue;
      const text = grid.text(row, column);
      const isSound = isTime(text);
      if (isSound && bytes[start]! >= Ascii.zero && bytes[start]! <= Ascii.zero + 9) lastStart = firstBytes;
      if (isSound) this.first ??= text;
      this.lookAtOrder({ text, line: grid.lines[row]! });
    }
  }

  verdict(): Omit<Conventions, 'marks'> {
    const { file, options, notices, formatted } = this.inquiry;
    const { first = '', misfit, fitsFormat } = this;
    const { timeFormat } = options;
    if (misfit && !fitsFormat && timeFormat !== SERIAL_FORMAT) {
      throw new BadInput(
        `${file}:${misfit.line}: ${quoted(misfit.text)} does not fit --time-format ${quoted(timeFormat!)}. Write the format as the file does.`,
      );
    }
    const time = fitsFormat ? formatted!(first) : parseTime(first, 'dmy', () => 0);
    this.hasInstants = time?.instant ?? false;
    const numbered = time && isPlainNumber(first) && { numberedMs: time.ms };
    if (this.isByTokens) return { timeFormat, ...numbered };

    notices.push(...this.notices, ...(fitsFormat ? [] : this.oddities(first)));
    const dateOrder = this.namedOrder ?? this.orderShown();
    const open = openDateOf(first);
    const isYearFirst = open?.short && options.dateOrder === 'ymd';
    const orderRead = isYearFirst ? 'ymd' : open?.dotted ? 'dmy' : open && dateOrder;
    return { dateOrder, ...(orderRead && { orderRead }), ...(fitsFormat && { timeFormat }), ...numbered };
  }

  private tryFormat(grid: Grid, column: number, clockIndex: number | undefined): void {
    for (let row = 0; row < grid.count && !this.fitsFormat && this.trials < FORMAT_TRIALS; row++) {
      const date = grid.text(row, column);
      if (grid.malformed[row] || date === '') continue;
      const text = clockIndex === undefined ? date : joinDateAndClock(date, grid.text(row, clockIndex));
      this.trials++;
      this.fitsFormat = this.inquiry.formatted!(text) !== undefined;
      if (this.fitsFormat) this.first = text;
      // The format may be meant for other files, if this one's times leave nothing open.
      else if (/\d/.test(text) && (openDateOf(text) || !isTime(text))) this.misfit ??= { text, line: grid.lines[row]! };
    }
  }

  private lookAtOrder(witness: Witness): void {
    const { text } = witness;
    const { dateOrder } = this.inquiry.options;
    const open = openDateOf(text);
    if (!open || (open.short && dateOrder === 'ymd')) return;
    const { first, second, dotted } = open;
    if (dotted && (dateOrder === 'mdy' || (first <= 12 && second > 12 && second <= 31))) {
      const cause =
        dateOrder === 'mdy' ? '--date-order mdy does not apply to dates with dots, which' : 'Dates with dots';
      this.notices.add(
        `${cause} are read day first. If these have the month first, give their form with --time-format, such as "MM.dd.yyyy HH:mm".`,
      );
    } else if (dateOrder === 'ymd')
      this.notices.add('--date-order ymd does not apply to dates that end in a year of four digits.');
    if (dotted || !(parseTime(text, 'dmy', () => 0) ?? parseTime(text, 'mdy', () => 0))) return;
    this.seen[first > 12 ? 'dmy' : second > 12 ? 'mdy' : first === second ? 'same' : 'either'] ??= witness;
  }

  private orderShown(): DateOrder | undefined {
    const { file } = this.inquiry;
    const { dmy, mdy, either } = this.seen;
    const orYear = hasShortYear((either ?? dmy)?.text ?? '') ? ', or --date-order ymd for the year' : '';
    const remedy = `Say which comes first with --date-order dmy or --date-order mdy${orYear}.`;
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
  private oddities(text: string): string[] {
    const epochs = 'Times that are plain numbers are read as epochs, which count from 1970';
    if (/^[2-6]\d{4}([.,]\d+)?$/.test(text))
      return [`${epochs}, but these look like a spreadsheet's serial dates. If they are, add --time-format serial.`];
    if (/^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6}|\d{9})?$/.test(text)) {
      const format = 'yyyyMMddHHmmssSSS'.slice(0, text.length);
      return [`${epochs}, but these look like dates without separators. If they are, add --time-format ${format}.`];
    }
    if (!hasShortYear(text) || this.inquiry.options.dateOrder === 'ymd') return [];
    return ['In dates such as 13/09/18, the last number is read as the year. If the first is, add --date-order ymd.'];
  }
}

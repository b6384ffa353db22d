import { BadInput } from '../model/faults';
import { warningOf } from '../model/notices/table';
import { DATE_ORDERS, type DateOrder, SERIAL_FORMAT } from '../model/settings/reading';
import { Ascii } from './ascii';
import { quoted } from './cell-text';
import { isPlainNumber, isSerialDate } from './columns/time-number';
import {
  dateOfDigits,
  daysByOrder,
  isTime,
  joinDateAndClock,
  openDateOf,
  parseTime,
  type TypedTime,
} from './columns/time-text';
import type { Grid } from './grid';
import type { ColumnSource, Conventions } from './layout';
import type { Inquiry, Witness } from './table';

/** `--time-format` is tried on this many times, of which one must fit. So many numbers tell dates from epochs. */
const TRIALS = 200;
const MOST_SEEN = 100_000;
const FIRST_PARTS = { dmy: 'day', mdy: 'month', ymd: 'year' };
/** Read with day and year swapped, the days of a month lie a year apart. */
const LEAST_SPAN_RATIO = 10;

/** `DD/MM/YYYY`, or the same in German or French. */
const ORDER_IN_HEADER =
  /(?<![a-z])(?:(dd?|tt|jj)[-/.]mm?[-/.][yja]{2}|(mm?)[-/.]dd?[-/.]yy|yy(?:yy)?[-/.]mm?[-/.]dd?)/i;
const DIGITS_IN_HEADER = /(?<![a-z])((?:yy)?yymmdd|(?:ddmm|mmdd)yy(?:yy)?)(hh(?:mm(?:ss)?)?)?(?![a-z])/i;
/** Dates without separators whose order is open. As epochs they are before 1980, or centuries from now. */
const OPEN_DIGITS = [
  /^(?:(?:[0-2]\d|3[01])(?:0\d|1[0-2])|(?:0\d|1[0-2])(?:[0-2]\d|3[01]))20\d\d(?:[0-2]\d[0-5]\d(?:[0-5]\d)?)?$/,
  /^(?:0[1-9]|[12]\d|3[01])(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d[0-5]\d[0-5]\d)?$/,
];

function orderInHeader(header: string): DateOrder | undefined {
  const [format, dayFirst, monthFirst] = ORDER_IN_HEADER.exec(header) ?? [];
  return format === undefined ? undefined : dayFirst ? 'dmy' : monthFirst ? 'mdy' : 'ymd';
}

/** In luxon's tokens. */
function digitsInHeader(header: string): string | undefined {
  const [, date, clock = ''] = DIGITS_IN_HEADER.exec(header.toLowerCase()) ?? [];
  return date?.replace('mm', 'MM').concat(clock.replace('hh', 'HH'));
}

/** Looks at a file's times, for the order of day and month, and for whether `--time-format` is meant for them. */
export class DateSurvey {
  /** By order: the first date that cannot be in it, and the days that the others would span. */
  private readonly against: Partial<Record<DateOrder, Witness>> = {};
  private readonly spans: Partial<Record<DateOrder, { first: number; last: number }>> = {};
  /** By pair of orders: the first date that means another day in each. */
  private readonly differences: Partial<Record<`${DateOrder} ${DateOrder}`, Witness>> = {};
  /** The first date with dots that would be another with the month first. */
  private openDotted?: Witness;
  private hasUndotted = false;
  private hasLongYear = false;
  private first?: Witness;
  private readonly numbers: string[] = [];
  /** The first bytes of the times that have been looked at, each as one number. */
  private readonly seen = new Set<number>();
  private fitsFormat = false;
  private trials = 0;
  /** A time that only the format could have settled. */
  private misfit?: Witness;

  private readonly statedOrder: DateOrder | undefined;

  /** `header` is that of the times. */
  constructor(
    private readonly header: string,
    private readonly inquiry: Inquiry,
  ) {
    this.statedOrder = orderInHeader(header);
  }

  /** Even once the order shows, a later date may contradict it. With dots that is too rare to read a file twice for. */
  get needsMore(): boolean {
    const { length } = this.likelyOrders();
    return (
      !this.namedOrder &&
      !this.isByTokens &&
      (this.hasUndotted ? length > 0 : length > 1 && this.spans.dmy !== undefined)
    );
  }

  /** `ymd` says nothing of dates that end in their year. */
  private get namedOrder(): DateOrder | undefined {
    const named = this.statedOrder ?? this.inquiry.options.dateOrder;
    return named === 'ymd' && this.hasLongYear ? undefined : named;
  }

  private get isByTokens(): boolean {
    return this.fitsFormat && this.inquiry.options.timeFormat !== SERIAL_FORMAT;
  }

  look(grid: Grid, { index, clockIndex }: ColumnSource): void {
    const column = index!;
    const { bytes } = grid.workspace;
    if (this.inquiry.formatted) this.tryFormat(grid, column, clockIndex);
    for (let row = 0; row < grid.count && this.wantsNumbers; row++) {
      const text = grid.text(row, column);
      if (grid.malformed[row] || !(isTime(text) || isPlainNumber(text))) continue;
      this.first ??= { text, line: grid.lines[row]! };
      if (isPlainNumber(text)) this.numbers.push(text);
    }
    // Stored timestamps and epochs leave no order open.
    if (grid.storedIn(column)?.entries.numbers('ms')) return;
    if (this.isByTokens) return;
    const { seen } = this;
    const view = new DataView(bytes.buffer);
    const isNumbered = this.numbers.length > 0;
    let last = NaN;
    for (let row = 0; row < grid.count; row++) {
      const start = grid.startOf(row, column);
      if (grid.malformed[row] || start === grid.endOf(row, column)) continue;
      // Eight bytes cover the day, the month and a short year.
      const date = isNumbered ? bytes.readUIntLE(start, 6) : view.getFloat64(start, true);
      if (date === last) continue;
      if (seen.has(date)) {
        last = date;
        continue;
      }
      const text = grid.text(row, column);
      if (seen.size === MOST_SEEN) seen.clear();
      if (isTime(text) && bytes[start]! >= Ascii.zero && bytes[start]! <= Ascii.zero + 9) seen.add(date);
      this.lookAtOrder({ text, line: grid.lines[row]! });
    }
  }

  verdict(): { conventions: Omit<Conventions, 'marks'>; first?: TypedTime } {
    const { file, options, notices, formatted } = this.inquiry;
    const { misfit, fitsFormat, statedOrder } = this;
    const text = this.first?.text ?? '';
    if (misfit && !fitsFormat && options.timeFormat !== SERIAL_FORMAT) {
      throw new BadInput(
        `${file}:${misfit.line}: ${quoted(misfit.text)} does not fit --time-format ${quoted(options.timeFormat!)}. Write the format as the file does.`,
      );
    }
    const timeFormat = fitsFormat ? options.timeFormat : this.formatOfNumbers();
    const dateOrder = this.isByTokens ? undefined : (this.namedOrder ?? this.orderShown());
    if (!this.isByTokens && options.dateOrder !== undefined && dateOrder && dateOrder !== options.dateOrder) {
      const flag = `--date-order ${options.dateOrder}`;
      notices.push(
        statedOrder
          ? warningOf('header-overrules', { flag, stated: statedOrder })
          : warningOf('year-is-last', undefined),
      );
    }
    const first = fitsFormat ? formatted!(text) : (dateOfDigits(text) ?? parseTime(text, dateOrder, () => 0));
    const isNumbered = first !== undefined && isPlainNumber(text);
    const conventions = {
      dateOrder,
      ...(dateOrder && openDateOf(text) && { orderRead: dateOrder }),
      ...(timeFormat && { timeFormat }),
      ...(isNumbered && { numberedMs: first.ms }),
      ...(isNumbered && first.instant && !timeFormat && { hasEpochs: true }),
    };
    // Digits that are read by a format are no epoch.
    return { conventions, first: first && timeFormat && !fitsFormat ? { ...first, instant: false } : first };
  }

  private get wantsNumbers(): boolean {
    return !this.first || (isPlainNumber(this.first.text) && this.numbers.length < TRIALS);
  }

  /** For plain numbers that are dates, where one cell cannot show it. */
  private formatOfNumbers(): string | undefined {
    const { numbers, first } = this;
    if (!first || numbers.length === 0) return undefined;
    const mostly = (test: (text: string) => unknown): boolean => numbers.filter(test).length > numbers.length / 2;
    const stated = digitsInHeader(this.header);
    if (stated && mostly((text) => text.length === stated.length)) return stated;
    if (isSerialDate(first.text)) return SERIAL_FORMAT;
    // As epochs these begin in 2033, and few of those end in a date and an hour.
    if (mostly((text) => /^20\d{8}$/.test(text) && dateOfDigits(`${text}00`))) return 'yyyyMMddHH';
    const form = OPEN_DIGITS.findIndex((digits) => digits.test(first.text) && mostly((text) => digits.test(text)));
    if (form < 0 || mostly(dateOfDigits)) return undefined;
    const format = ['ddMMyyyyHHmmss', 'yyMMddHHmmss'][form]!.slice(0, first.text.length);
    throw new BadInput(
      `${this.inquiry.file}:${first.line}: ${quoted(first.text)} looks like a date without separators, in an order that is open. ` +
        `Give its form with --time-format, as in --time-format ${format}.`,
    );
  }

  private tryFormat(grid: Grid, column: number, clockIndex: number | undefined): void {
    for (let row = 0; row < grid.count && !this.fitsFormat && this.trials < TRIALS; row++) {
      const date = grid.text(row, column);
      if (grid.malformed[row] || date === '') continue;
      const text = clockIndex === undefined ? date : joinDateAndClock(date, grid.text(row, clockIndex));
      const witness = { text, line: grid.lines[row]! };
      this.trials++;
      this.fitsFormat = this.inquiry.formatted!(text) !== undefined;
      if (this.fitsFormat) this.first = witness;
      // The format may be meant for other files, if this one's times leave nothing open.
      else if (/\d/.test(text) && (openDateOf(text) || !isTime(text))) this.misfit ??= witness;
    }
  }

  private lookAtOrder(witness: Witness): void {
    const date = openDateOf(witness.text);
    if (!date || !isTime(witness.text)) return;
    // Among other times, such a cell is more likely damaged than the first of another form.
    if (date.isDashedShort && !openDateOf(this.first?.text ?? '')) return;
    const days = daysByOrder(witness.text);
    this.hasUndotted ||= !date.dotted;
    this.hasLongYear ||= date.hasLongYear;
    for (const order of DATE_ORDERS) {
      const day = days[order];
      const { first = day, last = day } = this.spans[order] ?? {};
      if (Number.isNaN(day)) this.against[order] ??= witness;
      else this.spans[order] = { first: Math.min(first, day), last: Math.max(last, day) };
    }
    for (const a of DATE_ORDERS)
      for (const b of DATE_ORDERS) if (days[a] < days[b]) this.differences[`${a} ${b}`] ??= witness;
    if (date.dotted && Math.abs(days.dmy - days.mdy) > 0) this.openDotted ??= witness;
  }

  /** Those that fit all the dates. With dots the month is first only if a date with dots shows it. */
  private likelyOrders(): DateOrder[] {
    const { against, spans, openDotted } = this;
    const isDayFirst = openDotted && !(against.dmy && openDateOf(against.dmy.text)!.dotted);
    const orders = DATE_ORDERS.filter((order) => !against[order] && !(order === 'mdy' && isDayFirst));
    const yearLast = orders.filter((order) => order !== 'ymd');
    if (yearLast.length === 0 || against.ymd || !spans.ymd) return orders;
    const spanOf = (order: DateOrder): number => spans[order]!.last - spans[order]!.first;
    const shortest = Math.min(...yearLast.map(spanOf));
    if (spanOf('ymd') > LEAST_SPAN_RATIO * shortest) return yearLast;
    return shortest > LEAST_SPAN_RATIO * spanOf('ymd') ? ['ymd'] : orders;
  }

  private orderShown(): DateOrder | undefined {
    const { file } = this.inquiry;
    const { against, openDotted } = this;
    const orders = this.likelyOrders();
    const remedyFor = (some: readonly DateOrder[]): string =>
      `Say which comes first with ${some.map((order) => `--date-order ${order}`).join(' or ')}.`;
    if (orders.length === 0) {
      const [dmy, mdy] = [against.mdy ?? openDotted!, against.dmy!];
      throw new BadInput(
        `${file}:${dmy.line}: ${quoted(dmy.text)} has the day first, but ${quoted(mdy.text)} on line ${mdy.line} has the month first. ${remedyFor(['dmy', 'mdy'])}`,
      );
    }
    if (Object.keys(this.spans).length === 0) return undefined;
    // A date such as 05/05/24 means one day in all the orders that are left.
    const open = orders.flatMap((a) => orders.flatMap((b) => this.differences[`${a} ${b}`] ?? []))[0];
    if (!open) return orders[0];
    const parts = orders.map((order) => `the ${FIRST_PARTS[order]}`).join(' or ');
    throw new BadInput(
      `${file}:${open.line}: ${quoted(open.text)} could have ${parts} first, and no date in the file tells which. ${remedyFor(orders)}`,
    );
  }
}

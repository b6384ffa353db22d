import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import { Fold } from '../../model/cells';
import { Ascii } from '../ascii';
import type { Grid } from '../grid';
import type { DateOrder } from '../layout';
import { dayNumber, EPOCH_SECONDS_BELOW, joinDateAndClock, parseTime, type TypedTime } from './time-text';
import type { ZoneClock } from './zone-clock';

const { space, plus, minus, point, zero, colon, upperT, upperZ } = Ascii;

/** Little-endian words of `0000-00-00T00:00:00`. XOR with one leaves each digit's value, and 0 for each mark. */
const YEAR = 0x30303030;
const MONTH = 0x2d30302d;
const HOUR = 0x303a3030;
const SECOND = 0x30303a30;

/** Whether any byte is above 9. */
function hasNonDigit(values: number): boolean {
  return ((values | (values + 0x06060606)) & 0xf0f0f0f0) !== 0;
}

/** The number in the low two bytes. */
function twoDigits(values: number): number {
  return (values & 0xff) * 10 + ((values >> 8) & 0xff);
}

function isoDayMs(yearWord: number, monthWord: number, dayWord: number): number {
  const [year, month, day] = [yearWord ^ YEAR, monthWord ^ MONTH, dayWord ^ 0x3030];
  if (hasNonDigit(year) || hasNonDigit(month) || hasNonDigit(day) || (month & 0xff0000ff) !== 0) return NaN;
  const fullYear = twoDigits(year) * 100 + twoDigits(year >> 16);
  // The general parser minds the ends of the calendar.
  if (fullYear < 2 || fullYear > 9998) return NaN;
  return dayNumber(fullYear, twoDigits(month >> 8), twoDigits(day)) * DAY_MS;
}

/** The ms to add for `Z` or `+01:00`, or NaN. */
function isoOffsetMs(view: DataView, start: number, end: number): number {
  const sign = view.getUint8(start);
  if (sign === upperZ && end === start + 1) return 0;
  if (end !== start + 6 || (sign !== plus && sign !== minus) || view.getUint8(start + 3) !== colon) return NaN;
  const values = (view.getUint16(start + 1, true) | (view.getUint16(start + 4, true) << 16)) ^ YEAR;
  if (hasNonDigit(values) || twoDigits(values) > 18 || twoDigits(values >> 16) > 59) return NaN;
  const ms = twoDigits(values) * HOUR_MS + twoDigits(values >> 16) * MINUTE_MS;
  return sign === plus ? -ms : ms;
}

/** Whole seconds or milliseconds, or NaN. */
function wholeEpochMs(bytes: Buffer, start: number, end: number): number {
  if (end === start || end - start > 13) return NaN;
  let epoch = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at]! - zero;
    if (digit >>> 0 > 9) return NaN;
    epoch = epoch * 10 + digit;
  }
  return epoch < EPOCH_SECONDS_BELOW ? epoch * 1000 : epoch;
}

/** The tuned form of `parseTime`, which it calls for all but ISO times and whole epochs. */
export class TimeDecoder {
  /** Whether any time was an instant. */
  moved = false;
  private lastText = '';
  private lastTime: TypedTime | undefined;

  constructor(
    private readonly order: DateOrder | undefined,
    private readonly clock: ZoneClock | undefined,
  ) {}

  decode(grid: Grid, column: number, into: Float64Array, folds: Uint8Array, first: number): void {
    const { bounds, stride, count } = grid;
    const { bytes, view } = grid.workspace;
    const { clock } = this;
    let [yearWord, monthWord, dayWord] = [0, 0, 0];
    let dayMs = NaN;
    folds.fill(Fold.none, first, first + count);

    for (let row = 0, cell = 2 * column; row < count; row++, cell += stride) {
      const start = bounds[cell]!;
      const end = bounds[cell + 1]!;
      let ms = NaN;
      let instant = false;
      if (end - start >= 19) {
        const year = view.getInt32(start, true);
        const month = view.getInt32(start + 4, true);
        const day = view.getUint16(start + 8, true);
        if (day !== dayWord || month !== monthWord || year !== yearWord) {
          yearWord = year;
          monthWord = month;
          dayWord = day;
          dayMs = isoDayMs(year, month, day);
        }
        const gap = bytes[start + 10];
        const early = view.getInt32(start + 11, true) ^ HOUR;
        const late = view.getInt32(start + 15, true) ^ SECOND;
        const hour = twoDigits(early);
        const minute = (early >>> 24) * 10 + (late & 0xff);
        const second = twoDigits(late >> 16);
        const marks = (early & 0xff0000) | (late & 0xff00);
        const shaped = marks === 0 && !hasNonDigit(early) && !hasNonDigit(late) && (gap === upperT || gap === space);
        if (shaped && hour < 24 && minute < 60 && second < 60) ms = dayMs + ((hour * 60 + minute) * 60 + second) * 1000;

        let at = start + 19;
        if (at < end) {
          if (bytes[at] === point && at + 1 < end && (bytes[at + 1]! - zero) >>> 0 <= 9) {
            for (let unit = 100; ++at < end && (bytes[at]! - zero) >>> 0 <= 9; unit = (unit / 10) | 0) {
              ms += (bytes[at]! - zero) * unit;
            }
          }
          instant = at < end;
          if (instant) ms += isoOffsetMs(view, at, end);
        }
      } else {
        ms = wholeEpochMs(bytes, start, end);
        instant = true;
      }

      if (Number.isNaN(ms)) this.decodeText(grid.text(row, column), into, folds, first + row);
      else {
        into[first + row] = ms;
        if (instant) this.moved = true;
        if (clock !== undefined) clock.place(into, folds, first + row, instant);
      }
    }
  }

  /** For a date and a time of day in columns of their own. */
  decodePair(grid: Grid, date: number, clock: number, into: Float64Array, folds: Uint8Array, first: number): void {
    folds.fill(Fold.none, first, first + grid.count);
    for (let row = 0; row < grid.count; row++) {
      this.decodeText(joinDateAndClock(grid.text(row, date), grid.text(row, clock)), into, folds, first + row);
    }
  }

  private decodeText(text: string, into: Float64Array, folds: Uint8Array, index: number): void {
    if (text !== this.lastText) {
      this.lastText = text;
      this.lastTime = parseTime(text, this.order);
    }
    into[index] = this.lastTime?.ms ?? NaN;
    if (!this.lastTime) return;
    if (this.lastTime.instant) this.moved = true;
    this.clock?.place(into, folds, index, this.lastTime.instant);
  }
}

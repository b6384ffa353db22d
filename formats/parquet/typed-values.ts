/** From stored numbers to what their texts would be decoded to. Each gives NaN where it cannot be sure of that. */
import { DAY_MS } from '../../model/calendar';
import { MAX_MILLIONTHS, Mark } from '../../model/cells';
import type { NumberForm } from '../stored-column';
import type { Typing } from './cells';

// V8 folds a module's own constants, but looks an import up on every use.
const [TOO_LARGE, EMPTY, DAY_LENGTH] = [MAX_MILLIONTHS, Mark.empty, DAY_MS];
const WORD = 2 ** 32;
/** A whole number with a smaller upper word is exact in a double. */
const SAFE_WORD = 2 ** 21;
const TENS = Float64Array.from({ length: 19 }, (_, power) => Number(`1e${power}`));
const JULIAN_EPOCH = 2_440_588;
/** The years 2 to 9998. The general parser minds the first and the last. */
const FIRST_MS = -62_104_060_800_000;
const END_MS = 253_370_764_800_000;

/** Gives ms, rounded down. INT96 has the nanoseconds of a day, and then its Julian number. */
function readTimes(view: DataView, typing: Typing & { kind: 'time' }, into: Float64Array): void {
  const { width } = typing;
  const unitsPerMs = width === 8 ? typing.unitsPerMs : 1e6;
  // The upper word is divided in two parts, each of which a double holds exactly.
  const msPerWord = Math.floor(WORD / unitsPerMs);
  const unitsLeft = WORD % unitsPerMs;
  for (let place = 0, at = 0; place < into.length; place++, at += width) {
    const high = view.getInt32(at + 4, true);
    let ms = high * msPerWord + Math.floor((high * unitsLeft + view.getUint32(at, true)) / unitsPerMs);
    if (width !== 8) ms = high >>> 20 ? NaN : ms + (view.getInt32(at + 8, true) - JULIAN_EPOCH) * DAY_LENGTH;
    into[place] = ms >= FIRST_MS && ms < END_MS ? ms : NaN;
  }
}

function readWholes(
  view: DataView,
  { width, order, isUnsigned }: Typing & { kind: 'whole' },
  into: Float64Array,
): void {
  for (let at = 0; at < into.length; at++) {
    let whole: number;
    if (order === 'big-endian') {
      whole = view.getInt8(width * at);
      for (let byte = 1; byte < width; byte++) whole = whole * 256 + view.getUint8(width * at + byte);
    } else if (width === 4) whole = view.getInt32(4 * at, true);
    else whole = view.getInt32(8 * at + 4, true) * WORD + view.getUint32(8 * at, true);
    into[at] = Math.abs(whole) < (SAFE_WORD / 2) * WORD && !(isUnsigned && whole < 0) ? whole : NaN;
  }
}

/** The double of a float's text. Within these sizes, its product with a power of ten is exact. */
function shortestOfFloat(float: number): number {
  const size = Math.abs(float);
  if (!(size >= 0.001 && size < 1e6)) return size === 0 ? 0 : Infinity;
  let decimals = 0;
  while (size * TENS[decimals]! < 1e5) decimals++;
  for (const last = decimals + 3; ; decimals++) {
    const shorter = Math.floor(size * TENS[decimals]! + 0.5) / TENS[decimals]!;
    if (decimals === last || Math.fround(shorter) === size) return float < 0 ? -shorter : shorter;
  }
}

/** Infinity stands for any that is left to its text. */
function readReals(view: DataView, width: number, into: Float64Array): void {
  if (width === 8) for (let at = 0; at < into.length; at++) into[at] = view.getFloat64(8 * at, true);
  else for (let at = 0; at < into.length; at++) into[at] = shortestOfFloat(view.getFloat32(4 * at, true));
}

/** A double's shortest text is within 2^-52 of it, so both round alike unless they are that close to a half. */
function realsToMillionths(numbers: Float64Array): void {
  for (let at = 0; at < numbers.length; at++) {
    const real = numbers[at]!;
    const exact = Math.abs(real) * 1e6;
    const size = Math.floor(exact + 0.5);
    if (0.5 - Math.abs(exact - size) > exact * 2 ** -50) numbers[at] = real < 0 ? 0 - size : size;
    else numbers[at] = Number.isNaN(real) ? EMPTY : NaN;
  }
}

function wholesToMillionths(numbers: Float64Array, scale: number): void {
  const [factor, divisor] = [TENS[Math.max(0, 6 - scale)]!, TENS[Math.max(0, scale - 6)]!];
  for (let at = 0; at < numbers.length; at++) {
    const units = Math.abs(numbers[at]!);
    const size = divisor === 1 ? units * factor : Math.floor((units + divisor / 2) / divisor);
    numbers[at] = size < TOO_LARGE ? (numbers[at]! < 0 ? 0 - size : size) : NaN;
  }
}

/** Seconds, ms or microseconds, by their size. */
function epochsToMs(numbers: Float64Array): void {
  for (let at = 0; at < numbers.length; at++) {
    const epoch = numbers[at]!;
    if (epoch >= 1e14) numbers[at] = Math.floor(epoch / 1000);
    else numbers[at] = epoch >= 0 && epoch < 1e13 ? epoch * (epoch < 1e11 ? 1000 : 1) : NaN;
  }
}

/** The decimals of a double's shortest text, or NaN if that is long. Up to 15 digits, no other text gives the double. */
function decimalsOf(real: number): number {
  for (let decimals = 0; decimals <= 9 && Math.abs(real) * TENS[decimals]! < 1e15; decimals++)
    if (Math.round(real * TENS[decimals]!) / TENS[decimals]! === real) return decimals;
  return NaN;
}

/** Spreads the first third of `numbers` over all of it. Without a `scale`, they are reals. */
function spreadToLimbs(numbers: Float64Array, scale: number | undefined): void {
  for (let at = numbers.length / 3 - 1; at >= 0; at--) {
    const number = numbers[at]!;
    const decimals = scale ?? decimalsOf(number);
    const units = Math.abs(scale === undefined ? Math.round(number * TENS[decimals]!) : number);
    const high = decimals > 3 ? Math.floor(units / TENS[decimals - 3]!) : units * TENS[3 - decimals]!;
    const low = decimals > 3 ? (units - high * TENS[decimals - 3]!) * TENS[18 - decimals]! : 0;
    numbers[3 * at] = number < 0 ? 0 - high : high;
    numbers[3 * at + 1] = number < 0 ? 0 - low : low;
    numbers[3 * at + 2] = high < 1e15 ? decimals + 1 : NaN;
  }
}

export function hasForm(typing: Typing, form: NumberForm): boolean {
  if (typing.kind === 'time') return form === 'ms';
  if (form === 'millionths' || form === 'limbs') return typing.kind === 'real' || typing.kind === 'whole';
  return typing.kind === 'whole' && typing.scale === 0;
}

/** Fills `into` with a form that the typing has: for each value, and then for null. */
export function decodeValues(view: DataView, typing: Typing, form: NumberForm, into: Float64Array): void {
  const count = into.length / (form === 'limbs' ? 3 : 1) - 1;
  const numbers = into.subarray(0, count);
  const scale = typing.kind === 'whole' ? typing.scale : undefined;
  if (typing.kind === 'whole') readWholes(view, typing, numbers);
  else if (typing.kind === 'real') readReals(view, typing.width, numbers);
  else if (typing.kind === 'time') readTimes(view, typing, numbers);

  into[count] = form === 'millionths' ? EMPTY : NaN;
  if (form === 'ms' && typing.kind === 'whole') epochsToMs(numbers);
  else if (form === 'millionths' && scale === undefined) realsToMillionths(numbers);
  else if (form === 'millionths') wholesToMillionths(numbers, scale!);
  else if (form === 'limbs') {
    spreadToLimbs(into.subarray(0, 3 * count), scale);
    into.fill(0, 3 * count);
  }
}

import { Fate } from '../../engine/ingest/fates';
import { MAX_MILLIONTHS } from '../../model/cells';
import { FAULT_CODES, isCodeOf, isFault, takesFaultCodes } from '../../model/rooms/plausibility';
import { columnsOf, type JoinedColumns, type JoinedDay } from './join-devices';
import { firstCorrectionOf } from './leave-out';

/** The top bits of a hash of a double's two words. */
const hashOf = (low: number, high: number): number => Math.imul(low ^ high, 0x9e3779b1) >>> 20;

const wordsOf = (values: Float64Array): Int32Array =>
  new Int32Array(values.buffer, values.byteOffset, values.length * 2);

/** 1 for each code's hash. It rules out nearly every reading at a tenth of the cost of a set. */
const MAY_BE_CODE = new Uint8Array(1 << 12);
for (const code of FAULT_CODES) {
  const [low, high] = wordsOf(Float64Array.of(code));
  MAY_BE_CODE[hashOf(low!, high!)] = 1;
}

function mayBeCode(words: Int32Array, place: number): boolean {
  return MAY_BE_CODE[hashOf(words[place << 1]!, words[(place << 1) | 1]!)] === 1;
}

/** A call that is not inlined, however rare, would halve this loop's speed. */
function nextSuspect(words: Int32Array, start: number, end: number): number {
  let i = start;
  while (i < end && !mayBeCode(words, i)) i++;
  return i;
}

function placesOfCodes(values: Float64Array): number[] {
  const words = wordsOf(values);
  const places: number[] = [];
  for (let i = nextSuspect(words, 0, values.length); i < values.length; i = nextSuspect(words, i + 1, values.length))
    if (FAULT_CODES.has(values[i]!)) places.push(i);
  return places;
}

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [USED, MAX_NUMBER] = [Fate.used, MAX_MILLIONTHS];

/** By suspect device: those of its readings that are no codes. */
function extremesOfOthers(
  { values, fates, devices }: JoinedColumns,
  isSuspect: Uint8Array,
): { min: number; max: number }[] {
  const others: { min: number; max: number }[] = [];
  for (let i = 0; i < values.length; i++) {
    const device = devices[i]!;
    if (!isSuspect[device] || fates[i] !== USED) continue;
    const [value, known] = [values[i]!, others[device]];
    if ((known && value >= known.min && value <= known.max) || value > MAX_NUMBER || FAULT_CODES.has(value)) continue;
    others[device] = { min: Math.min(known?.min ?? value, value), max: Math.max(known?.max ?? value, value) };
  }
  return others;
}

/** Rejects the codes that loggers write for a fault, before any unit is converted. `fates` are changed in place. */
export function rejectFaultCodes(day: JoinedDay): void {
  const { values, fates, devices, periods, shape } = day;
  if (!shape.measures.some(takesFaultCodes)) return;
  // A correction is meant as it stands.
  const codes = placesOfCodes(values.subarray(0, firstCorrectionOf(day))).filter((reading) => {
    const measure = periods.measures[devices[reading]!];
    return fates[reading] === Fate.used && measure && takesFaultCodes(measure) && isCodeOf(values[reading]!, measure);
  });
  if (codes.length === 0) return;

  const isSuspect = new Uint8Array(periods.keys.length);
  for (const reading of codes) isSuspect[devices[reading]!] = 1;
  const others = extremesOfOthers(columnsOf(day), isSuspect);
  for (const reading of codes) {
    const device = devices[reading]!;
    if (isFault(values[reading]!, others[device], periods.measures[device]!)) fates[reading] = Fate.implausible;
  }
}

import { Fate } from '../../ingest/fates';
import { MAX_MILLIONTHS } from '../../model/cells';
import { FAULT_CODES, isFault, takesFaultCodes } from '../../model/rooms/plausibility';
import type { JoinedDay } from './join-devices';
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

function placesOfCodes(values: Float64Array): number[] {
  const words = wordsOf(values);
  const places: number[] = [];
  for (let i = 0; i < values.length; i++)
    if (MAY_BE_CODE[hashOf(words[2 * i]!, words[2 * i + 1]!)] === 1 && FAULT_CODES.has(values[i]!)) places.push(i);
  return places;
}

/** Rejects the codes that loggers write for a fault, before any unit is converted. `fates` are changed in place. */
export function rejectFaultCodes(day: JoinedDay): void {
  const { values, fates, devices, periods, shape } = day;
  if (!shape.measures.some(takesFaultCodes)) return;
  // A correction is meant as it stands.
  const codes = placesOfCodes(values.subarray(0, firstCorrectionOf(day))).filter((reading) => {
    const measure = periods.measures[devices[reading]!];
    return fates[reading] === Fate.used && measure && takesFaultCodes(measure);
  });
  if (codes.length === 0) return;

  const others = Array<{ min: number; max: number } | undefined>(periods.keys.length).fill(undefined);
  const isSuspect = new Uint8Array(others.length);
  for (const reading of codes) isSuspect[devices[reading]!] = 1;
  for (let i = 0; i < values.length; i++) {
    const [device, value] = [devices[i]!, values[i]!];
    if (!isSuspect[device] || fates[i] !== Fate.used || value > MAX_MILLIONTHS || FAULT_CODES.has(value)) continue;
    const { min = value, max = value } = others[device] ?? {};
    others[device] = { min: Math.min(min, value), max: Math.max(max, value) };
  }
  for (const reading of codes) {
    const device = devices[reading]!;
    if (isFault(values[reading]!, others[device], periods.measures[device]!)) fates[reading] = Fate.implausible;
  }
}

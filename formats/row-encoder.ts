/**
 * The inner loop of the text writer. Each `put` function writes at `at` and gives the end. It writes whole words, so it
 * may spoil the eight bytes after that.
 */
import { DAY_MS, dateOfDay } from '../model/calendar';
import { Ascii } from './ascii';
import { FIGURES, Lane } from './lane';
import { OUTPUT_FLUSH_BYTES, Output } from './output';

// V8 folds a module's own constants, but looks an export up on every use.
const { minus: MINUS, point: POINT, colon: COLON } = Ascii;
const { MAX_PLACES, POWERS, LONG } = FIGURES;
const [MS_PER_DAY, FLUSH_BYTES] = [DAY_MS, OUTPUT_FLUSH_BYTES];
/** Holds a time or a number that is put digit by digit, its closing punctuation, and the bytes that are spoilt. */
const FIGURE_BYTES = 48;

/** `000` to `999`, as the first three bytes of a word. */
const TRIPLES = new Int32Array(1000).map(
  (_, number) => 0x303030 + ((number / 100) | 0) + ((((number / 10) | 0) % 10) << 8) + ((number % 10) << 16),
);

/** From 0 up to 2^31. */
function putWhole(view: DataView, at: number, number: number): number {
  if (number >= 1000) {
    const last = putWhole(view, at, (number / 1000) | 0);
    view.setInt32(last, TRIPLES[number % 1000]!, true);
    return last + 3;
  }
  const zeros = ((number - 10) >>> 31) + ((number - 100) >>> 31);
  view.setInt32(at, TRIPLES[number]! >> (8 * zeros), true);
  return at + 3 - zeros;
}

/** `units / 10^places`, whose whole part is below 2^31 in size. */
function putFixed(view: DataView, start: number, units: number, places: number): number {
  view.setUint8(start, MINUS);
  const at = start + +(units < 0);
  const size = Math.abs(units);
  if (places === 0) return putWhole(view, at, size | 0);
  const whole = (size / POWERS[places]!) | 0;
  const billionths = ((size - whole * POWERS[places]!) * POWERS[MAX_PLACES - places]!) | 0;
  const point = putWhole(view, at, whole);
  view.setInt32(point, POINT | (TRIPLES[(billionths / 1e6) | 0]! << 8), true);
  if (places > 3) {
    view.setInt32(point + 4, TRIPLES[((billionths / 1000) | 0) % 1000]!, true);
    view.setInt32(point + 7, TRIPLES[billionths % 1000]!, true);
  }
  return point + 1 + places;
}

/** By places: the size from which `putFixed` cannot take units. The last entry stands for all greater places. */
const LIMITS = Float64Array.of(...POWERS.map((power) => Math.min(2 ** 31 * power, 2 ** 52)), 0);

/** The dates that were put last, such as `2018-09-01T`, in two words each. */
const KEPT_DATES = 1 << 12;
const keptDays = new Float64Array(KEPT_DATES).fill(NaN);
const dateWords = new Float64Array(2 * KEPT_DATES);
const dateBytes = Buffer.from(dateWords.buffer);
const dateLengths = new Uint8Array(KEPT_DATES);

function keepDate(day: number, kept: number): void {
  keptDays[kept] = day;
  dateLengths[kept] = dateBytes.write(`${dateOfDay(day)}T`, 16 * kept);
}

/** `2018-09-01T14:05:00`, with ms if it has any. */
function putTime(view: DataView, start: number, wallMs: number): number {
  const day = Math.floor(wallMs / MS_PER_DAY);
  const kept = day & (KEPT_DATES - 1);
  if (keptDays[kept] !== day) keepDate(day, kept);
  view.setFloat64(start, dateWords[2 * kept]!, true);
  view.setFloat64(start + 8, dateWords[2 * kept + 1]!, true);
  const at = start + dateLengths[kept]!;
  const ms = (wallMs - day * MS_PER_DAY) | 0;
  const seconds = (ms / 1000) | 0;
  const minutes = (seconds / 60) | 0;
  const hours = (minutes / 60) | 0;
  view.setInt32(at, (TRIPLES[hours]! >> 8) | (COLON << 16), true);
  view.setInt32(at + 3, (TRIPLES[minutes - 60 * hours]! >> 8) | (COLON << 16), true);
  view.setInt32(at + 6, TRIPLES[seconds - 60 * minutes]! >> 8, true);
  if (ms === seconds * 1000) return at + 8;
  view.setInt32(at + 8, POINT | (TRIPLES[ms - seconds * 1000]! << 8), true);
  return at + 12;
}

function putSpelled(view: DataView, start: number, words: Float64Array, spelledAt: number): number {
  const end = start + (words[spelledAt]! | 0);
  for (let at = start, word = spelledAt + 1; at < end; at += 8) view.setFloat64(at, words[word++]!, true);
  return end;
}

/** Puts the rows that the lanes have loaded into `output`, and each into the one of `branches` that `routes` names. */
export function encodeRows(
  lanes: readonly Lane[],
  count: number,
  output: Output,
  branches?: readonly Output[],
  routes?: Uint8Array,
): void {
  const rowBytes = lanes.reduce((sum, { spellings }) => sum + spellings.longest + FIGURE_BYTES, 0);
  for (let row = 0; row < count; row++) {
    let view = output.reserve(rowBytes);
    const start = output.used;
    let at = start;
    for (let column = 0; column < lanes.length; column++) {
      const lane = lanes[column]!;
      const { words } = lane.spellings;
      const spelledAt = lane.spelledAt[row]! | 0;
      if (spelledAt !== 0) {
        at = putSpelled(view, at, words, spelledAt);
        continue;
      }
      const number = lane.numbers[row]!;
      const places = lane.places[row]!;
      if (Math.abs(number) < (lane.isTime ? LONG : LIMITS[places]!)) {
        at = putSpelled(view, at, words, lane.openingAt);
        at = lane.isTime ? putTime(view, at, number) : putFixed(view, at, number, places);
        view.setInt32(at, lane.closing, true);
        at += lane.closingBytes;
      } else {
        output.used = at;
        output.append(lane.spellRow(row));
        [at, view] = [output.used, output.reserve(rowBytes)];
      }
    }
    output.used = at;
    if (branches) branches[routes![row]!]!.copy(view, start, at - start);
    if (at > FLUSH_BYTES) output.flush();
  }
}

/** They serve one block at a time, and so all the writers of a thread. */
const joinedLanes: Lane[] = [];
let steadyCells: Output | undefined;

/** A slot's time, a count or a measure without devices is mostly the same for many rows. Such neighbours become one. */
export function withSteadyJoined(lanes: readonly Lane[], count: number): Lane[] {
  const joined: Lane[] = [];
  for (let column = 0, runs = 0; column < lanes.length; ) {
    const first = column;
    while (column < lanes.length && lanes[column]!.isSteady) column++;
    if (column === first) {
      joined.push(lanes[column++]!);
      continue;
    }
    steadyCells ??= new Output();
    steadyCells.used = 0;
    encodeRows(lanes.slice(first, column), 1, steadyCells);
    joinedLanes[runs] ??= new Lane({ name: '', type: 'text' }, { opening: '', closing: '', spell: String });
    joinedLanes[runs]!.loadEncoded(steadyCells.bytes, steadyCells.used, count);
    joined.push(joinedLanes[runs++]!);
  }
  return joined;
}

import { Tie } from '../../engine/aggregates/latest';
import { prefetch } from '../../engine/aggregates/prefetch';
import {
  addRows,
  addTotals,
  noTotals,
  type RunningTotals,
  type Totals,
  totalsOf,
} from '../../engine/aggregates/totals';
import type { Places } from '../../engine/batch/rows';
import { borrow } from '../../formats/columns/borrowed';
import { picked } from '../../model/batch/columns';
import { copyDecimal, DECIMAL_WIDTH, type Decimals, noDecimals } from '../../model/batch/decimals';
import { Pass } from '../../model/cells';

export type Amounts = Places & { positions: Float64Array; amounts: Decimals; times: Float64Array; passes: Uint8Array };

/**
 * The totals of amounts, for groups that are numbered from 0 up. An amount below 536,870 with up to three decimals
 * touches half a line of the processor's cache, where `Totals` would spread it over ten. Any other goes to `wide`.
 */
export interface NarrowTotals {
  /** Each group's sum in thousandths and its latest time. Then as halves: its least, greatest, count and flags. */
  figures: Float64Array;
  /** Each group's latest amount: its piece, and as halves its line and itself. */
  latest: Float64Array;
  wide: RunningTotals;
}

/** Places in doubles, and in halves of them. */
const [FIGURES, SUM, TIME] = [4, 0, 1];
const [FIGURE_HALVES, MIN, MAX, COUNT, FLAGS] = [8, 4, 5, 6, 7];
const [LATEST, PIECE] = [2, 0];
const [LATEST_HALVES, LINE, AMOUNT] = [4, 2, 3];
/** The flags below it are the numbers of decimals that the sum's terms have. */
const TIE_SHIFT = 4;
const TIE = (Tie.valuesDiffer | Tie.piecesDiffer) << TIE_SHIFT;

/**
 * An amount is kept as 4 × its thousandths + its decimals. So the greatest of equal ones has the most decimals, and
 * with those two bits flipped, so has the least.
 */
const DECIMALS = 3;
const MAX_THOUSANDTHS = 2 ** 29 - 1;
/** Keeps a sum within what `Decimals` adds exactly. */
const MAX_COUNT = 2 ** 22;
const WIDTH = DECIMAL_WIDTH;
const NO_PASS = Pass.none;

function halvesOf({ buffer, byteOffset, length }: Float64Array): Int32Array {
  return new Int32Array(buffer, byteOffset, 2 * length);
}

type Views = Omit<NarrowTotals, 'wide'> & { halves: Int32Array; latestHalves: Int32Array };

function viewsOf({ figures, latest }: NarrowTotals): Views {
  return { figures, latest, halves: halvesOf(figures), latestHalves: halvesOf(latest) };
}

export function narrowTotals(groups: number): NarrowTotals {
  const figures = new Float64Array(groups * FIGURES);
  const empty = new Float64Array([0, -Infinity, 0, 0]);
  halvesOf(empty).set([2 ** 31 - 1, -(2 ** 31)], MIN);
  if (groups > 0) figures.set(empty);
  for (let filled = FIGURES; filled < figures.length; filled *= 2) figures.copyWithin(filled, 0, filled);
  return { figures, latest: new Float64Array(groups * LATEST), wide: noTotals() };
}

export function groupsIn({ figures }: NarrowTotals): number {
  return figures.length / FIGURES;
}

/** Notes a tie, and says whether an amount at the group's latest time comes later in the input. */
function winsTie(
  { halves, latest, latestHalves }: Views,
  group: number,
  amount: number,
  piece: number,
  line: number,
): boolean {
  const flags = group * FIGURE_HALVES + FLAGS;
  if (latestHalves[group * LATEST_HALVES + AMOUNT]! >> 2 !== amount >> 2)
    halves[flags]! |= Tie.valuesDiffer << TIE_SHIFT;
  if (latest[group * LATEST + PIECE] !== piece) halves[flags]! |= Tie.piecesDiffer << TIE_SHIFT;
  return (piece - latest[group * LATEST + PIECE]! || line - (latestHalves[group * LATEST_HALVES + LINE]! >>> 0)) > 0;
}

/** Gives the rows that it leaves. */
function addNarrow(totals: NarrowTotals, block: Amounts, startMs: number): Uint32Array {
  const views = viewsOf(totals);
  const { figures, halves, latest, latestHalves } = views;
  const { positions, amounts, times, passes, pieces, lines } = block;
  const { limbs } = amounts;
  const left = borrow(Uint32Array, positions.length);
  let leftCount = 0;
  for (let row = 0; row < positions.length; row++) {
    const group = positions[row]! | 0;
    const at = group * FIGURE_HALVES;
    const thousandths = limbs[row * WIDTH]!;
    const decimals = (limbs[row * WIDTH + 2]! | 0) - 1;
    const count = halves[at + COUNT]!;
    if (
      decimals >>> 2 !== 0 ||
      Math.abs(thousandths) > MAX_THOUSANDTHS ||
      passes[row] !== NO_PASS ||
      count >= MAX_COUNT
    ) {
      left[leftCount++] = row;
      continue;
    }
    const amount = (thousandths << 2) | decimals;
    const time = times[row]!;
    if (time >= startMs) {
      figures[group * FIGURES + SUM]! += thousandths;
      halves[at + COUNT] = count + 1;
      halves[at + FLAGS]! |= 1 << decimals;
      if ((amount ^ DECIMALS) < halves[at + MIN]!) halves[at + MIN] = amount ^ DECIMALS;
      if (amount > halves[at + MAX]!) halves[at + MAX] = amount;
    }
    const latestTime = figures[group * FIGURES + TIME]!;
    if (time < latestTime) continue;
    if (time > latestTime) halves[at + FLAGS]! &= ~TIE;
    else if (!winsTie(views, group, amount, pieces[row]!, lines[row]!)) continue;
    figures[group * FIGURES + TIME] = time;
    latest[group * LATEST + PIECE] = pieces[row]!;
    latestHalves[group * LATEST_HALVES + LINE] = lines[row]!;
    latestHalves[group * LATEST_HALVES + AMOUNT] = amount;
  }
  return left.subarray(0, leftCount);
}

/** An amount from before `startMs` can be the latest, and is in no statistic. */
export function asTotals({ positions, amounts, ...when }: Amounts, startMs: number): Totals {
  let counted = amounts;
  if (startMs > -Infinity) {
    counted = noDecimals(positions.length);
    for (let row = 0; row < positions.length; row++)
      if (when.times[row]! >= startMs) copyDecimal(counted, row, amounts, row);
  }
  const ties = borrow(Uint8Array, positions.length).fill(0);
  return { numbers: positions, sums: counted, min: counted, max: counted, latest: amounts, ...when, ties };
}

export function addAmounts(totals: NarrowTotals, block: Amounts, startMs: number): void {
  prefetch(totals.figures, FIGURES, block.positions);
  const left = addNarrow(totals, block, startMs);
  if (left.length > 0)
    addTotals(totals.wide, asTotals(left.length < block.positions.length ? picked(block, left) : block, startMs));
}

/** Adds each group of `from` to the one that `groupOf` gives, or else to the same. */
export function mergeTotals(into: NarrowTotals, from: NarrowTotals, groupOf?: Uint32Array): void {
  const views = viewsOf(into);
  const { figures, halves, latest, latestHalves } = views;
  const { halves: fromHalves, latestHalves: fromLatest } = viewsOf(from);
  const left: number[] = [];
  for (let own = 0, count = groupsIn(from); own < count; own++) {
    const group = groupOf ? groupOf[own]! : own;
    const at = group * FIGURE_HALVES;
    const fromAt = own * FIGURE_HALVES;
    const time = from.figures[own * FIGURES + TIME]!;
    if (time === -Infinity) continue;
    if (halves[at + COUNT]! + fromHalves[fromAt + COUNT]! > MAX_COUNT) {
      left.push(own);
      continue;
    }
    const lead = time - figures[group * FIGURES + TIME]!;
    figures[group * FIGURES + SUM]! += from.figures[own * FIGURES + SUM]!;
    halves[at + COUNT]! += fromHalves[fromAt + COUNT]!;
    halves[at + MIN] = Math.min(halves[at + MIN]!, fromHalves[fromAt + MIN]!);
    halves[at + MAX] = Math.max(halves[at + MAX]!, fromHalves[fromAt + MAX]!);
    halves[at + FLAGS] =
      (halves[at + FLAGS]! & ~(lead > 0 ? TIE : 0)) | (fromHalves[fromAt + FLAGS]! & ~(lead < 0 ? TIE : 0));
    const piece = from.latest[own * LATEST + PIECE]!;
    const line = fromLatest[own * LATEST_HALVES + LINE]!;
    const amount = fromLatest[own * LATEST_HALVES + AMOUNT]!;
    if (lead < 0 || (lead === 0 && !winsTie(views, group, amount, piece, line >>> 0))) continue;
    figures[group * FIGURES + TIME] = time;
    latest[group * LATEST + PIECE] = piece;
    latestHalves[group * LATEST_HALVES + LINE] = line;
    latestHalves[group * LATEST_HALVES + AMOUNT] = amount;
  }
  const rests: Totals[] = from.wide.table ? [totalsOf(from.wide)] : [];
  if (left.length > 0)
    rests.push({ ...picked(narrowRows(from), Uint32Array.from(left)), numbers: Float64Array.from(left) });
  for (const rest of rests)
    addTotals(into.wide, { ...rest, numbers: rest.numbers!.map((own) => groupOf?.[own] ?? own) });
}

function setAmount({ limbs }: Decimals, row: number, amount: number): void {
  limbs[row * WIDTH] = amount >> 2;
  limbs[row * WIDTH + 2] = 1 + (amount & DECIMALS);
}

function narrowRows(totals: NarrowTotals): Totals {
  const count = groupsIn(totals);
  const { halves, latestHalves } = viewsOf(totals);
  const [sums, min, max, latest] = [noDecimals(count), noDecimals(count), noDecimals(count), noDecimals(count)];
  const doubles = (): Float64Array => new Float64Array(count);
  const [counts, times, pieces, lines, ties] = [doubles(), doubles(), doubles(), doubles(), new Uint8Array(count)];
  for (let row = 0, at = 0; row < count; row++, at += FIGURE_HALVES) {
    if (totals.figures[row * FIGURES + TIME] === -Infinity) continue;
    setAmount(latest, row, latestHalves[row * LATEST_HALVES + AMOUNT]!);
    times[row] = totals.figures[row * FIGURES + TIME]!;
    pieces[row] = totals.latest[row * LATEST + PIECE]!;
    lines[row] = latestHalves[row * LATEST_HALVES + LINE]! >>> 0;
    ties[row] = (halves[at + FLAGS]! & TIE) >> TIE_SHIFT;
    counts[row] = halves[at + COUNT]!;
    if (counts[row] === 0) continue;
    sums.limbs[row * WIDTH] = totals.figures[row * FIGURES + SUM]!;
    sums.limbs[row * WIDTH + 2] = 32 - Math.clz32(halves[at + FLAGS]! & ~TIE);
    setAmount(min, row, halves[at + MIN]! ^ DECIMALS);
    setAmount(max, row, halves[at + MAX]!);
  }
  return { sums, counts, min, max, latest, times, passes: new Uint8Array(count), pieces, lines, ties };
}

/** One row for each group, in their order. */
export function widened(totals: NarrowTotals): Totals {
  const table = narrowRows(totals);
  const rest = totalsOf(totals.wide);
  addRows(table, new Uint32Array(rest.numbers!), rest);
  return table;
}

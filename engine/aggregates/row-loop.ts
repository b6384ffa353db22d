import { borrow } from '../../formats/columns/borrowed';
import type { Columns } from '../../model/batch/columns';
import { DECIMAL_WIDTH, type Decimals } from '../../model/decimals';

/** A block of rows. One without a value is passed over. Only `count` does without `values`, and then counts rows. */
export interface AggregateInput {
  values?: Decimals;
  /** How many rows each stands for, if not one. */
  counts?: Float64Array;
  /** As in `Latest`. */
  times?: Float64Array;
  passes?: Uint8Array;
  pieces?: Float64Array;
  lines?: Float64Array;
  ties?: Uint8Array;
}

/**
 * An aggregate's doubles in the groups' records: those of group `g` start at `records[g * width + at]`. A record holds
 * what nearly every row touches, for all aggregates side by side, so a row misses the cache once. It starts as zeros.
 */
export interface Hot {
  records: Float64Array;
  width: number;
  at: number;
}

/** How an aggregate takes one row after another. A lane holds the arrays that it needs for a block. */
export interface RowWise<Kept extends Columns = Columns, Lane = unknown> {
  /** How many doubles it has in a group's record. */
  width: number;
  laneOf(columns: Kept, input: AggregateInput): Lane;
  /**
   * Takes a row that has a value, or gives false to leave it to `settle`. It must be short and call nothing, since V8
   * would otherwise check every array again for each row.
   */
  step(
    records: Float64Array,
    at: number,
    high: number,
    low: number,
    form: number,
    lane: Lane,
    row: number,
    group: number,
  ): boolean;
  settle(lane: Lane, row: number, group: number, hot: Hot): void;
  /** Moves into the columns what only the records hold. */
  flush?(columns: Kept, hot: Hot, size: number): void;
  /** Flushed groups as rows, so that merging is adding. */
  inputOf(columns: Kept): AggregateInput;
}

export interface Taker {
  rowWise: RowWise;
  hot: Hot;
  lane: unknown;
}

/** Each of `left` gets how many rows its step has left, and then those. */
type Loop = (
  records: Float64Array,
  groups: Uint32Array,
  limbs: Float64Array,
  lanes: unknown[],
  left: Uint32Array[],
) => void;

/** V8 inlines the steps only into a loop of their own, so each choice of them gets one. Only numbers enter its text. */
function compiled(takers: readonly Taker[]): Loop {
  const each = (text: (i: number, at: number) => string): string =>
    takers.map(({ hot }, i) => text(i, hot.at)).join('\n');
  const source = `
    ${each((i) => `const step${i} = steps[${i}];`)}
    return function addRows(records, groups, limbs, lanes, left) {
      ${each((i) => `const lane${i} = lanes[${i}], left${i} = left[${i}];`)}
      for (let row = 0; row < groups.length; row++) {
        const from = (row * ${DECIMAL_WIDTH}) | 0, form = limbs[from + 2];
        if (form === 0) continue;
        const high = limbs[from], low = limbs[from + 1];
        const group = groups[row] | 0, start = (group * ${takers[0]!.hot.width}) | 0;
        ${each((i, at) => `if (!step${i}(records, (start + ${at}) | 0, high, low, form, lane${i}, row, group)) left${i}[++left${i}[0]] = row;`)}
      }
    };`;
  return new Function('steps', source)(takers.map(({ rowWise }) => rowWise.step));
}

const loops = new Map<string, Loop>();
const kinds: RowWise['step'][] = [];

function kindOf({ step }: RowWise): number {
  return kinds.includes(step) ? kinds.indexOf(step) : kinds.push(step) - 1;
}

/** Adds a column to all aggregates that take it, in one pass. Row `i` goes to group `groups[i]`. */
export function addRows(takers: readonly Taker[], groups: Uint32Array, { limbs }: Decimals): void {
  const { records, width } = takers[0]!.hot;
  const key = `${width} ${takers.map(({ rowWise, hot }) => `${kindOf(rowWise)} ${hot.at}`)}`;
  if (!loops.has(key)) loops.set(key, compiled(takers));
  const left = takers.map(() => borrow(Uint32Array, 1 + groups.length).fill(0, 0, 1));
  // With a plain call V8 would inline the loop here, and then have no room for its steps.
  Reflect.apply(loops.get(key)!, undefined, [records, groups, limbs, takers.map(({ lane }) => lane), left]);
  for (const [index, { rowWise, hot, lane }] of takers.entries())
    for (let i = 1, rows = left[index]!; i <= rows[0]!; i++) rowWise.settle(lane, rows[i]!, groups[rows[i]!]!, hot);
}

/** The small side of a join: reads a list, and finds rows in it. */
import { quoted } from '../../formats/cell-text';
import { borrow } from '../../formats/columns/borrowed';
import { type Columns, joined, lengthOf, type Names, picked } from '../../model/batch/columns';
import { compareIds, type Ids, setId } from '../../model/batch/ids';
import { compareDecimals, hasDecimal, noDecimals } from '../../model/decimals';
import { BadInput } from '../../model/faults';
import type { CommonSettings } from '../../model/settings/common';
import { flagOf } from '../../model/settings/option';
import type { Graph } from '../batch/job';
import { describePlace, type Origins } from '../batch/partials';
import type { Places } from '../batch/rows';
import type { Keyed } from '../beam/flow';
import { registerSteps } from '../beam/steps';
import { Fate } from '../ingest/fates';
import { requiredLists } from './batch-job';
import type { ReadColumn } from './columns';
import { type Column, eachValue, type Frame, isNames, overRows, readerOf, shown, wrongValue } from './frames';
import { findIds, type IdIndex, indexIds } from './id-index';
import { columnsIn, decoderOf } from './read';
import type { ListIndex, ListTable, Run } from './run';

function underOneKey(rows: Columns): Keyed<Columns> {
  return { key: 'list', value: rows };
}

function noRows(read: readonly ReadColumn[]): Columns {
  const arraysOf = ({ type, stored }: ReadColumn): [string, Columns[string]][] =>
    type === 'id'
      ? ['billions', 'ones'].map((part) => [stored + part, new Float64Array()])
      : [[stored, type === 'text' ? new Uint32Array() : type === 'time' ? new Float64Array() : noDecimals(0)]];
  return Object.fromEntries(read.flatMap(arraysOf));
}

/** Gives the function that orders two rows of a column that was read. Blanks come last. */
export function comparerOf({ cells }: Column): (a: number, b: number) => number {
  if ('ones' in cells) return (a, b) => compareIds(cells, a, b);
  if ('limbs' in cells)
    return (a, b) => +hasDecimal(cells, b) - +hasDecimal(cells, a) || compareDecimals(cells, a, cells, b);
  const numbers = cells as Float64Array;
  return (a, b) => numbers[a]! - numbers[b]! || +Number.isNaN(numbers[a]) - +Number.isNaN(numbers[b]);
}

/** Drops repeats. A key with two meanings would put its rows under either, so it is an error. */
function distinctOf(rows: Columns, list: string, run: Run, names: readonly string[], origins: Origins): Columns {
  const { key, columns: declared, noun = key } = run.job.lists![list]!;
  const { pieces, lines, ...table } = rows as Columns & Places;
  const { [key]: keys, ...others } = columnsIn(table, run.readOf(declared));
  const compare = comparerOf(keys!);
  if (lines.every((_, row) => row === 0 || compare(row - 1, row) < 0)) return table;
  const spell = (column: Column, row: number): string => {
    const value = readerOf(column, () => names)(row);
    return typeof value === 'string' ? quoted(value) : shown(value);
  };
  const describe = (row: number): string =>
    `${describePlace(origins, { pieces, lines }, row)} (${Object.values(others)
      .map((column) => spell(column, row))
      .join(', ')})`;
  const comparers = Object.values(others).map(comparerOf);
  const order = Array.from(lines.keys()).sort(
    (a, b) => compare(a, b) || pieces[a]! - pieces[b]! || lines[a]! - lines[b]!,
  );
  const distinct = order.filter((row, index) => {
    const earlier = order[index - 1];
    if (earlier === undefined || compare(earlier, row) !== 0) return true;
    if (comparers.every((differ) => differ(earlier, row) === 0)) return false;
    throw new BadInput(
      `${noun.charAt(0).toUpperCase()}${noun.slice(1)} ${spell(keys!, row)} is listed in two ways: ${describe(earlier)} and ${describe(row)}. Remove one of them.`,
    );
  });
  return picked(table, Uint32Array.from(distinct));
}

export function listGraphOf(list: string, run: Run): Graph<CommonSettings, Columns, Columns> {
  const { key, columns } = run.job.lists![list]!;
  const read = run.readOf(columns);
  return {
    decoder: () => decoderOf(read, { places: true }),
    reduce: (blocks) => [blocks.map('Gather', underOneKey)],
    async finish(partials, results, { names }): Promise<void> {
      const blocks = partials.all();
      const table = blocks.length > 0 ? distinctOf(joined(blocks), list, run, names, partials.origins) : noRows(read);
      const { cells } = columnsIn(table, read)[key]!;
      results.findings.repeats = blocks.reduce((sum, block) => sum + lengthOf(block), 0) - lengthOf(table);
      results.handOn(list, { table, names } satisfies ListTable);
      results.handOn(
        `${list} index`,
        isNames(cells) ? new Map(Array.from(cells, (name, row) => [names[name], row])) : indexIds(cells as Ids),
      );
    },
  };
}

/** By index and then by some texts: the row of each text so far. */
const rowsOfTexts = new WeakMap<object, WeakMap<readonly string[], number[]>>();

function findNames(index: Map<string, number>, names: Names, texts: readonly string[]): Float64Array {
  const byTexts = rowsOfTexts.get(index) ?? rowsOfTexts.set(index, new WeakMap()).get(index)!;
  const rows = byTexts.get(texts) ?? byTexts.set(texts, []).get(texts)!;
  while (rows.length < texts.length) rows.push(index.get(texts[rows.length]!) ?? -1);
  const found = borrow(Float64Array, names.length);
  for (let row = 0; row < found.length; row++) found[row] = rows[names[row]!] ?? -1;
  return found;
}

/** Each key's row in the list, or -1. */
function findKeys(index: ListIndex, cells: Column['cells'], texts: () => readonly string[]): Float64Array {
  return isNames(cells)
    ? findNames(index as Map<string, number>, cells, texts())
    : findIds(index as IdIndex, cells as Ids);
}

function findValues(step: string, frame: Frame, name: string, index: ListIndex, run: Run): Float64Array {
  const found = new Float64Array(frame.count).fill(-1);
  const id = { billions: new Float64Array(1), ones: new Float64Array(1) };
  eachValue(step, frame, name, run.textsOf, (value, row) => {
    if ('get' in index) {
      if (typeof value !== 'string') throw wrongValue(name, value, 'a text');
      found[row] = index.get(value) ?? -1;
    } else if (typeof value !== 'bigint' && !Number.isSafeInteger(value)) throw wrongValue(name, value, 'an id');
    else if (setId(id, 0, BigInt(value as number))) found[row] = findIds(index, id)[0]!;
  });
  return found;
}

const hiddenNameOf = (list: string): string => `row of ${list}`;

/** Each row's row in a list. It is -1 only if the list keeps such rows. */
export function listRowsOf(step: string, frame: Frame, list: string, name: string, run: Run): Float64Array {
  const { key, unlisted } = run.job.lists![list]!;
  const matched = frame.hidden[hiddenNameOf(list)];
  if (matched && name === key) return matched as Float64Array;
  const column = frame.columns[name] ?? { cells: [] };
  const index = run.indexOf(list);
  const isRead = !Array.isArray(column.cells) && column.type === ('get' in index ? 'text' : 'id');
  if (!isRead && !Array.isArray(column.cells))
    frame = { ...frame, columns: { ...frame.columns, [name]: { cells: valuesOf(column, frame.count, run) } } };
  const found = isRead
    ? findKeys(index, column.cells, () => run.textsOf(column))
    : findValues(step, frame, name, index, run);
  if (unlisted === 'keep' || !found.includes(-1)) return found;
  return overRows(step, frame, run.textsOf, (at) => {
    at.row = found.indexOf(-1);
    throw new Error(`${flagOf(list)} does not list its ${name}. Add it there, or give that list unlisted: "keep".`);
  });
}

function valuesOf(column: Column, length: number, { textsOf }: Run): unknown[] {
  const read = readerOf(column, textsOf);
  return Array.from({ length }, (_, row) => read(row));
}

/** Rows are looked up before Beam, where one that a list lacks still has its line, and can be rejected. */
export function matcherOf(run: Run): (block: Columns, fates: Uint8Array, names: readonly string[]) => Columns {
  const [read, fate] = [run.readOf(), Fate[run.stored.unlisted ?? 'unknown-channel']];
  const lists = requiredLists(run.job).map((list) => ({
    list,
    key: run.job.lists![list]!.key,
    index: run.indexOf(list),
  }));
  return (block, fates, names) => {
    for (const { list, key, index } of lists) {
      const found = findKeys(index, columnsIn(block, read)[key]!.cells, () => names);
      for (let row = 0; row < found.length; row++) if (found[row]! < 0) fates[row] = Math.max(fates[row]!, fate);
      block = { ...block, [hiddenNameOf(list)]: found };
    }
    return block;
  };
}

/** A block that was read and matched. */
export function frameOf(block: Columns, read: readonly ReadColumn[], lists: readonly string[]): Frame {
  const hidden = {
    times: block.times,
    passes: block.passes,
    pieces: block.pieces,
    lines: block.lines,
  } as Frame['hidden'];
  for (const list of lists) hidden[hiddenNameOf(list)] = block[hiddenNameOf(list)] as Float64Array;
  return { count: lengthOf(block), columns: columnsIn(block, read), hidden };
}

registerSteps(__filename, { underOneKey });

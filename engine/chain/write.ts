/** Turns frames into the files of results. */
import { join } from 'node:path';
import { rowAt } from '../../formats/block';
import type { Block, Cell, Cells } from '../../formats/table';
import type { TableOpener } from '../../formats/writer';
import type { BlockSink, Results } from '../batch/results';
import { calling } from '../modules/calls';
import type { Node, Row, Shape } from './chain';
import type { ColumnType } from './columns';
import { decimalsIn, eachValue, type Frame, isDate, isNames, overRows, wrongValue } from './frames';
import { pathTo, type Result, tableOf } from './plan';
import type { Run } from './run';

const TYPE_OF_VALUE: Record<string, ColumnType> = {
  string: 'text',
  number: 'number',
  bigint: 'id',
  boolean: 'boolean',
};
const MAX_YEAR_MS = Date.UTC(10_000, 0);

const FITS: Partial<Record<ColumnType, [fits: (value: unknown) => boolean, expected: string]>> = {
  text: [(value) => typeof value === 'string', 'a text'],
  number: [Number.isFinite, 'a finite number'],
  boolean: [(value) => typeof value === 'boolean', 'true or false'],
  integer: [
    (value) => (typeof value === 'bigint' ? BigInt.asIntN(64, value) === value : Number.isSafeInteger(value)),
    'a whole number of 64 bits',
  ],
};

function cellsOf(step: string, frame: Frame, name: string, type: ColumnType, { textsOf }: Run): Cells {
  const { cells } = frame.columns[name] ?? { cells: [] };
  // A sum may be too large for a double.
  if (
    !Array.isArray(cells) &&
    !(type === 'number' && 'includes' in cells && (cells.includes(Infinity) || cells.includes(-Infinity)))
  )
    return cells as Cells;
  if (type === 'decimal') return decimalsIn(step, frame, name, textsOf);
  const written = new Array<Cell>(frame.count).fill(null);
  const [fits, expected] = FITS[type === 'id' ? 'integer' : type] ?? [
    (value: unknown): boolean => isDate(value) && !(Math.abs(value.getTime()) >= MAX_YEAR_MS),
    'a Date',
  ];
  eachValue(step, frame, name, textsOf, (value, row) => {
    if (!fits(value)) throw wrongValue(name, value, expected);
    const cell = isDate(value) ? value.getTime() : (value as Cell);
    if (!Number.isNaN(cell)) written[row] = cell;
  });
  return written;
}

function blockOf(result: string, frame: Frame, shape: Shape, run: Run): Block {
  const step = `Writing "${result}"`;
  const extra = Object.keys(frame.columns).find((name) => !Object.hasOwn(shape, name));
  if (extra !== undefined)
    overRows(step, frame, run.textsOf, (at) => {
      at.row = Math.max(
        0,
        (frame.columns[extra]!.cells as unknown[]).findIndex((value) => value !== undefined),
      );
      throw new Error(`Earlier rows have no "${extra}". Give every row the same columns, with null for a blank.`);
    });
  // A block has one list of texts, so several are put one after the other.
  const lists = [
    ...new Set(Object.values(frame.columns).flatMap((one) => (isNames(one.cells) ? [run.textsOf(one)] : []))),
  ];
  const texts = lists.length > 1 ? lists.flat() : lists[0];
  const cells = Object.entries(shape).map(([name, type]): Cells => {
    const column = frame.columns[name];
    if (!column || !isNames(column.cells)) return cellsOf(step, frame, name, type, run);
    const start = lists.slice(0, lists.indexOf(run.textsOf(column))).reduce((sum, { length }) => sum + length, 0);
    return start > 0 ? column.cells.map((number) => start + number) : column.cells;
  });
  return { count: frame.count, cells, texts };
}

function typeOf(value: unknown): ColumnType | undefined {
  if (value === null || value === undefined) return undefined;
  return isDate(value) ? 'time' : (TYPE_OF_VALUE[typeof value] ?? 'text');
}

const SAMPLES: Record<ColumnType, unknown> = {
  ...{ text: 'text', time: new Date(0), number: 1, decimal: 1 },
  ...{ id: 1n, integer: 1, boolean: true },
};

/** A result without rows still has a header. Where no step declares that, its functions are tried on a made-up row. */
function sampleOf(node: Node, run: Run): Row {
  const { step, parent, shape } = node;
  const before = shape && step.kind !== 'combine' ? {} : sampleOf(parent!, run);
  const tried = (work: () => unknown): unknown => {
    try {
      return calling(step.kind, work);
    } catch {
      return undefined;
    }
  };
  const untyped = (name: string): unknown => {
    const own = step.kind === 'combine' ? step.aggregates[name] : undefined;
    return own && 'addInput' in own
      ? tried(() => own.extractOutput(own.addInput(own.createAccumulator(), before)))
      : before[name];
  };
  if (shape)
    return Object.fromEntries(
      Object.entries(shape).map(([name, type]) => [name, type ? SAMPLES[type] : untyped(name)]),
    );
  if (step.kind === 'join') {
    const { [run.job.lists![step.list]!.key]: _, ...added } = run.listOf(step.list).columns;
    return {
      ...before,
      ...Object.fromEntries(Object.entries(added).map(([name, { type }]) => [name, SAMPLES[type!]])),
    };
  }
  if (step.kind !== 'map' && step.kind !== 'flatMap') return before;
  const given = tried(() => (step.kind === 'map' ? step.change(before) : [...(step.change(before) as Row[])][0]));
  return typeof given === 'object' && given !== null ? (given as Row) : before;
}

/** Writes a result's frames. One whose types are not declared gets those of its first values, and waits for them. */
export class ResultWriter {
  private readonly waiting: Frame[] = [];
  private types?: Record<string, ColumnType | undefined>;
  private sink?: BlockSink;

  constructor(
    private readonly result: Result,
    private readonly results: Results,
    private readonly run: Run,
  ) {
    this.types = result.node.shape && { ...result.node.shape };
  }

  add(frame: Frame): void {
    this.waiting.push(frame);
    this.types ??= Object.fromEntries(Object.entries(frame.columns).map(([name, { type }]) => [name, type]));
    for (const [name, { cells }] of Object.entries(frame.columns))
      if (Object.hasOwn(this.types, name)) this.types[name] ??= this.typeOf(name, (cells as unknown[]).find(typeOf));
    if (Object.values(this.types).every(Boolean)) this.flush();
  }

  close(): void {
    if (!this.sink) {
      const sample = sampleOf(this.result.node, this.run);
      const types = this.types ?? {};
      const names = Object.keys(this.types ?? sample);
      this.types = Object.fromEntries(
        names.map((name) => [name, types[name] ?? this.typeOf(name, sample[name]) ?? 'text']),
      );
      this.flush();
    }
    this.sink!.close();
  }

  abandon(): void {
    this.sink?.close();
  }

  /** A number keeps the type that its name last had, if that holds every number. */
  private typeOf(name: string, value: unknown): ColumnType | undefined {
    const earlier = pathTo(this.result.node).findLast(({ shape }) => shape?.[name])?.shape?.[name];
    return typeOf(value) === 'number' && earlier === 'decimal' ? earlier : typeOf(value);
  }

  private flush(): void {
    const shape = this.types as Shape;
    this.sink ??= this.results.open(tableOf(this.result, shape));
    for (const frame of this.waiting.splice(0)) this.sink.write(blockOf(this.result.name, frame, shape, this.run));
  }
}

/** Some rows of a result that a thread has written to a file of their own. */
export interface Portion {
  path: string;
  count: number;
  firstRows: Cell[][];
}

function countOf(marks: Uint8Array, mark: number): number {
  let count = 0;
  for (let row = 0; row < marks.length; row++) count += +(marks[row] === mark);
  return count;
}

/** Writes a frame as a part of `whole`, and the rows of each mark as a part of its side. Each row is spelled once. */
export function writeParts(frame: Frame, whole: Result, sides: Result[], open: TableOpener, run: Run): Portion[] {
  const { pieces, lines, marks } = frame.hidden;
  const { columns } = tableOf(whole);
  const block = blockOf(whole.name, frame, whole.node.shape!, run);
  const parts = [whole, ...sides].map(({ name, preview }, i): Portion => {
    const path = join(run.data.folder!, `${pieces![0]}-${lines![0]}.${name}`);
    const count = i === 0 ? frame.count : countOf(marks as Uint8Array, i - 1);
    const firstRows: Cell[][] = [];
    for (let row = 0; row < frame.count && firstRows.length < (preview?.rows ?? 0); row++)
      if (i === 0 || marks![row] === i - 1) firstRows.push(rowAt(columns, block, row));
    return { path, count, firstRows };
  });
  const [writer, ...branches] = parts.map(({ path }) => open(path, columns));
  try {
    writer!.writeBlock(block, sides.length > 0 ? { routes: marks as Uint8Array, branches } : undefined);
  } finally {
    for (const one of [writer!, ...branches]) one.close();
  }
  return parts;
}

import type { Names } from '../model/batch/columns';
import { idAt } from '../model/batch/ids';
import { decimalText, doubleAt } from '../model/decimals';
import type { Block, Cell, Cells, OutputColumn, TableWriter } from './table';

const GATHERED_ROWS = 512;
/** With more, a gatherer starts a new list. */
const MAX_TEXTS = 1 << 16;

export function cellAt({ type }: OutputColumn, cells: Cells, texts: Block['texts'], row: number): Cell {
  if (Array.isArray(cells)) return cells[row] ?? null;
  if ('ones' in cells) return idAt(cells, row);
  if ('limbs' in cells) return type === 'double' ? doubleAt(cells, row) : decimalText(cells, row);
  const number = cells[row]!;
  if (type === 'text') return texts![number]!;
  return Number.isNaN(number) ? null : type === 'boolean' ? number !== 0 : number;
}

export function rowAt(columns: readonly OutputColumn[], { cells, texts }: Block, row: number): Cell[] {
  return columns.map((column, index) => cellAt(column, cells[index]!, texts, row));
}

/** Turns rows into a block. */
class Gatherer {
  count = 0;
  private readonly names: (Names | undefined)[];
  private readonly numbers: Float64Array[];
  /** By column: the cells that no typed array holds, such as a bigint. */
  private others: Cell[][] = [];
  private texts: string[] = [];
  private readonly numberOfText = new Map<string, number>();

  constructor(private readonly columns: readonly OutputColumn[]) {
    this.names = columns.map(({ type }) => (type === 'text' ? new Uint32Array(GATHERED_ROWS) : undefined));
    this.numbers = columns.map(() => new Float64Array(GATHERED_ROWS));
  }

  add(row: readonly Cell[]): void {
    const { names, numbers } = this;
    const at = this.count++;
    for (let column = 0; column < numbers.length; column++) {
      const cell = row[column] ?? null;
      const named = names[column];
      if (named) {
        if (typeof cell === 'string') named[at] = this.numberOf(cell, named[at === 0 ? GATHERED_ROWS - 1 : at - 1]!);
        else this.keep(column, at, cell);
      } else if (typeof cell === 'number') numbers[column]![at] = cell;
      else if (cell === null) numbers[column]![at] = NaN;
      else if (typeof cell === 'boolean') numbers[column]![at] = +cell;
      else this.keep(column, at, cell);
    }
  }

  /** The block is good until the next row is added. */
  take(): Block {
    const { count, texts, others } = this;
    const cells = this.columns.map((column, index): Cells => {
      const [typed, kept] = [this.names[index] ?? this.numbers[index]!, others[index]];
      if (!kept) return typed;
      return Array.from({ length: count }, (_, row) => (row in kept ? kept[row]! : cellAt(column, typed, texts, row)));
    });
    [this.count, this.others] = [0, []];
    if (texts.length > MAX_TEXTS) {
      this.texts = [];
      this.numberOfText.clear();
    }
    return { count, cells, texts };
  }

  private keep(column: number, row: number, cell: Cell): void {
    this.others[column] ??= [];
    this.others[column][row] = cell;
  }

  /** Rooms come in the same order in every slot, so a text mostly follows the one above it. */
  private numberOf(text: string, above: number): number {
    const { texts } = this;
    const next = above + 1 < texts.length ? above + 1 : 0;
    let number = next < texts.length && texts[next] === text ? next : this.numberOfText.get(text);
    if (number === undefined) {
      number = texts.length;
      this.numberOfText.set(text, number);
    }
    // An equal text is slower to compare than the same one.
    texts[number] = text;
    return number;
  }
}

/** New arrays for each small file would keep the garbage collector busy. */
const idleGatherers = new WeakMap<readonly OutputColumn[], Gatherer>();

/** Row `i` also goes to `branches[routes[i]]`. Those come from the same opener, and have the same columns. */
export interface Routing {
  routes: Uint8Array;
  branches: readonly BlockWriter[];
}

/** A format encodes only blocks. Single rows are gathered into blocks here. */
export abstract class BlockWriter implements TableWriter {
  private gatherer?: Gatherer;

  constructor(protected readonly columns: readonly OutputColumn[]) {}

  protected abstract encode(block: Block, routing?: Routing): void;
  protected abstract finish(): void;

  write(row: readonly Cell[]): void {
    if (!this.gatherer) {
      this.gatherer = idleGatherers.get(this.columns) ?? new Gatherer(this.columns);
      idleGatherers.delete(this.columns);
    }
    this.gatherer.add(row);
    if (this.gatherer.count === GATHERED_ROWS) this.encodeGathered();
  }

  /** The caller may reuse the block at once. */
  writeBlock(block: Block, routing?: Routing): void {
    for (const writer of [this, ...(routing?.branches ?? [])]) writer.encodeGathered();
    this.encode(block, routing);
  }

  close(): void {
    try {
      this.encodeGathered();
      if (this.gatherer) idleGatherers.set(this.columns, this.gatherer);
    } finally {
      this.finish();
    }
  }

  private encodeGathered(): void {
    if (this.gatherer?.count) this.encode(this.gatherer.take());
  }
}

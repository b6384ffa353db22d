import type { ByteSource } from '../model/byte-source';
import { unitsOfText } from '../model/exact';
import { BadInput } from '../model/faults';
import type { Block, Cell, Cells, Format, OutputColumn } from './table';
import { unguarded } from './text-writer';

export interface ReadBack {
  format: Format;
  /** Found by name. One that the file lacks is null, and a `fixed` one is rounded to its `decimals`. */
  columns: readonly OutputColumn[];
  /** How many of the first columns no row may lack. */
  required?: number;
  /** The names of columns whose cells nobody will look at. They may be left null. */
  unneeded?: readonly string[];
  /** Whether text may start with the `'` that disarms a formula, which is then taken off. */
  isGuarded?: boolean;
  /** Texts whose `'` is their own all the same. */
  literals?: readonly string[];
}

/** The columns of a block stay in the processor's cache. */
export const BLOCK_ROWS = 500;
const DECIMAL = /^-?\d+(\.\d+)?$/;
const TIME = /^([+-]\d\d)?\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?$/;
/** Stands among a column's numbers for a cell that is in its `others`. */
export const OTHER = Infinity;

/** A column of the block that is being filled. */
export interface Target extends OutputColumn {
  /** The decimal places of its units. */
  places: number;
  /** For text, the numbers of its names. NaN is null. */
  numbers: Float64Array;
  /** By row: a bigint, or the digits of a decimal. */
  others: Cell[];
}

/** Takes the cells of a file, and hands them on in blocks. */
export class BlockFiller {
  readonly capacity: number;
  readonly targets: Target[];
  /** The targets' `numbers`, one after the other. */
  readonly all: Float64Array;
  count = 0;
  /** The line of the block's first row, if each takes one. */
  line = 1;
  private readonly texts: string[] = [];
  private readonly names = new Map<string, number>();

  constructor(
    private readonly source: ByteSource,
    private readonly request: ReadBack,
    private readonly onBlock: (block: Block) => void,
  ) {
    const capacity = Math.min(BLOCK_ROWS, 1 + (source.size >>> 4));
    this.capacity = capacity;
    this.all = new Float64Array(capacity * request.columns.length).fill(NaN);
    this.targets = request.columns.map(({ name, type, decimals = 0 }, at) => {
      const numbers = this.all.subarray(at * capacity, (at + 1) * capacity);
      return { name, type, places: type === 'fixed' ? decimals : 0, numbers, others: [] };
    });
  }

  targetNamed(name: string): Target | undefined {
    return this.targets.find((target) => target.name === name);
  }

  refuse(row = this.count): never {
    throw new BadInput(
      `${this.source.name}:${this.line + row} is not a row that slotflow wrote. Rebuild its day with --force.`,
    );
  }

  /** Gives the number for a cell's text. If that is `OTHER`, it has put the cell in the target's `others`. */
  numberOf(target: Target, row: number, text: string): number {
    const { type } = target;
    if (type === 'text') return this.nameOf(text);
    if (text === '') return NaN;
    let cell: Cell = NaN;
    if (type === 'boolean') cell = text === 'true' ? 1 : text === 'false' ? 0 : NaN;
    else if (type === 'timestamp') cell = TIME.test(text) ? Date.parse(`${text}Z`) : NaN;
    else if (type === 'double') cell = /^-?\d/.test(text) ? Number(text) : NaN;
    else if (DECIMAL.test(text)) cell = type === 'decimal' ? text : unitsOfText(text, target.places);
    if (typeof cell === 'number') return Number.isFinite(cell) ? cell : this.refuse(row);
    target.others[row] = cell;
    return OTHER;
  }

  flush(): void {
    const { count, targets, texts } = this;
    if (count === 0) return;
    for (const { numbers } of targets.slice(0, this.request.required ?? 0))
      for (let row = 0; row < count; row++) if (Number.isNaN(numbers[row])) this.refuse(row);
    this.onBlock({ count, cells: targets.map((target) => this.cellsOf(target)), texts });
    this.all.fill(NaN);
    this.line += count;
    this.count = 0;
  }

  private nameOf(written: string): number {
    const { isGuarded, literals } = this.request;
    const text = isGuarded && !literals?.includes(written) ? unguarded(written) : written;
    if (!this.names.has(text)) this.names.set(text, this.texts.push(text) - 1);
    return this.names.get(text)!;
  }

  private cellsOf(target: Target): Cells {
    const { type, numbers, others } = target;
    if (type !== 'text' && type !== 'decimal' && others.length === 0) return numbers;
    const filled = numbers.subarray(0, this.count);
    if (type === 'text' && !filled.includes(NaN)) return new Uint32Array(filled);
    target.others = [];
    return Array.from(filled, (number, row): Cell => {
      if (Number.isNaN(number)) return null;
      return number === OTHER ? others[row]! : type === 'text' ? this.texts[number]! : number;
    });
  }
}

/**
 * Reads a cell by what the parsers of `number-text.ts` made of the first cell of its shape. Cells have one shape if
 * they differ only in their *free* digits, which are those before any ASCII letter, and agree on whether the first is
 * 0. So `1,234.5`, `2.5e-3`, `20 °C` and `off` are each parsed once for all of their kind.
 */
import { Stated } from '../../model/cells';
import { Ascii } from '../ascii';
import { cellText } from '../cell-text';
import type { NumberMarks } from '../layout';
import { splitUnit } from '../units';
import { millionthsOfDigits, millionthsOfText, placedDigits, splitNumber, type TypedNumber } from './number-text';

export type UnitHandler = (cell: number, unit: number) => void;

interface Shape {
  /** For a survey to note that it has seen the shape. */
  lastSurvey: number;
  /** Its first cell, if that is a number. */
  typed: TypedNumber | undefined;
  /** That of every cell, if they have no free digits. Otherwise NaN. */
  millionths: number;
  point: number;
  negative: boolean;
  unit: number;
}

const MOST_STATES = 4096;
const LONGEST_CELL = 64;
const ZERO = Ascii.zero;

/**
 * A tree of the shapes: for each state and byte, twice the next state, plus 1 if the byte is a free digit. State 0 is
 * that of an unknown shape, and leads to itself.
 */
const NEXT = new Uint16Array(256 * MOST_STATES);
/** By state. Absent where no cell has ended, or its free digits are not its number's. */
let shapes: (Shape | undefined)[] = [undefined];
/** The first state for each set of rules. */
const roots = new Map<string, number>();
const DIGITS = Buffer.alloc(LONGEST_CELL + 1);

function ignoreUnit(): void {}

const newState = (): number => shapes.push(undefined) - 1;

export class NumberReader {
  /** That of the cell last read, unless it was the first of its shape or has none. */
  shape: Shape | undefined = undefined;
  private root: number;

  /** With `onUnit`, a cell may name its unit. It is good until the next one is made. */
  constructor(
    private readonly bytes: Buffer,
    private readonly marks: NumberMarks,
    private readonly onUnit?: UnitHandler,
  ) {
    this.root = this.findRoot();
  }

  /** For a file whose marks are not known yet. It takes each for a decimal one, and leaves units out. */
  static forSurvey(bytes: Buffer): NumberReader {
    return new NumberReader(bytes, { point: 'decimal', comma: 'decimal' }, ignoreUnit);
  }

  /** Millionths, or a `Mark`. */
  read(cell: number, start: number, end: number): number {
    const { bytes } = this;
    let state = end - start > LONGEST_CELL ? 0 : this.root;
    let count = 0;
    for (let at = start; at < end; at++) {
      const byte = bytes[at]!;
      const next = NEXT[(state << 8) | byte]!;
      DIGITS[count] = byte;
      count += next & 1;
      state = next >> 1;
    }
    const shape = shapes[state];
    this.shape = shape;
    if (shape === undefined) return this.parse(cell, start, end);
    if (shape.unit !== 0) this.onUnit!(cell, shape.unit);
    return count === 0 ? shape.millionths : millionthsOfDigits(DIGITS, count, shape.point, shape.negative);
  }

  private findRoot(): number {
    const rules = `${this.marks.point} ${this.marks.comma} ${this.onUnit !== undefined}`;
    return roots.get(rules) ?? roots.set(rules, newState()).get(rules)!;
  }

  private parse(cell: number, start: number, end: number): number {
    const text = cellText(this.bytes, start, end);
    const { number = text, unit = Stated.none } = (this.onUnit && splitUnit(text)) ?? {};
    const millionths = millionthsOfText(number, this.marks);
    if (unit !== Stated.none) this.onUnit!(cell, unit);
    if (end - start > LONGEST_CELL) return millionths;
    const { digits, point = 0, negative = false } = placedDigits(number, this.marks) ?? {};
    const { state, free } = this.grow(start, end);
    if (free === '' || free === digits)
      shapes[state] = {
        lastSurvey: 0,
        typed: splitNumber(number),
        millionths: free ? NaN : millionths,
        point,
        negative,
        unit,
      };
    return millionths;
  }

  /** Adds the states that a cell passes, and gives the last, with its free digits. */
  private grow(start: number, end: number): { state: number; free: string } {
    // The rest has room for this cell and for every root.
    if (shapes.length > MOST_STATES - 2 * LONGEST_CELL) {
      NEXT.fill(0, 0, 256 * shapes.length);
      shapes = [undefined];
      roots.clear();
      this.root = this.findRoot();
    }
    let [state, free, isPastLetter] = [this.root, '', false];
    for (const byte of this.bytes.subarray(start, end)) {
      const character = String.fromCharCode(byte);
      isPastLetter ||= /[a-z]/i.test(character);
      const isFree = !isPastLetter && /\d/.test(character);
      const [first, last] = isFree && (free || byte !== ZERO) ? [free ? ZERO : ZERO + 1, ZERO + 9] : [byte, byte];
      const row = 256 * state;
      if (NEXT[row + byte] === 0) NEXT.fill(2 * newState() + Number(isFree), row + first, row + last + 1);
      state = NEXT[row + byte]! >> 1;
      if (isFree) free += character;
    }
    return { state, free };
  }
}

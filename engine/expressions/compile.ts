import { Refusal } from '../../model/faults';
import type { Shape } from '../../model/rooms/shape';
import { clipped, nearestName } from '../../model/text';
import { parse, type Refuse, type Tree } from './parse';

/** An expression on a row, with SQL's three truths. It becomes a tree of the functions here, and is never run as code. */

/** A row's figures, by the places of the shape's columns: whole units of the last decimal place, or NaN for unknown. */
export type RowFigures = Float64Array;

/** Gives a finite number, or NaN for unknown. True is 1, and false is 0. */
export type Evaluate = (row: RowFigures) => number;

export type ValueType = 'number' | 'truth';

export interface Expression {
  evaluate: Evaluate;
  /** The places of the columns that it reads. */
  uses: number[];
  /** Where the text first names each of those, from 0. */
  positions: number[];
}

interface Term {
  type: ValueType;
  evaluate: Evaluate;
}

interface Operation {
  takes: readonly ValueType[];
  /** It takes any further count of its last operand. */
  takesMore?: boolean;
  gives: ValueType;
  of(...operands: Evaluate[]): Evaluate;
}

/** As 20.4 - 20.1 is not 0.3 in doubles, numbers that are this near are equal. A figure has at most six decimals. */
const TOLERANCE = 1e-9;

const finite = (value: number): number => (Number.isFinite(value) ? value : Number.NaN);

function unary(work: (a: number) => number): Operation {
  return { takes: ['number'], gives: 'number', of: (a) => (row) => finite(work(a(row))) };
}

function binary(work: (a: number, b: number) => number, gives: ValueType = 'number'): Operation {
  const joined =
    (first: Evaluate, second: Evaluate): Evaluate =>
    (row) => {
      const a = first(row);
      const b = second(row);
      return Number.isNaN(a + b) ? Number.NaN : finite(work(a, b));
    };
  return { takes: ['number', 'number'], gives, of: (...operands) => operands.reduce(joined) };
}

function comparison(holds: (sign: number) => boolean): Operation {
  const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= TOLERANCE + 4 * Number.EPSILON * Math.abs(a);
  return binary((a, b) => Number(holds(isNear(a, b) ? 0 : a - b)), 'truth');
}

/** `decisive` settles the matter whatever the other side is: false for `and`, true for `or`. */
function connective(decisive: number): Operation {
  return {
    takes: ['truth', 'truth'],
    gives: 'truth',
    of: (left, right) => (row) => {
      const first = left(row);
      if (first === decisive) return first;
      const second = right(row);
      return second === decisive || !Number.isNaN(first) ? second : first;
    },
  };
}

const EQUAL = comparison((sign) => sign === 0);
const UNEQUAL = comparison((sign) => sign !== 0);

const CHOICE: Operation = {
  takes: ['truth', 'number', 'number'],
  gives: 'number',
  of: (condition, yes, no) => (row) => {
    const truth = condition(row);
    return Number.isNaN(truth) ? truth : (truth ? yes : no)(row);
  },
};

const FUNCTIONS: Readonly<Record<string, Operation>> = {
  min: { ...binary(Math.min), takesMore: true },
  max: { ...binary(Math.max), takesMore: true },
  abs: unary(Math.abs),
  sqrt: unary(Math.sqrt),
  ln: unary(Math.log),
  exp: unary(Math.exp),
  if: CHOICE,
};

const OPERATIONS: ReadonlyMap<string, Operation> = new Map(
  Object.entries({
    ...FUNCTIONS,
    '+': binary((a, b) => a + b),
    '-': binary((a, b) => a - b),
    '*': binary((a, b) => a * b),
    '/': binary((a, b) => a / b),
    '^': binary((a, b) => a ** b),
    '<': comparison((sign) => sign < 0),
    '<=': comparison((sign) => sign <= 0),
    '>': comparison((sign) => sign > 0),
    '>=': comparison((sign) => sign >= 0),
    '=': EQUAL,
    '==': EQUAL,
    '!=': UNEQUAL,
    '<>': UNEQUAL,
    and: connective(0),
    or: connective(1),
    not: { takes: ['truth'], gives: 'truth', of: (truth) => (row) => 1 - truth(row) },
  }),
);

/** Here an unknown side makes `and` and `or` unknown, whatever the other is. */
export const STRICT_OPERATIONS: typeof OPERATIONS = new Map([
  ...OPERATIONS,
  ['and', { ...binary(Math.min, 'truth'), takes: ['truth', 'truth'] }],
  ['or', { ...binary(Math.max, 'truth'), takes: ['truth', 'truth'] }],
]);

function didYouMean(typed: string, known: readonly string[]): string {
  const nearest = nearestName(typed, known);
  return nearest ? `Did you mean ${nearest}? ` : '';
}

class Compiler {
  readonly uses = new Map<number, number>();

  constructor(
    private readonly columns: Shape['columns'],
    private readonly refuse: Refuse,
    private readonly operations: typeof OPERATIONS,
  ) {}

  asType(wanted: ValueType, tree: Tree, { type, evaluate } = this.termOf(tree)): Evaluate {
    if (type === wanted) return evaluate;
    const name = tree.kind === 'name' ? tree.name : undefined;
    return this.refuse(
      tree.at,
      wanted === 'truth'
        ? `${name ?? 'this'} is a number. Compare it, as in "${name ?? 'TempAvg'} > 0"`
        : `${name ?? 'this'} is true or false, and a number is needed. ` +
            `For one, write "if(${name ?? 'Presence'}, 1, 0)". A range is "TempAvg > 20 and TempAvg < 26"`,
    );
  }

  private termOf(tree: Tree): Term {
    if (tree.kind === 'name') return this.columnNamed(tree.name, tree.at);
    if (tree.kind === 'call') return this.called(tree.name, tree.operands, tree.at);
    const value = finite(Number(tree.value));
    return { type: typeof tree.value === 'boolean' ? 'truth' : 'number', evaluate: () => value };
  }

  private columnNamed(typed: string, at: number): Term {
    const { columns } = this;
    const place = columns.findIndex(({ name, figure }) => figure && name.toLowerCase() === typed.toLowerCase());
    if (place < 0) {
      const names = columns.filter(({ figure }) => figure).map(({ name }) => name);
      const remedy = `${didYouMean(typed, names)}The columns are ${names.join(', ')}`;
      this.refuse(at, `there is no column ${clipped(typed, 80)}. ${remedy}`);
    }
    if (!this.uses.has(place)) this.uses.set(place, at);
    const scale = 10 ** (columns[place]!.decimals ?? 0);
    return { type: columns[place]!.type === 'boolean' ? 'truth' : 'number', evaluate: (row) => row[place]! / scale };
  }

  private called(name: string, operands: readonly Tree[], at: number): Term {
    const known = Object.keys(FUNCTIONS);
    const operation =
      this.operations.get(name) ??
      this.refuse(
        at,
        `there is no function ${clipped(name, 80)}. ${didYouMean(name, known)}The functions are ${known.join(', ')}`,
      );
    const { takes, takesMore, gives } = operation;
    if (operands.length < takes.length || (operands.length > takes.length && !takesMore))
      this.refuse(
        at,
        `${name} takes ${takes.length}${takesMore ? ' or more' : ''} in its brackets, not ${operands.length}`,
      );

    const terms = operands.map((operand) => this.termOf(operand));
    const typed = (types: readonly ValueType[]): Evaluate[] =>
      terms.map((term, place) => this.asType(types[place] ?? types.at(-1)!, operands[place]!, term));
    if (operation === CHOICE && terms[1]!.type === 'truth')
      return { type: 'truth', evaluate: CHOICE.of(...typed(['truth'])) };
    const [state, constant] = operands;
    const testsState =
      [EQUAL, UNEQUAL].includes(operation) &&
      state!.kind === 'name' &&
      terms[0]!.type === 'truth' &&
      constant!.kind === 'constant' &&
      [0, 1].includes(Number(constant!.value));
    return { type: gives, evaluate: operation.of(...typed(testsState ? terms.map(({ type }) => type) : takes)) };
  }
}

/** Throws a `Refusal` that starts with `label`, and gives the position. */
export function compileExpression(
  text: string,
  type: ValueType,
  columns: Shape['columns'],
  label: string,
  operations = OPERATIONS,
): Expression {
  const refuse: Refuse = (at, cause) => {
    throw new Refusal(`${label}, at character ${at + 1}: ${cause}.`);
  };
  const compiler = new Compiler(columns, refuse, operations);
  const evaluate = compiler.asType(type, parse(text, refuse));
  return { evaluate, uses: [...compiler.uses.keys()], positions: [...compiler.uses.values()] };
}

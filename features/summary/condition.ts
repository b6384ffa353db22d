import jsep from 'jsep';
import { messageOf, Refusal } from '../../model/faults';
import type { Shape } from '../../model/rooms/shape';
import { clipped, nearestName } from '../../model/text';

/** A condition on a row, with SQL's three truths. It is parsed into a tree of the functions here, and never run as code. */

/** A row's figures, by the places of the shape's columns: whole units of the last decimal place, or NaN for unknown. */
export type RowFigures = Float64Array;

/** Gives 1 for true, 0 for false, or NaN for unknown. */
export type Condition = (row: RowFigures) => number;

interface Term {
  isTruth: boolean;
  of: (row: RowFigures) => number;
}

const MAX_LENGTH = 2000;
const FORMS = 'A condition has columns, numbers, the comparisons < <= > >= = and !=, and, or, not and brackets';

const equal = (a: number, b: number): boolean => a === b;
const unequal = (a: number, b: number): boolean => a !== b;
const COMPARISONS: Readonly<Record<string, (a: number, b: number) => boolean>> = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '=': equal,
  '==': equal,
  '!=': unequal,
  '<>': unequal,
};

jsep.addBinaryOp('or', 1);
jsep.addBinaryOp('and', 2);
jsep.addUnaryOp('not');
for (const operator of Object.keys(COMPARISONS)) jsep.addBinaryOp(operator, 6);

/** `decisive` settles the matter whatever the other side is: false for `and`, true for `or`. */
function joined(left: Condition, right: Condition, decisive: number): Condition {
  return (row) => {
    const first = left(row);
    if (first === decisive) return first;
    const second = right(row);
    return second === decisive || !Number.isNaN(first) ? second : first;
  };
}

class Compiler {
  constructor(
    private readonly shape: Shape,
    private readonly refuse: (cause: string) => never,
  ) {}

  truthOf(node: jsep.Expression): Condition {
    const { isTruth, of } = this.termOf(node);
    const name = node.name ?? node.raw ?? 'TempAvg';
    return isTruth ? of : this.refuse(`${name} is a number. Compare it, as in "${name} > 0"`);
  }

  private termOf(node: jsep.Expression): Term {
    const { type, operator, value } = node;
    if (type === 'Identifier') return this.columnNamed(String(node.name));
    // In quotes, a column's name may start with a digit.
    if (typeof value === 'string') return this.columnNamed(value);
    if (type === 'Literal' && value !== null) return { isTruth: typeof value === 'boolean', of: () => Number(value) };
    if (type === 'UnaryExpression') return this.unary(node as jsep.UnaryExpression);
    if (type === 'BinaryExpression') return this.binary(node as jsep.BinaryExpression);
    return this.refuse(`${operator ? `"${operator}"` : 'it'} is not understood. ${FORMS}`);
  }

  private columnNamed(typed: string): Term {
    const { columns } = this.shape;
    const place = columns.findIndex(({ name, figure }) => figure && name.toLowerCase() === typed.toLowerCase());
    if (place < 0) {
      const names = columns.filter(({ figure }) => figure).map(({ name }) => name);
      const nearest = nearestName(typed, names);
      const remedy = nearest ? `Did you mean ${nearest}? ` : '';
      this.refuse(`there is no column ${clipped(typed, 80)}. ${remedy}The columns are ${names.join(', ')}`);
    }
    // The quotient is the double nearest to the written figure, as a typed number is. So equal ones compare equal.
    const scale = 10 ** (columns[place]!.decimals ?? 0);
    return { isTruth: columns[place]!.type === 'boolean', of: (row) => row[place]! / scale };
  }

  private unary({ operator, argument }: jsep.UnaryExpression): Term {
    if (operator === 'not') {
      const truth = this.truthOf(argument);
      return { isTruth: true, of: (row) => 1 - truth(row) };
    }
    if (!'+-'.includes(operator) || typeof argument.value !== 'number')
      this.refuse(`"${operator}" is not understood. ${FORMS}`);
    const number = Number(`${operator}${argument.value}`);
    return { isTruth: false, of: () => number };
  }

  private binary(node: jsep.BinaryExpression): Term {
    const { operator, left, right } = node;
    if (operator === 'and' || operator === 'or')
      return { isTruth: true, of: joined(this.truthOf(left), this.truthOf(right), Number(operator === 'or')) };
    const holds = COMPARISONS[operator] ?? this.refuse(`"${operator}" is not understood. ${FORMS}`);
    // The parser binds `not` more tightly than a comparison, and SQL less.
    if (left.type === 'UnaryExpression' && left.operator === 'not')
      return this.termOf({ ...left, argument: { ...node, left: left.argument } });

    const [first, second] = [this.termOf(left), this.termOf(right)];
    const isTestOfTruth = (holds === equal || holds === unequal) && left.type !== 'BinaryExpression';
    if ((first.isTruth || second.isTruth) && !(isTestOfTruth && [0, 1, true, false].includes(right.value as number)))
      this.refuse('only numbers can be compared. Write a state alone, and a range as "TempAvg > 20 and TempAvg < 26"');
    return {
      isTruth: true,
      of(row): number {
        const a = first.of(row);
        const b = second.of(row);
        return Number.isNaN(a + b) ? Number.NaN : Number(holds(a, b));
      },
    };
  }
}

/** Throws a `Refusal` that starts with `label`. */
export function parseCondition(text: string, shape: Shape, label: string): Condition {
  const refuse = (cause: string): never => {
    throw new Refusal(`${label}: ${cause}.`);
  };
  if (text.length > MAX_LENGTH) refuse(`a condition may have at most ${MAX_LENGTH} characters`);
  const spelled = text.replace(/[\p{L}\d_]+/gu, (word) =>
    /^(and|or|not|true|false)$/i.test(word) ? word.toLowerCase() : word,
  );
  let tree: jsep.Expression;
  try {
    tree = jsep(spelled);
  } catch (error) {
    return refuse(`${messageOf(error)}. ${FORMS}`);
  }
  return new Compiler(shape, refuse).truthOf(tree);
}

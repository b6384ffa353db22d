import jsep from 'jsep';

/** The syntax of formulas, counts and alerts: jsep's, with SQL's words and the precedence of arithmetic. */

/** `at` counts characters from 0. */
export type Tree = { at: number } & (
  | { kind: 'name'; name: string }
  | { kind: 'constant'; value: number | boolean }
  | { kind: 'call'; name: string; operands: Tree[] }
);

export type Refuse = (at: number, cause: string) => never;

const MAX_LENGTH = 2000;
const MAX_DEPTH = 50;
const FORMS =
  'An expression has columns, numbers, + - * / ^, the comparisons < <= > >= = and !=, and, or, not, functions and brackets';
/** From the loosest. */
const PRECEDENCE = ['or', 'and', 'not', '< <= > >= = == != <>', '+ -', '* /', '^'];

type Node = jsep.Expression & { at?: number; isBracketed?: boolean };

/** The left side of `not`. jsep binds a unary operator more tightly than a comparison, so `not` is a binary one. */
const NOTHING = 'Nothing';
/** Where the tokens that are being read began. */
const starts: number[] = [];

for (const operator of Object.keys(jsep.binary_ops)) jsep.removeBinaryOp(operator);
for (const operator of ['!', '~']) jsep.removeUnaryOp(operator);
for (const [rank, operators] of PRECEDENCE.entries())
  for (const operator of operators.split(' ')) jsep.addBinaryOp(operator, rank + 1, ['not', '^'].includes(operator));
// It has jsep read each token, and notes where that began.
jsep.hooks.add('gobble-token', function (this: jsep.HookScope, found) {
  const { index: at } = this;
  if (starts.at(-1) === at) return;
  if (starts.push(at) > MAX_DEPTH) this.throwError(`It is nested deeper than ${MAX_DEPTH} levels`);
  const isNot = String(this.gobbleBinaryOp()) === 'not';
  Object.assign(this, { index: at });
  const node = isNot ? { type: NOTHING } : this.gobbleToken();
  starts.pop();
  if (node) found.node = { at, ...node, isBracketed: this.expr[at] === '(' };
});

function startOf(node: Node): number {
  return node.at ?? (node.left ? startOf(node.left as Node) : 0);
}

function treeOf(node: Node, refuse: Refuse): Tree {
  const at = startOf(node);
  const call = (name: unknown, operands: unknown[]): Tree => ({
    kind: 'call',
    at,
    name: String(name).toLowerCase(),
    operands: operands.map((operand) => treeOf(operand as Node, refuse)),
  });
  const { type, value, operator, left, right, callee } = node as Node & Record<'left' | 'callee', Node>;
  if (type === 'Identifier') return { kind: 'name', at, name: String(node.name) };
  // In quotes, a column's name may start with a digit.
  if (typeof value === 'string') return { kind: 'name', at, name: value };
  if (typeof value === 'number' || typeof value === 'boolean') return { kind: 'constant', at, value };
  if (type === 'CallExpression' && callee.type === 'Identifier') return call(callee.name, node.arguments as Node[]);
  if (type === 'UnaryExpression') return call(operator, [{ type: 'Literal', value: 0 }, node.argument]);
  if (operator === 'not' && left.type === NOTHING) return call(operator, [right]);
  // -2^2 is -4.
  if (operator === '^' && left.type === 'UnaryExpression' && !left.isBracketed)
    return treeOf({ ...left, argument: { ...node, left: left.argument } }, refuse);
  if (type === 'BinaryExpression' && operator !== 'not') return call(operator, [left, right]);
  const second = ((node.body ?? node.expressions) as Node[] | undefined)?.[1] ?? (right as Node | undefined);
  return refuse(second ? startOf(second) : at, `it is not understood. ${FORMS}`);
}

export function parse(text: string, refuse: Refuse): Tree {
  if (text.length > MAX_LENGTH) refuse(MAX_LENGTH, `an expression may have at most ${MAX_LENGTH} characters`);
  const spelled = text.replace(/[\p{L}\d_]+/gu, (word) =>
    /^(and|or|not|true|false)$/i.test(word) ? word.toLowerCase() : word,
  );
  let node: Node;
  try {
    starts.length = 0;
    node = jsep(spelled);
  } catch (error) {
    const { index, description } = error as { index: number; description: string };
    return refuse(index, `${description[0]!.toLowerCase()}${description.slice(1).trimEnd()}. ${FORMS}`);
  }
  return treeOf(node, refuse);
}

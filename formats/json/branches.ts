import { Ascii } from '../ascii';
import { decodeText } from '../cell-text';
import { JsonObject, type Token } from './object';

/** What is wanted inside an object or a list, by key or by place. */
export interface Branch {
  column?: number;
  inner: Map<string, Branch>;
}

/** So many of a list's first elements are offered as columns. */
const LISTED_ELEMENTS = 16;

export function branchesOf(nested: readonly { index: number; path: readonly string[] }[]): Map<string, Branch> {
  const root: Branch = { inner: new Map() };
  for (const { index, path } of nested) {
    let branch = root;
    for (const step of path) {
      if (!branch.inner.has(step)) branch.inner.set(step, { inner: new Map() });
      branch = branch.inner.get(step)!;
    }
    branch.column = index;
  }
  return root.inner;
}

/** Goes into nested values, which keep their digits as a top-level value does. */
export class Descent {
  /** By depth. */
  private readonly objects: JsonObject[] = [];

  constructor(
    private readonly bytes: Buffer,
    private readonly file: string,
  ) {}

  keyOf({ start, end, text }: Token): string {
    return (text ?? decodeText(this.bytes, start, end)).trim().normalize();
  }

  /** Emits the values that the branches lead to. */
  pick(value: Token, { column, inner }: Branch, onValue: (column: number, value: Token) => void, depth = 0): void {
    if (column !== undefined) onValue(column, value);
    if (inner.size === 0) return;
    for (const [step, member] of this.membersOf(value, depth) ?? []) {
      const branch = inner.get(step);
      if (branch) this.pick(member, branch, onValue, depth + 1);
    }
  }

  /** Emits the path of each plain value inside this one. */
  list(value: Token, path: string[], onPath: (path: string[]) => void): void {
    const members = this.membersOf(value, path.length - 1);
    if (!members && path.length > 1) onPath(path);
    const isList = this.bytes[value.start] === Ascii.openBracket;
    for (const [step, member] of members?.slice(0, isList ? LISTED_ELEMENTS : undefined) ?? [])
      this.list(member, [...path, step], onPath);
  }

  private membersOf({ start, end, nests }: Token, depth: number): [string, Token][] | undefined {
    if (!nests) return undefined;
    this.objects[depth] ??= new JsonObject(this.bytes, this.file);
    const object = this.objects[depth];
    if (this.bytes[start] === Ascii.openBracket)
      return object.elements(start, end).map((element, place) => [String(place), element]);
    object.parse(start, end);
    const { members, tokens } = object;
    return Array.from({ length: members }, (_, member) => [this.keyOf(tokens[2 * member]!), tokens[2 * member + 1]!]);
  }
}

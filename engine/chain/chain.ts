/** The chain only notes and checks its steps, since every start loads it. `graph.ts` makes the Beam pipeline of them. */
import type { PCollection } from 'apache-beam/pvalue';
import { DAY_MS, MAX_RANGE_DAYS } from '../../model/calendar';
import { DURATION_FORMS, durationMs } from '../../model/duration';
import { textOption } from '../../model/settings/kinds';
import type { Option } from '../../model/settings/option';
import { clipped, nearestName } from '../../model/text';
import type { OutputTable } from '../batch/results';
import { type ColumnType, columnsOf, type InputColumns, type Lists, type RowOf } from './columns';
import type { Aggregator, Between, CombineFn, Key } from './operands';

export const WINDOW_START = 'WindowStart';
const WINDOW_FORMS = `${DURATION_FORMS}, above 0 and up to 36,600 days`;

function isWindowLength(duration: string): boolean {
  const ms = durationMs(duration) ?? 0;
  return ms > 0 && ms <= MAX_RANGE_DAYS * DAY_MS;
}

/** A setting whose value `window` takes. */
export function windowOption(help: string): Option<string> {
  return textOption('duration', help, WINDOW_FORMS, isWindowLength);
}

export type Row = Record<string, unknown>;
export type Shape = Readonly<Record<string, ColumnType>>;
export type Test = ((row: Row) => unknown) | Between;

export interface Combine {
  kind: 'combine';
  keys: Key[];
  /** The list whose rows make the groups, and whose columns the keys are. */
  list?: string;
  aggregates: Readonly<Record<string, Aggregator | CombineFn<Row>>>;
}

export type Step =
  | { kind: 'input' }
  | { kind: 'filter'; test: Test }
  /** A partition marks each row, and each of its sides takes those of one mark. */
  | { kind: 'partition'; test: Test }
  | { kind: 'side'; mark: 0 | 1 }
  | { kind: 'map' | 'flatMap'; change(row: Row): unknown }
  | { kind: 'join'; list: string; column: string }
  | { kind: 'apply'; transform: unknown }
  | Combine;

/** The rows after a step. */
export interface Node {
  step: Step;
  parent?: Node;
  /** Absent after a function whose columns are not declared. */
  shape?: Shape;
  /** The column that has the rows' times, if they still have it. */
  time?: string;
}

export function unknownColumn(name: unknown, known: readonly string[]): string {
  const nearest = nearestName(String(name), known);
  const remedy = nearest ? `Did you mean "${nearest}"?` : `The columns are ${known.join(', ')}.`;
  return `There is no column "${clipped(String(name), 80)}". ${remedy}`;
}

export function isAggregator(one: Aggregator | CombineFn<Row>): one is Aggregator {
  return !('addInput' in one);
}

export function shapeOf(columns: InputColumns): Shape {
  return Object.fromEntries(columnsOf(columns).map(({ name, type }) => [name, type]));
}

const NUMBERS: readonly ColumnType[] = ['number', 'decimal', 'integer'];
const TYPES: readonly ColumnType[] = ['text', 'time', ...NUMBERS, 'id', 'boolean'];
const COMBINE_METHODS = ['createAccumulator', 'addInput', 'mergeAccumulators', 'extractOutput'] as const;

type Named<Of, Value = unknown> = {
  [Name in keyof Of & string]: Of[Name] extends Value | null ? Name : never;
}[keyof Of & string];
type Plain<Of> = { [Name in keyof Of]: Of[Name] } & {};
type Declared<Of> = { readonly [Name in keyof Of]: ColumnType };
type Condition<Of> = ((row: Of) => unknown) | Between<Named<Of, number>>;
type Aggregates<Of> = Readonly<Record<string, Aggregator<Named<Of, number>> | CombineFn<Of>>>;
type Combined<Given> = {
  -readonly [Name in keyof Given]: Given[Name] extends { extractOutput(accumulator: never): infer Result }
    ? Result
    : number;
};
type Grouping<Of> = Named<Of> | Key<string, Named<Of, Date>>;
type KeysOf<Of, Given> = Pick<Of, Given & keyof Of> & Record<Given extends Key<infer Name> ? Name : never, number>;
type ListRow<Joined extends Lists, Name extends keyof Joined> = RowOf<Joined[Name]['columns']>;

/** What waits for a `combine`, and how the console shows the result. */
interface Pending {
  keys: Key[];
  list?: string;
  preview?: OutputTable['preview'];
}

/** Rows on their way to a result. Each step gives a new chain, so several results can share the first steps. */
export class Chain<Of = Row, Joined extends Lists = Lists, Keys = unknown> {
  constructor(
    readonly node: Node,
    private readonly lists: Lists,
    readonly pending: Pending = { keys: [] },
  ) {}

  filter(condition: Condition<Of>): Chain<Of, Joined, Keys> {
    return this.next({ kind: 'filter', test: this.testOf('filter', condition) });
  }

  /** The rows that meet a condition, and the others. */
  partition(condition: Condition<Of>): [Chain<Of, Joined, Keys>, Chain<Of, Joined, Keys>] {
    const marked = this.next({ kind: 'partition', test: this.testOf('partition', condition) });
    return [marked.next({ kind: 'side', mark: 1 }), marked.next({ kind: 'side', mark: 0 })];
  }

  /** With `columns`, later steps are checked before any row is read, and the result has just those, in that order. */
  map<New extends object>(change: (row: Of) => New, columns?: NoInfer<Declared<New>>): Chain<New, Joined, Keys> {
    return this.reshape({ kind: 'map', change: functionFor('map', change) }, columns);
  }

  flatMap<New extends object>(
    change: (row: Of) => Iterable<New>,
    columns?: NoInfer<Declared<New>>,
  ): Chain<New, Joined, Keys> {
    return this.reshape({ kind: 'flatMap', change: functionFor('flatMap', change) }, columns);
  }

  /** A Beam transform, which is given all rows, each stamped with its time. */
  apply<New extends object>(
    transform: ((rows: PCollection<Of>) => PCollection<New>) | { expand(rows: PCollection<Of>): PCollection<New> },
    columns?: NoInfer<Declared<New>>,
  ): Chain<New, Joined, Keys> {
    if (typeof transform !== 'function' && !('expandInternal' in Object(transform) || 'expand' in Object(transform)))
      throw new Error('apply() takes a Beam transform, such as (rows) => rows.map(...).');
    return this.reshape({ kind: 'apply', transform }, columns);
  }

  /** Adds the columns of the list's row whose key is in `column`, which by default has the key's name. */
  join<Name extends keyof Joined & string>(
    name: Name,
    column?: Named<Of>,
  ): Chain<Plain<Of & Omit<ListRow<Joined, Name>, Joined[Name]['key']>>, Joined, Keys> {
    const { key, columns } = this.listOf('join', name);
    const { [key]: keyType, ...added } = shapeOf(columns);
    const { shape } = this.node;
    this.need('join', column ?? key, [keyType!]);
    const twice = Object.keys(added).find((one) => shape && Object.hasOwn(shape, one));
    if (twice)
      throw new Error(`join(): both the rows and "${name}" have a column "${twice}". Rename one, with aliases.`);
    return this.next({ kind: 'join', list: name, column: column ?? key }, { shape: shape && { ...shape, ...added } });
  }

  /**
   * Groups by fixed windows, which are aligned to 1970-01-01 00:00 on the wall. They go by the rows' time or by `column`.
   * In the result, the column `name` has each one's start, or its `label`.
   */
  window<const Name extends string = typeof WINDOW_START, Label extends string = never>(
    duration: string,
    { column, name, label }: { column?: Named<Of, Date>; name?: Name; label?(start: Date, end: Date): Label } = {},
  ): Chain<Of, Joined, Keys & Record<Name, [Label] extends [never] ? Date : string>> {
    if (!isWindowLength(String(duration))) throw new Error(`window() takes ${WINDOW_FORMS}, not "${duration}".`);
    if (column === undefined && this.node.time === undefined)
      throw new Error('window(): these rows have no time. Give it the column, as in window("1h", { column: "time" }).');
    const key = { name: name ?? WINDOW_START, column, unitMs: durationMs(duration), label };
    return this.pend({ keys: [key, ...this.pending.keys] });
  }

  groupBy<const Given extends Grouping<Of>[]>(...keys: Given): Chain<Of, Joined, Keys & KeysOf<Of, Given[number]>> {
    const added = keys.map((key): Key => (typeof key === 'object' ? key : { name: key, column: key }));
    for (const key of added) this.typeOfKey(key);
    return this.pend({ keys: [...this.pending.keys, ...added] });
  }

  /** Groups by some columns of a list. Each group of the list gets a row, whether or not it has any rows. */
  groupByList<Name extends keyof Joined & string, Column extends keyof ListRow<Joined, Name> & string>(
    name: Name,
    ...columns: [Column, ...Column[]]
  ): Chain<Of, Joined, Pick<ListRow<Joined, Name>, Column>> {
    const list = this.listOf('groupByList', name);
    const shape = shapeOf(list.columns);
    this.need('groupByList', list.key, [shape[list.key]!]);
    for (const column of columns.length > 0 ? columns : [undefined])
      if (!Object.hasOwn(shape, column!))
        throw new Error(`groupByList(): ${unknownColumn(column, Object.keys(shape))}`);
    if (this.pending.keys.length > 0) throw new Error(ALONE);
    return new Chain(this.node, this.lists, { list: name, keys: columns.map((name) => ({ name, column: name })) });
  }

  /** Leaves a row for each group, in order of window and then of the keys. */
  combine<Given extends Aggregates<Of>>(aggregates: Given): Chain<Plain<Keys & Combined<Given>>, Joined> {
    const { keys, list } = this.pending;
    const entries = Object.entries(aggregates ?? {}) as [string, Combine['aggregates'][string]][];
    const types = [
      ...keys.map((key) => [key.name, this.typeOfKey(key)] as const),
      ...entries.map(([name, one]) => [name, this.typeOfAggregate(name, one)] as const),
    ];
    const twice = types.find(([name], index) => types.findIndex(([other]) => other === name) < index);
    if (twice) throw new Error(`combine(): the result would have two columns "${twice[0]}".`);
    if (types.length === 0) throw new Error('combine() needs an aggregate, as in combine({ Rows: count() }).');
    const node = {
      step: { kind: 'combine', keys, list, aggregates: Object.fromEntries(entries) },
      parent: this.node,
      shape: Object.fromEntries(types) as Shape,
      time: keys.find(({ unitMs, cycle, label }) => unitMs && !cycle && !label)?.name,
    } satisfies Node;
    return new Chain(node, this.lists);
  }

  /** How the console shows the result's first rows. With `decimals`, doubles are rounded there. */
  preview(title: string, rows = 10, decimals?: number): Chain<Of, Joined, Keys> {
    return new Chain(this.node, this.lists, { ...this.pending, preview: { title, rows, decimals } });
  }

  private next<New, NewKeys>(step: Step, changed?: Partial<Node>): Chain<New, Joined, NewKeys> {
    return new Chain({ ...this.node, step, parent: this.node, ...changed }, this.lists, this.pending);
  }

  private pend<NewKeys>(pending: Pending): Chain<Of, Joined, NewKeys> {
    if (this.pending.list) throw new Error(ALONE);
    return new Chain(this.node, this.lists, pending);
  }

  private reshape<New>(step: Step, shape?: Shape): Chain<New, Joined, Keys> {
    const wrong = Object.entries(shape ?? {}).find(([, type]) => !TYPES.includes(type));
    if (wrong) throw new Error(`${step.kind}(): "${wrong[0]}" cannot be "${wrong[1]}". Use ${TYPES.join(', ')}.`);
    return this.next(step, { shape });
  }

  /** Gives the column's type, where that is known before the rows are. */
  private need(step: string, column: string, types = TYPES): ColumnType | undefined {
    const { shape } = this.node;
    if (shape ? !Object.hasOwn(shape, column) : typeof column !== 'string')
      throw new Error(`${step}(): ${unknownColumn(column, Object.keys(shape ?? {}))}`);
    const type = shape?.[column];
    if (type && !types.includes(type)) throw new Error(`${step}(): "${column}" is ${type}, and must be ${types[0]}.`);
    return type;
  }

  private listOf(step: string, name: string): Lists[string] {
    if (Object.hasOwn(this.lists, name)) return this.lists[name]!;
    throw new Error(`${step}(): there is no list "${name}". Declare it under "lists", with its columns and its key.`);
  }

  private testOf(step: string, condition: Condition<Of>): Test {
    if (!('bounds' in Object(condition))) return functionFor(step, condition);
    this.need('between', (condition as Between).column, NUMBERS);
    return condition as Between;
  }

  private typeOfKey({ name, column, unitMs, cycle, label }: Key): ColumnType | undefined {
    if (this.pending.list) return shapeOf(this.lists[this.pending.list]!.columns)[name];
    if (!unitMs) return this.need('groupBy', column!);
    if (column !== undefined) this.need(cycle ? 'hourOfDay' : 'window', column, ['time']);
    return cycle ? 'integer' : label ? 'text' : 'time';
  }

  private typeOfAggregate(name: string, one: Combine['aggregates'][string]): ColumnType | undefined {
    if (COMBINE_METHODS.every((method) => typeof Object(one)[method] === 'function')) {
      if (this.pending.list) throw new Error(`combine(): "${name}" is a CombineFn, so use join() and groupBy().`);
      return undefined;
    }
    if (!('aggregate' in Object(one)))
      throw new Error(
        `combine(): "${name}" must be an aggregate, such as max("kW"), or have the methods ${COMBINE_METHODS.join(', ')}.`,
      );
    const { aggregate, column } = one as Aggregator;
    const type = aggregate === 'count' && column === undefined ? undefined : this.need(aggregate, column!, NUMBERS);
    if (aggregate === 'latest' && this.node.time === undefined) throw new Error('latest(): these rows have no time.');
    return aggregate === 'count' ? 'integer' : type === 'decimal' ? type : 'number';
  }
}

const ALONE = 'groupByList() cannot be used with window() or groupBy(). Use join() and groupBy().';

function functionFor(step: string, given: unknown): (row: Row) => unknown {
  if (typeof given !== 'function') throw new Error(`${step}() takes a function of a row.`);
  return given as (row: Row) => unknown;
}

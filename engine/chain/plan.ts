/** What a job does with some settings. Every thread makes the same plan, so its steps can be named by number. */
import type { OutputColumn } from '../../formats/table';
import type { OutputTable } from '../batch/results';
import { Chain, type Combine, isAggregator, type Node, type Shape, shapeOf } from './chain';
import { type ColumnType, columnsOf, type InputColumns, type RowOf } from './columns';
import type { JobDefinition } from './definition';
import type { Aggregator } from './operands';

export interface Result {
  name: string;
  node: Node;
  preview?: OutputTable['preview'];
  /** It goes to `finish`, and is not written. */
  isGathered: boolean;
}

export interface Plan {
  results: Result[];
  /** Each comes after its parent. */
  nodes: Node[];
}

/** It becomes the name of a file, of a folder and of a table. */
const RESULT_NAME = /^[A-Za-z][\w-]{0,62}$/;
const TAKEN_NAMES = ['rejects'];

export function timeColumnOf({ columns }: Pick<JobDefinition, 'columns'>): string | undefined {
  return columnsOf(columns).find(({ type }) => type === 'time')?.name;
}

function resultOf(name: string, chain: unknown, isGathered: boolean): Result {
  const { node, pending } = Object(chain) as Partial<Chain>;
  if (!node || !pending) throw new Error(`The result "${name}" must return a chain, such as rows.filter(...).`);
  if (pending.keys.length > 0) throw new Error(`The result "${name}" groups its rows, and must then combine() them.`);
  if (!RESULT_NAME.test(name) || TAKEN_NAMES.includes(name.toLowerCase()))
    throw new Error(`A result cannot be named "${name}". Use up to 63 letters, digits, - and _, with a letter first.`);
  return { name, node, isGathered, preview: pending.preview ?? { title: name, rows: 10 } };
}

export function pathTo(node: Node): Node[] {
  return node.parent ? [...pathTo(node.parent), node] : [node];
}

export function planOf(job: JobDefinition, settings: Record<string, unknown>): Plan {
  const rows = new Chain<RowOf<InputColumns>>(
    { step: { kind: 'input' }, shape: shapeOf(job.columns), time: timeColumnOf(job) },
    job.lists ?? {},
  );
  const written =
    typeof job.results === 'function'
      ? Object.entries(job.results(rows, settings))
      : Object.entries(job.results).map(([name, chainOf]) => [name, chainOf(rows, settings)] as const);
  const results = [
    ...written.map(([name, chain]) => resultOf(name, chain, false)),
    ...Object.entries(job.gather?.(rows, settings) ?? {}).map(([name, chain]) => resultOf(name, chain, true)),
  ];
  if (results.length === 0) throw new Error('The job has no result.');
  const names = [...written.map(([name]) => name), ...(job.tables ?? []).map(({ name }) => name)];
  const twice = names.find((name, i) => names.findIndex((other) => other.toLowerCase() === name.toLowerCase()) < i);
  if (twice) throw new Error(`Two results are named "${twice}", if case is ignored as some disks do.`);
  return { results, nodes: [...new Set(results.flatMap(({ node }) => pathTo(node)))] };
}

export function aggregatorsOf({ aggregates }: Combine): Aggregator[] {
  return Object.values(aggregates).filter(isAggregator);
}

/** Whether any split of the rows gives the same, so that each thread can total its own. */
export function isExact({ step }: Node): boolean {
  return step.kind === 'combine' && Object.values(step.aggregates).every(isAggregator);
}

/** The first step on the way to a node that needs all rows. Those before it run on every core. */
export function barrierOf(node: Node): Node | undefined {
  return pathTo(node).find(({ step }) => step.kind === 'combine' || step.kind === 'apply');
}

/** Whether it is a combine whose `latest` also takes the rows from before the range. */
export function carries({ step, parent }: Node, { carry }: JobDefinition): boolean {
  return carry !== undefined && step.kind === 'combine' && step.list === carry && parent!.step.kind === 'input';
}

/** Whether the threads leave nothing but totals. */
export function onlyCombines({ results }: Plan): boolean {
  return results.every(({ node }) => isExact(barrierOf(node) ?? node));
}

const WRITTEN_AS: Record<ColumnType, OutputColumn['type']> = {
  text: 'text',
  time: 'timestamp',
  number: 'double',
  decimal: 'decimal',
  id: 'integer',
  integer: 'integer',
  boolean: 'boolean',
};

/** Whether the types of all its columns are known before its rows are. */
export function isTyped({ shape }: Node): boolean {
  return shape !== undefined && Object.values(shape).every(Boolean);
}

export function tableOf({ name, node, preview }: Result, shape: Shape = node.shape!): OutputTable {
  const columns = Object.entries(shape).map(([name, type]) => ({ name, type: WRITTEN_AS[type] }));
  return { name, columns, preview };
}

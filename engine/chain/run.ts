import { type Columns, lengthOf } from '../../model/batch/columns';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import type { CommonSettings } from '../../model/settings/common';
import type { JobSource, Stored } from '../batch/job';
import { type SideValues, sideValue } from '../batch/side-values';
import type { JobModule } from '../modules/compile';
import { defining, exportOf } from '../modules/evaluate';
import { ownSettings } from './batch-job';
import { columnsOf, type InputColumns, storedNamesOf } from './columns';
import type { JobDefinition } from './definition';
import type { Column, Frame } from './frames';
import type { IdIndex } from './id-index';
import { type Plan, planOf } from './plan';
import { columnsIn } from './read';

/** Each key once, in rising order. */
export interface ListTable {
  table: Columns;
  names: readonly string[];
}

export type ListIndex = IdIndex | Map<string, number>;

/** By digest. A cluster's worker has compiled the module to a file of its own. */
const ownModules = new Map<string, JobModule>();

export function registerModule(module: JobModule): void {
  ownModules.set(module.digest, module);
}

/** All that a step needs, as plain data that can be sent to a cluster. */
export interface RunData {
  source: JobSource;
  settings: CommonSettings;
  sides?: SideValues;
  folder?: string;
  /** The input's texts. */
  names?: readonly string[];
}

/** Building by day asks for the same plan for every day. */
const lastPlans = new WeakMap<JobDefinition, { key: string; plan: Plan }>();
const valuesBySide = new WeakMap<Uint8Array, unknown>();

/** A job with its settings and its lists, in one thread. */
export class Run {
  readonly job: JobDefinition;
  readonly stored: Stored;
  readonly settings: Record<string, unknown>;
  readonly plan: Plan;

  constructor(readonly data: RunData) {
    const { source } = data;
    const module = 'module' in source ? (ownModules.get(source.module.digest) ?? source.module) : undefined;
    const job: JobDefinition = 'file' in source ? require(source.file).default : exportOf(module!);
    const settings = ownSettings(job, data.settings);
    const key = JSON.stringify(settings);
    const plan = (): Plan => planOf(job, settings);
    if (lastPlans.get(job)?.key !== key) lastPlans.set(job, { key, plan: module ? defining(module, plan) : plan() });
    [this.job, this.settings, this.plan] = [job, settings, lastPlans.get(job)!.plan];
    this.stored = ('stored' in source && source.stored) || {};
  }

  readonly textsOf = ({ list, texts }: Column): readonly string[] =>
    texts ?? (list === undefined ? this.data.names! : this.sides<ListTable>(list).names);

  /** The list's rows, in order of key. */
  listOf(list: string): Frame {
    const { columns } = this.job.lists![list]!;
    const { table } = this.sides<ListTable>(list);
    return { count: lengthOf(table), columns: columnsIn(table, this.readOf(columns), list), hidden: {} };
  }

  /** Of the range, in wall ms. Only a job with `carry` is given earlier rows. */
  get startMs(): number {
    const { from } = this.data.settings;
    return from && this.job.carry ? dayOfDate(from) * DAY_MS : Number.NEGATIVE_INFINITY;
  }

  indexOf(list: string): ListIndex {
    return this.sides(`${list} index`);
  }

  /** The columns that are read, each with the names of its arrays. */
  readOf(columns: InputColumns = this.job.columns): ReturnType<typeof storedNamesOf> {
    return storedNamesOf(columnsOf(columns), this.stored, columns === this.job.columns);
  }

  private sides<Value>(name: string): Value {
    const bytes = this.data.sides![name]!;
    if (!valuesBySide.has(bytes)) valuesBySide.set(bytes, sideValue(this.data.sides!, name));
    return valuesBySide.get(bytes) as Value;
  }
}

/** A definition as the engine takes it. Every start loads this, so it must not load Beam. */
import type { TableSpec } from '../../formats/table';
import type { Columns } from '../../model/batch/columns';
import { idAt } from '../../model/batch/ids';
import { BATCH_OPTIONS, ownSettingsOf } from '../../model/batch/settings';
import { DAY_MS } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import { warningOf } from '../../model/notices/table';
import { type CommonSettings, inputOption } from '../../model/settings/common';
import { flagOf, type Options } from '../../model/settings/option';
import type { BatchJob, JobInput, JobSource } from '../batch/job';
import { type Node, unknownColumn } from './chain';
import { columnsOf, INPUT_TYPES, type InputColumns, idsIn, type Lists, storedNamesOf } from './columns';
import type { JobDefinition } from './definition';
import { onlyCombines, type Plan, planOf, tableOf, timeColumnOf } from './plan';

type PathsOption = ReturnType<typeof inputOption<Record<never, never>>>;

const SETTING_NAME = /^[a-z][a-zA-Z\d]*$/;
const KINDS = { text: 'text', time: 'time', number: 'number', decimal: 'number', id: 'number' } as const;

function specOf(subject: string, columns: InputColumns): TableSpec {
  if (Object.keys(Object(columns)).length === 0) throw new Error(`Give the columns of its ${subject}.`);
  const specs = Object.entries(columns).map(([name, given]) => {
    const { type, aliases, optional } =
      typeof given === 'string' ? ({ type: given } as Exclude<typeof given, string>) : given;
    if (!INPUT_TYPES.includes(type))
      throw new Error(`The column "${name}" cannot be "${type}". Use ${INPUT_TYPES.join(', ')}.`);
    if (name === '__proto__') throw new Error(`A column cannot be named "${name}". Give that as an alias.`);
    return { name, kind: KINDS[type], aliases, optional, ...(type === 'id' && { isId: true }) };
  });
  return { subject, columns: specs };
}

/** The lists that must have each row's key. */
export function requiredLists({ columns, lists = {} }: JobDefinition): string[] {
  const names = columnsOf(columns).map(({ name }) => name);
  return Object.keys(lists).filter((list) => lists[list]!.unlisted !== 'keep' && names.includes(lists[list]!.key));
}

function listInputsOf({ columns: own, lists = {} }: JobDefinition, job: JobSource): JobInput[] {
  return Object.entries(lists).map(([list, { columns, key }]) => {
    const table = specOf(list, columns);
    const [type, ownType] = [columns, own].map((all) => columnsOf(all).find(({ name }) => name === key)?.type);
    if (!type) throw new Error(`The key of "${list}": ${unknownColumn(key, Object.keys(columns))}`);
    if (type !== 'text' && type !== 'id') throw new Error(`The key of "${list}" is ${type}, and must be text or id.`);
    if (ownType && ownType !== type) throw new Error(`"${key}" is ${type} in "${list}", and ${ownType} in the rows.`);
    return { setting: list, table, isSlow: true, graphFile: { job, list } };
  });
}

function optionsOf({ input = {}, lists = {}, settings = {} }: JobDefinition): Options {
  const entries = [
    ...Object.entries(lists).map(([list, { help }]) => [list, inputOption(help ?? `the list of ${list}`)] as const),
    [input.setting ?? 'input', inputOption(input.help ?? `the ${input.subject ?? 'rows'}`)] as const,
    ...Object.entries(settings),
  ];
  for (const [index, [key, option]] of entries.entries()) {
    if (!SETTING_NAME.test(key)) throw new Error(`"${key}" becomes a flag, so spell it as in "maxLoad".`);
    if (key in BATCH_OPTIONS || entries.findIndex(([other]) => other === key) < index)
      throw new Error(`There is a setting "${key}" already. Choose another name.`);
    if (!option?.schema) throw new Error(`Make the setting "${key}" with textOption(), switchOption() or the like.`);
  }
  return { ...Object.fromEntries(entries), ...BATCH_OPTIONS };
}

/** A job sees no others, since only these make its days stale. */
export function ownSettings(job: JobDefinition, settings: object): Record<string, unknown> {
  return Object.fromEntries(ownSettingsOf(job.settings ?? {}, settings));
}

function checkDays(
  job: JobDefinition,
  { nodes }: Plan,
  { byDay, from, until }: CommonSettings & { byDay?: boolean },
): void {
  if ((byDay || from || until) && !timeColumnOf(job))
    throw new Refusal('--by-day, --from and --until need a job with a column of the type "time".');
  const keys = nodes.flatMap(({ step }) => (step.kind === 'combine' ? step.keys : []));
  if (byDay && keys.some(({ unitMs }) => unitMs && DAY_MS % unitMs !== 0))
    throw new Refusal('--by-day needs windows that divide a day, such as 15m or 24h. Change that, or run without it.');
}

function unlistedWords(job: JobDefinition): { row: string; keys: string; lists: string } {
  const lists = requiredLists(job);
  return {
    row: job.input?.noun ?? 'row',
    keys: lists.map((list) => `${job.lists![list]!.noun ?? job.lists![list]!.key}s`).join(' or '),
    lists: lists.map((list) => flagOf(list)).join(' or '),
  };
}

/** As a day's record names a key of the list that is carried. */
export function channelOf({ lists, carry }: JobDefinition, id: number | bigint): string {
  return `${lists![carry!]!.noun ?? lists![carry!]!.key} ${id}`;
}

function listerOf(job: JobDefinition, source: JobSource): JobInput['listedChannels'] {
  const { columns, key } = job.lists?.[job.carry!] ?? {};
  const kinds = columnsOf(job.columns).map(({ name, type }) =>
    name === key && type === 'id' ? 'key' : type === 'decimal' ? 'number' : type,
  );
  if (kinds.sort().join() !== 'key,number,time' || !requiredLists(job).includes(job.carry!))
    throw new Error(
      '"carry" names a list that rejects unlisted keys, and needs three columns: its key as an id, a number and a time.',
    );
  const read = storedNamesOf(columnsOf(columns!), ('stored' in source && source.stored) || {}, false);
  return (sides) => {
    const ids = idsIn(sides<{ table: Columns }>(job.carry!).table, read.find(({ name }) => name === key)!);
    return Array.from(ids.ones, (_, row) => channelOf(job, idAt(ids, row)));
  };
}

/** Whether it merges a list's groups into others, which takes long enough to be worth a thread. */
function isRegrouped({ step, parent }: Node, { lists }: JobDefinition): boolean {
  if (step.kind !== 'combine' || step.list === undefined || parent!.step.kind !== 'input') return false;
  return !step.keys.some(({ name }) => name === lists![step.list!]!.key);
}

const KEYS = [
  ...['description', 'examples', 'input', 'columns', 'lists', 'carry', 'settings', 'required', 'check'],
  ...['results', 'gather', 'tables', 'files', 'summaryFile', 'finish'],
];

/** `defining` runs the definition's own functions, and words what they throw. */
export function batchJobOf(
  name: string,
  definition: unknown,
  source: JobSource,
  defining = <T>(work: () => T): T => work(),
): BatchJob & Pick<JobDefinition, 'description' | 'examples'> {
  const job = Object(definition) as JobDefinition;
  if (!job.columns || !job.results) throw new Error('It must "export default defineJob({ columns, results })".');
  const unknown = Object.keys(job).find((key) => !KEYS.includes(key));
  if (unknown) throw new Error(`defineJob() does not take "${unknown}". It takes ${KEYS.join(', ')}.`);

  let last: { key: string; plan: Plan } | undefined;
  function planFor(settings: object): Plan {
    const own = ownSettings(job, settings);
    const key = JSON.stringify(own);
    if (last?.key !== key) last = { key, plan: defining(() => planOf(job, own)) };
    return last.plan;
  }

  /** A folder is looked into before the settings are complete. */
  function resultNamesOf(settings: object): string[] {
    if (typeof job.results !== 'function') return Object.keys(job.results);
    if (job.required?.some((key) => !(key in ownSettings(job, settings)))) return [name];
    return planFor(settings).results.flatMap((result) => (result.isGathered ? [] : [result.name]));
  }

  const reason = ('stored' in source && source.stored?.unlisted) || 'unknown-channel';
  const [lists, table] = [listInputsOf(job, source), specOf(job.input?.subject ?? 'rows', job.columns)];
  const rows: JobInput = {
    setting: job.input?.setting ?? 'input',
    table,
    graphFile: { job: source },
    ...('module' in source && {
      declared: columnsOf(job.columns).map(({ index, name, type, least }) => [index, name, type, least]),
    }),
    ...(job.carry !== undefined && { listedChannels: listerOf(job, source) }),
    writtenApart:
      job.settings || job.finish
        ? []
        : planFor({})
            .results.filter(({ node }) => isRegrouped(node, job))
            .map((result) => tableOf(result)),
    onlyCombinesWith: (settings) => onlyCombines(planFor(settings)),
    warningsOf: ({ rejected: { [reason]: count } }) =>
      count ? [warningOf('unknown-positions', { count, ...unlistedWords(job) })] : [],
  };
  const inputs = [...lists, rows];
  if (!job.settings) planFor({});
  return {
    name,
    description: job.description,
    examples: job.examples,
    module: 'module' in source ? source.module : undefined,
    options: optionsOf(job),
    required: job.required,
    check(settings): void {
      const wrong = job.check && defining(() => job.check!({ ...ownSettings(job, settings), byDay: settings.byDay }));
      if (wrong) throw new Refusal(wrong);
      checkDays(job, planFor(settings), settings);
    },
    defaultFormat: 'csv',
    files: (settings) => [
      ...[...resultNamesOf(settings), ...(job.tables ?? []).map((table) => table.name)].map(
        (name) => `${name}.${settings.format}`,
      ),
      ...(job.files ? defining(() => job.files!(ownSettings(job, settings))) : []),
    ],
    summaryFile: job.summaryFile,
    inputs,
  };
}

/** The same for a job of slotflow's own, with the types of its settings. */
export function builtInJobOf<
  Read extends InputColumns,
  Joined extends Lists,
  Own extends Options,
  Gathered extends Record<string, { node: unknown }>,
  Needed extends keyof Own,
  Input extends string,
>(
  name: string,
  definition: JobDefinition<Read, Joined, Own, Gathered, Needed, Input>,
  source: JobSource,
): Omit<BatchJob, 'options'> & { options: Own & Record<Input | keyof Joined, PathsOption> & typeof BATCH_OPTIONS } {
  return batchJobOf(name, definition, source) as never;
}

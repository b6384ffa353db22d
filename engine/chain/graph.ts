/**
 * Makes Beam pipelines of a chain. Each share of the input goes through one, as far as the first step that needs all
 * rows. A second takes what the shares leave, in the order of the input, through the other steps. So the number of
 * threads has no bearing on a result.
 */
import type { Cell } from '../../formats/table';
import { timestampText } from '../../formats/text-writer';
import { loadWriter, type TableOpener } from '../../formats/writer';
import type { Columns } from '../../model/batch/columns';
import type { CommonSettings } from '../../model/settings/common';
import { emptyTotals, latestRows } from '../aggregates/group-totals';
import { AGGREGATES } from '../aggregates/table';
import type { ChainSource, Graph } from '../batch/job';
import type { Partials } from '../batch/partials';
import type { Results } from '../batch/results';
import type { UnreadRow } from '../batch/unread-rows';
import type { Flow, Keyed } from '../beam/flow';
import { runPipelineOn } from '../beam/run';
import { registerSteps } from '../beam/steps';
import { calling } from '../modules/calls';
import { applyTransform, explain } from './apply';
import { channelOf, requiredLists } from './batch-job';
import { carriedOf, judgeLatest } from './carry';
import type { Aggregator, Combine, Node, Row } from './chain';
import {
  combinedFrame,
  cutByWindow,
  indexOfAggregator,
  mergedTotals,
  subtotalling,
  type Totals,
  termMakerOf,
  totalling,
} from './combine';
import type { Output } from './definition';
import { type Column, type Frame, isNames, pickedFrame, rowReaderOf } from './frames';
import { frameOf, listGraphOf, matcherOf } from './lists';
import {
  aggregatorsOf,
  barrierOf,
  carries,
  isExact,
  isTyped,
  onlyCombines,
  pathTo,
  type Result,
  tableOf,
} from './plan';
import { decoderOf, type Needs } from './read';
import { rowStepOf } from './row-steps';
import { Run, type RunData } from './run';
import { type Portion, ResultWriter, writeParts } from './write';

/** What the threads leave for some results: totals, parts of a file, or else the rows after `node`. */
interface Outlet {
  kind: 'totals' | 'parts' | 'rows';
  node: Node;
  results: Result[];
}

/** The combines by one list share their totals, which have a group for each of its rows. */
function isSameOutlet(a: Outlet, b: Outlet): boolean {
  const [list, otherList] = [a, b].map(({ kind, node }) =>
    kind === 'totals' ? (node.step as Combine).list : undefined,
  );
  const isSameList = list !== undefined && list === otherList && a.node.parent === b.node.parent;
  return a.kind === b.kind && a.kind !== 'parts' && (a.node === b.node || isSameList);
}

function outletsOf({ plan, data }: Run): Outlet[] {
  // A cluster's workers cannot write to this host's disk.
  const hasDisk = (data.settings as { runner?: string }).runner !== 'portable';
  const outlets: Outlet[] = [];
  for (const result of plan.results) {
    const barrier = barrierOf(result.node);
    const isWritten = !barrier && hasDisk && !result.isGathered && isTyped(result.node);
    const kind = isWritten ? 'parts' : barrier && isExact(barrier) ? 'totals' : 'rows';
    const outlet: Outlet = {
      kind,
      node: kind === 'totals' ? barrier! : (barrier?.parent ?? result.node),
      results: [result],
    };
    if (!outlets.find((other) => isSameOutlet(outlet, other))?.results.push(result)) outlets.push(outlet);
  }
  // Rows that are written whole and by both sides of a partition are spelled once.
  for (const whole of outlets.filter(({ kind }) => kind === 'parts')) {
    const partition = plan.nodes.find(({ step, parent }) => step.kind === 'partition' && parent === whole.node);
    const sides = [0, 1].map((mark) =>
      outlets.find(
        ({ kind, node: { step, parent } }) =>
          kind === 'parts' && parent === partition && step.kind === 'side' && step.mark === mark,
      ),
    );
    if (!outlets.includes(whole) || !sides.every((side) => side?.results.length === 1)) continue;
    whole.node = partition!;
    for (const side of sides) whole.results.push(...outlets.splice(outlets.indexOf(side!), 1)[0]!.results);
  }
  return outlets;
}

function aggregatorsFor({ results }: Outlet): Aggregator[] {
  const all = results.flatMap(({ node }) => aggregatorsOf(barrierOf(node)!.step as Combine));
  return all.filter((one, index) => indexOfAggregator(all, one) === index);
}

function needsOf(run: Run): Needs {
  const steps = run.plan.nodes.map(({ step }) => step);
  const passes =
    run.job.carry !== undefined ||
    steps.some(
      (step) =>
        step.kind === 'combine' && aggregatorsOf(step).some(({ aggregate }) => AGGREGATES[aggregate].needsOrder),
    );
  const isPlain = ({ node }: Result): boolean => barrierOf(node)?.parent?.step.kind === 'input';
  return {
    values: true,
    passes,
    ...(run.job.carry !== undefined && { channelOf: (id) => channelOf(run.job, id) }),
    places: passes || !onlyCombines(run.plan) || !run.plan.results.every(isPlain),
  };
}

/** Partial results reach `finish` in order of these numbers, with the input's names renumbered. */
function partialOf(numbers: unknown[], content: object, columns: Column[] = []): Keyed<object> {
  const names = columns.flatMap(({ cells, list }) => (isNames(cells) && list === undefined ? [cells] : []));
  return { key: numbers.join(' '), value: { content, ...[...new Set(names)] } };
}

const placeOf = ({ hidden }: Frame): unknown[] => [hidden.pieces![0], hidden.lines![0]];
const unlessEmpty = (frame: Frame): Frame[] => (frame.count > 0 ? [frame] : []);

/** Loaded before a pipeline starts, since a step cannot wait. */
const openers = new WeakMap<CommonSettings, TableOpener>();

type StepFunction = (element: never) => unknown[];

/** Each gives a step's function. `index` is that of a node or of an outlet. */
const STEPS = {
  frames(run: Run): StepFunction {
    const [read, lists] = [run.readOf(), requiredLists(run.job)];
    return (block: Columns): Frame[] => unlessEmpty(frameOf(block, read, lists));
  },
  inRange({ startMs }: Run): StepFunction {
    return (frame: Frame): Frame[] =>
      unlessEmpty(
        pickedFrame(
          frame,
          Uint32Array.from(frame.hidden.times!.keys()).filter((row) => frame.hidden.times![row]! >= startMs),
        ),
      );
  },
  rowStep(run: Run, index: number): StepFunction {
    const step = rowStepOf(run.plan.nodes[index]!, run);
    return (frame: Frame): Frame[] => unlessEmpty(step(frame));
  },
  terms(run: Run, index: number): StepFunction {
    const node = run.plan.nodes[index]!;
    const termOf = termMakerOf(node, aggregatorsOf(node.step as Combine), run);
    return (frame: Frame): Keyed<unknown>[] => [{ key: '', value: termOf(frame) }];
  },
  combined(run: Run, index: number): StepFunction {
    return ({ value }: Keyed<Totals>): Frame[] => unlessEmpty(combinedFrame(value, run.plan.nodes[index]!, run));
  },
  totals(run: Run, index: number): StepFunction {
    const outlet = outletsOf(run)[index]!;
    const termOf = termMakerOf(outlet.node, aggregatorsFor(outlet), run);
    return (frame: Frame): Keyed<unknown>[] => [{ key: '', value: termOf(frame) }];
  },
  cut(run: Run, index: number): StepFunction {
    const step = outletsOf(run)[index]!.node.step as Combine;
    return ({ value: all }: Keyed<Totals>): Keyed<object>[] =>
      cutByWindow(all, step).map(({ key, value }) => partialOf([index, key], value, value.keys));
  },
  rows(_: Run, index: number): StepFunction {
    return (frame: Frame): Keyed<object>[] => [
      partialOf([index, ...placeOf(frame)], frame, Object.values(frame.columns)),
    ];
  },
  parts(run: Run, index: number): StepFunction {
    const [whole, ...sides] = outletsOf(run)[index]!.results;
    const open = openers.get(run.data.settings)!;
    return (frame: Frame): Keyed<object>[] => [
      partialOf([index, ...placeOf(frame)], writeParts(frame, whole!, sides, open, run)),
    ];
  },
};

/** Names a step of a job, so that any thread can make its function. */
interface StepData {
  run: RunData;
  kind: keyof typeof STEPS;
  index: number;
}

const made = new WeakMap<StepData, StepFunction>();

function runStep(element: unknown, { data }: { data: StepData }): unknown[] {
  if (!made.has(data)) made.set(data, STEPS[data.kind](new Run(data.run), data.index));
  return made.get(data)!(element as never);
}

function through<Output>(
  flow: Flow<unknown>,
  run: Run,
  kind: StepData['kind'],
  index: number,
  name: string = kind,
): Flow<Output> {
  return flow.flatMap(`${name} ${index}`, runStep, { liveData: { run: run.data, kind, index } }) as Flow<Output>;
}

/** Gives the function that gives the rows after a node, and adds the steps on the way to it once. */
function flowsFrom(known: Map<Node, Flow<Frame>>, run: Run): (node: Node) => Flow<Frame> {
  return function flowOf(node): Flow<Frame> {
    if (known.has(node)) return known.get(node)!;
    const [rows, index, { kind }] = [flowOf(node.parent!), run.plan.nodes.indexOf(node), node.step];
    const combined = (): Flow<Frame> =>
      through(
        through<never>(rows, run, 'terms', index).combinePerKey(`combine ${index}`, totalling),
        run,
        'combined',
        index,
      );
    const flow =
      kind === 'combine'
        ? combined()
        : kind === 'apply'
          ? applyTransform(rows, node, run)
          : through<Frame>(rows, run, 'rowStep', index, kind);
    return known.set(node, flow).get(node)!;
  };
}

function reduce(blocks: Flow<Columns>, run: Run): Flow<Keyed<Columns>>[] {
  const [outlets, all] = [outletsOf(run), through<Frame>(blocks, run, 'frames', 0)];
  const hasEarlier = run.startMs > Number.NEGATIVE_INFINITY && !outlets.every(({ node }) => carries(node, run.job));
  const flowOf = flowsFrom(new Map([[run.plan.nodes[0]!, hasEarlier ? through(all, run, 'inRange', 0) : all]]), run);
  return outlets.map(({ kind, node }, index) => {
    if (kind !== 'totals') return through(flowOf(node), run, kind, index);
    const terms = through<never>(carries(node, run.job) ? all : flowOf(node.parent!), run, kind, index);
    return through(terms.combinePerKey(`subtotals ${index}`, subtotalling), run, 'cut', index);
  });
}

type Left<Content> = Partials<{ content: Content }>;

function* contentsOf<Content>(values: Iterable<{ content: Content }>): Generator<Content> {
  for (const { content } of values) yield content;
}

class Finisher {
  private readonly outlets: Outlet[];
  private readonly gathered: Record<string, Row[]> = {};
  /** By outlet. Several results may need those of a list. */
  private readonly listTotals = new Map<Outlet, Totals>();

  constructor(
    private readonly partials: Left<never>,
    private readonly results: Results,
    private readonly run: Run,
    private readonly unread: readonly UnreadRow[],
  ) {
    this.outlets = outletsOf(run);
  }

  async finish(): Promise<void> {
    const { job, plan, settings } = this.run;
    for (const result of plan.results) {
      if (!result.isGathered && !this.results.takes({ name: result.name, columns: [] })) continue;
      const outlet = this.outlets.find(({ results }) => results.includes(result))!;
      await (outlet.kind === 'parts' ? this.joinParts(result, outlet) : this.complete(result, outlet));
    }
    if (!job.finish) return;
    const failed = (error: unknown): never =>
      calling('finish()', () => {
        throw error;
      });
    await Promise.resolve(
      calling('finish()', () => job.finish!(this.gathered as never, this.output(), settings)),
    ).catch(failed);
    const missing = this.results.missing();
    if (missing) failed(new Error(`It did not write ${missing}.`));
  }

  /** What an outlet has left under each of its keys, in their order. */
  private *leftBy<Content>(outlet: Outlet): Generator<Iterable<Content>> {
    const prefix = `${this.outlets.indexOf(outlet)} `;
    for (const values of this.partials.byKey((key) => key.startsWith(prefix))) yield contentsOf<Content>(values);
  }

  private *framesOf(outlet: Outlet, node: Node): Generator<Frame> {
    if (outlet.kind === 'rows') for (const frames of this.leftBy<Frame>(outlet)) yield* frames;
    else for (const totals of this.totalsOf(outlet)) yield* unlessEmpty(combinedFrame(totals, node, this.run));
  }

  private *totalsOf(outlet: Outlet): Generator<Totals> {
    const { list } = outlet.node.step as Combine;
    if (list === undefined) {
      for (const parts of this.leftBy<Totals>(outlet)) yield mergedTotals(parts);
      return;
    }
    if (!this.listTotals.has(outlet)) {
      const [parts = [{ keys: [], totals: emptyTotals(aggregatorsFor(outlet), this.run.listOf(list).count) }]] =
        this.leftBy<Totals>(outlet);
      const merged = mergedTotals(parts);
      const latest = merged.totals.aggregations.findIndex(({ aggregate }) => AGGREGATES[aggregate].needsOrder);
      if (latest >= 0 && carries(outlet.node, this.run.job))
        judgeLatest(latestRows(merged.totals, latest), this.unread, this.partials.origins, this.results, this.run);
      this.listTotals.set(outlet, merged);
    }
    yield this.listTotals.get(outlet)!;
  }

  private async joinParts(result: Result, outlet: Outlet): Promise<void> {
    const parts = [...this.leftBy<Portion[]>(outlet)].flatMap((all) =>
      Array.from(all, (own) => own[outlet.results.indexOf(result)]!),
    );
    const count = parts.reduce((sum, part) => sum + part.count, 0);
    const firstRows = parts.flatMap((part) => part.firstRows).slice(0, result.preview?.rows ?? 0);
    await this.results.join(
      tableOf(result),
      parts.map(({ path }) => path),
      count,
      firstRows,
    );
  }

  /** Takes what the threads have left through a result's other steps. */
  private async complete(result: Result, outlet: Outlet): Promise<void> {
    const { run } = this;
    const start = outlet.kind === 'totals' ? barrierOf(result.node)! : outlet.node;
    const writer = result.isGathered ? undefined : new ResultWriter(result, this.results, run);
    const rows: Row[] = [];
    if (!writer) this.gathered[result.name] = rows;
    const take = (frame: Frame): void => {
      if (writer) writer.add(frame);
      else for (let row = 0, rowAt = rowReaderOf(frame, run.textsOf); row < frame.count; row++) rows.push(rowAt(row));
    };
    const frames = this.framesOf(outlet, start);
    try {
      if (start === result.node) for (const frame of frames) take(frame);
      else
        await runPipelineOn('Partial results', frames, (flow) =>
          flowsFrom(new Map([[start, flow]]), run)(result.node).sink(result.name, take),
        );
    } catch (error) {
      writer?.abandon();
      throw pathTo(result.node).some(({ step }) => step.kind === 'apply') ? explain(error) : error;
    }
    writer?.close();
  }

  private output(): Output {
    const { results } = this;
    return {
      written(name): ReturnType<Output['written']> {
        const { table, count, firstRows } = results.written(name);
        const named = (row: readonly Cell[]): Record<string, Cell> =>
          Object.fromEntries(
            table.columns.map(({ name, type }, i) => [
              name,
              type === 'timestamp' && row[i] !== null ? timestampText(row[i] as number) : row[i]!,
            ]),
          );
        return { count, firstRows: firstRows.map(named) };
      },
      write: (table, rows) => results.writeAll(table, rows, (row) => row),
      writeText: (file, text) => results.writeText(file, text),
      summarize(summary): void {
        results.findings.summary = summary;
      },
      say: (sentence) => results.say(sentence),
      warn: (warning) => results.warn(warning),
    };
  }
}

export function chainGraphOf(
  { job: source, list }: ChainSource,
  { settings, sides }: Pick<RunData, 'settings' | 'sides'>,
): Graph<CommonSettings, Columns, Columns> {
  const data = { source, settings, sides };
  const run = new Run(data);
  if (list !== undefined) return listGraphOf(list, run);
  return {
    onlyCombines: onlyCombines(run.plan),
    ...(run.job.carry !== undefined && carriedOf(run)),
    decoder: () => decoderOf(run.readOf(), needsOf(run)),
    matcher: () => matcherOf(run),
    async prepare(): Promise<void> {
      if (outletsOf(run).some(({ kind }) => kind === 'parts')) openers.set(settings, await loadWriter(settings));
    },
    reduce: (blocks, { folder, names }) => reduce(blocks, new Run({ ...data, folder, names })),
    finish: (partials, results, { names, unread }) =>
      new Finisher(partials as never, results, new Run({ ...data, names }), unread).finish(),
  };
}

registerSteps(__filename, { runStep });

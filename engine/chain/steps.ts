/** A chain's nodes as the steps of a Beam pipeline. */
import type { TableOpener } from '../../formats/writer';
import type { Columns } from '../../model/batch/columns';
import type { CommonSettings } from '../../model/settings/common';
import type { Flow, Keyed } from '../beam/flow';
import { registerSteps } from '../beam/steps';
import { applyTransform } from './apply';
import { requiredLists } from './batch-job';
import type { Combine, Node } from './chain';
import { combinedFrame, cutByWindow, subtotalling, type Totals, termMakerOf, totalling } from './combine';
import { type Column, type Frame, isNames, pickedFrame } from './frames';
import { frameOf } from './lists';
import { aggregatorsFor, outletsOf } from './outlets';
import { aggregatorsOf, carries } from './plan';
import { rowStepOf } from './row-steps';
import { Run, type RunData } from './run';
import { writeParts } from './write';

/** Partial results reach `finish` in order of these numbers, with the input's names renumbered. */
function partialOf(numbers: unknown[], content: object, columns: Column[] = []): Keyed<object> {
  const names = columns.flatMap(({ cells, list }) => (isNames(cells) && list === undefined ? [cells] : []));
  return { key: numbers.join(' '), value: { content, ...[...new Set(names)] } };
}

const placeOf = ({ hidden }: Frame): unknown[] => [hidden.pieces![0], hidden.lines![0]];
export const unlessEmpty = (frame: Frame): Frame[] => (frame.count > 0 ? [frame] : []);

/** Loaded before a pipeline starts, since a step cannot wait. */
export const openers = new WeakMap<CommonSettings, TableOpener>();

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
export function flowsFrom(known: Map<Node, Flow<Frame>>, run: Run): (node: Node) => Flow<Frame> {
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

export function reduce(blocks: Flow<Columns>, run: Run): Flow<Keyed<Columns>>[] {
  const [outlets, all] = [outletsOf(run), through<Frame>(blocks, run, 'frames', 0)];
  const hasEarlier = run.startMs > Number.NEGATIVE_INFINITY && !outlets.every(({ node }) => carries(node, run.job));
  const flowOf = flowsFrom(new Map([[run.plan.nodes[0]!, hasEarlier ? through(all, run, 'inRange', 0) : all]]), run);
  return outlets.map(({ kind, node }, index) => {
    if (kind !== 'totals') return through(flowOf(node), run, kind, index);
    const terms = through<never>(carries(node, run.job) ? all : flowOf(node.parent!), run, kind, index);
    return through(terms.combinePerKey(`subtotals ${index}`, subtotalling), run, 'cut', index);
  });
}

registerSteps(__filename, { runStep });

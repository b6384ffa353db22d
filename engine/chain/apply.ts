/** `apply`: gives a Beam transform single rows, and gathers what it makes of them. */
import type { Combiner, Flow, Keyed } from '../beam/flow';
import { registerSteps } from '../beam/steps';
import { beginCall, calling } from '../modules/calls';
import type { Node, Row, Step } from './chain';
import { type Frame, FrameBuilder, rowReaderOf, timesIn } from './frames';
import type { Run } from './run';

interface Stamped {
  row: Row;
  timeMs: number;
}

interface Applied {
  node: Node;
  run: Run;
}

const ROWS_PER_FRAME = 4096;

function* singleRows(frame: Frame, { data: { node, run } }: { data: Applied }): Generator<Stamped> {
  const { time } = node.parent!;
  const hasTimes = time !== undefined && (frame.hidden.times || time in frame.columns);
  const times = hasTimes ? timesIn('apply()', frame, run.textsOf, undefined, time) : undefined;
  const rowAt = rowReaderOf(frame, run.textsOf);
  for (let row = 0; row < frame.count; row++) {
    beginCall();
    yield { row: rowAt(row), timeMs: times?.[row] || 0 };
  }
}

const timeOfRow = ({ timeMs }: Stamped): number => timeMs;
const rowOf = ({ row }: Stamped): Row => row;

function withShape(row: unknown, { data }: { data: Applied }): Keyed<[unknown, Node]> {
  beginCall();
  return { key: '', value: [row, data.node] };
}

/** It runs where all rows are, in one bundle, so it never merges. */
const gathering: Combiner<[unknown, Node], { builder?: FrameBuilder }, Frame> = {
  createAccumulator: () => ({}),
  addInput(held, [row, { shape }]): typeof held {
    held.builder ??= new FrameBuilder(shape);
    held.builder.add(row);
    return held;
  },
  mergeAccumulators: ([only]: Iterable<object>) => only!,
  extractOutput: ({ builder }) => builder!.frame(),
  isFull: ({ builder }) => builder!.count === ROWS_PER_FRAME,
};

const frameIn = ({ value }: Keyed<Frame>): Frame => value;

export function applyTransform(frames: Flow<Frame>, node: Node, run: Run): Flow<Frame> {
  const liveData = { node, run };
  return frames.apply(`apply ${run.plan.nodes.indexOf(node)}`, (input) =>
    input
      .flatMap('Single rows', singleRows, { liveData })
      .timestamp('Stamp', timeOfRow)
      .map('Rows', rowOf)
      .applyBeam('Transform', (node.step as Step & { kind: 'apply' }).transform)
      .map('Shape', withShape, { liveData })
      .combinePerKey('Gather', gathering)
      .map('Frames', frameIn),
  );
}

/** Throws what a pipeline with a Beam transform has thrown, as bad input where it is the transform's. */
export function explain(error: unknown): never {
  return calling('apply()', () => {
    if ((error as Error | undefined)?.name !== 'ReferenceError') throw error;
    throw new Error(
      `${(error as Error).message}. Beam copies a transform's function without its variables, so pass them as its context: rows.map((row, { limit }) => ..., { limit }).`,
    );
  });
}

registerSteps(__filename, { singleRows, timeOfRow, rowOf, withShape, gathering, frameIn });

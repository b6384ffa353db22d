import type { Flow, Pipeline } from './flow';
import { runPipeline } from './run';
import { registerSteps } from './steps';

/** The elements of the pipelines that are running in this thread. */
const held = new Map<number, readonly unknown[]>();
let lastId = 0;

function heldElements<T>(id: number): readonly T[] {
  return held.get(id) as T[];
}

/** Runs a pipeline on elements that are too large for `Pipeline.create`, which copies them into the graph. */
export async function runPipelineOn<T, Result>(
  name: string,
  elements: readonly T[],
  build: (input: Flow<T>, pipeline: Pipeline) => Result,
): Promise<Result> {
  const id = ++lastId;
  held.set(id, elements);
  try {
    return await runPipeline((pipeline) =>
      build(pipeline.create(`${name}: find`, [id]).flatMap(name, heldElements<T>), pipeline),
    );
  } finally {
    held.delete(id);
  }
}

registerSteps(__filename, { heldElements });

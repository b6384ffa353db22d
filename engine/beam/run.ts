import { type Flow, Pipeline } from './flow';
import { liftCombiners } from './lift';
import { directRunner, GraphBuilder, Root } from './sdk';

/**
 * Builds a graph and runs it, then gives what `build` returned, with its collected lists filled.
 * The runner is named, because the SDK's default one may start Python.
 */
export async function runPipeline<Result>(build: (pipeline: Pipeline) => Result): Promise<Result> {
  // The SDK announces each bundle there. slotflow itself never uses it.
  console.debug = (): void => {};
  const builder = new GraphBuilder();
  const pipeline = new Pipeline(new Root(builder));
  try {
    const result = build(pipeline);
    await directRunner().runPipeline(liftCombiners(builder.getProto()));
    return result;
  } finally {
    pipeline.dispose();
  }
}

/** Runs a pipeline on elements that are too large for `Pipeline.create`, which copies them into the graph. */
export function runPipelineOn<T, Result>(
  name: string,
  elements: Iterable<T>,
  build: (input: Flow<T>) => Result,
): Promise<Result> {
  return runPipeline((pipeline) =>
    build(
      pipeline.feed<T>(name, (emit) => {
        for (const element of elements) emit(element);
      }),
    ),
  );
}

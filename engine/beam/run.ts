import { type Flow, Pipeline } from './flow';
import { liftCombiners } from './lift';
import { directRunner, type Graph, GraphBuilder, Root } from './sdk';

/** A graph for the direct runner. It may run often, though once at a time, until it is disposed of. */
export class BuiltPipeline<Result> {
  /** What `build` returned. */
  readonly result: Result;
  private readonly pipeline: Pipeline;
  private readonly graph: Graph;

  constructor(build: (pipeline: Pipeline) => Result) {
    const builder = new GraphBuilder();
    this.pipeline = new Pipeline(new Root(builder));
    try {
      this.result = build(this.pipeline);
      this.graph = liftCombiners(builder.getProto());
    } catch (error) {
      this.dispose();
      throw error;
    }
  }

  /** The runner is named, because the SDK's default one may start Python. */
  async run(): Promise<void> {
    // The SDK announces each bundle there. slotflow itself never uses it.
    console.debug = (): void => {};
    await directRunner().runPipeline(this.graph);
  }

  dispose(): void {
    this.pipeline.dispose();
  }
}

/** Builds a graph and runs it, then gives what `build` returned, with its collected lists filled. */
export async function runPipeline<Result>(build: (pipeline: Pipeline) => Result): Promise<Result> {
  const built = new BuiltPipeline(build);
  try {
    await built.run();
    return built.result;
  } finally {
    built.dispose();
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

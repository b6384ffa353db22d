import { Pipeline } from './flow';
import type { Lane } from './portable/protocol';
import { directRunner } from './sdk';

/**
 * Builds a graph and runs it, then gives what `build` returned, with its collected lists filled.
 * The runner is named, because the SDK's default one may start Python. With a lane, this thread instead does its
 * share of a job server's job.
 */
export async function runPipeline<Result>(build: (pipeline: Pipeline) => Result, lane?: Lane): Promise<Result> {
  let built: { pipeline: Pipeline; result: Result } | undefined;
  // The SDK announces each bundle there. slotflow itself never uses it.
  console.debug = (): void => {};
  if (lane) return (await import('./portable/lane.js')).runLane(build, lane);
  try {
    await directRunner().run((root) => {
      const pipeline = new Pipeline(root);
      built = { pipeline, result: build(pipeline) };
    });
    return built!.result;
  } finally {
    built?.pipeline.dispose();
  }
}

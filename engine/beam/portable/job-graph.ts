import { readFileSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { Pipeline as Graph } from 'apache-beam/proto/beam_runner_api';
import { type Flow, type Keyed, Pipeline } from '../flow';
import { GraphBuilder, Root } from '../sdk';
import { stepHost } from '../step-host';
import { registerSteps } from '../steps';
import type { JobEnds } from './submit';

function fetchElement<T>(key: string, { data: prefix }: { data: string }): T {
  return stepHost.reading([{ location: prefix + key }], ([path]) => deserialize(readFileSync(path!)));
}

/** A step that the runner repeats writes the same file again, so nothing is counted twice. */
function saveResult({ key, value }: Keyed<unknown>, { data: prefix }: { data: string }): never[] {
  stepHost.writing(prefix + key, (path) => writeFileSync(path, serialize(value)));
  return [];
}

/** Gives a graph for a job server, encoded. Its elements and its results, one for each key, are in the job's folder. */
export function describeJob<Element>(
  { keys, elementPrefix, resultPrefix }: JobEnds,
  build: (pipeline: Pipeline, elements: Flow<Element>) => Flow<Keyed<unknown>>,
): Uint8Array {
  const builder = new GraphBuilder();
  const pipeline = new Pipeline(new Root(builder), true);
  const elements = pipeline
    .create('List the work', keys)
    .spread('Deal it out')
    .map('Fetch the work', fetchElement<Element>, { data: elementPrefix });
  build(pipeline, elements).flatMap('Save the results', saveResult, { data: resultPrefix });
  const graph = builder.getProto();
  // A runner's UI shows these, and the SDK puts each transform's argument into its name.
  for (const transform of Object.values(graph.components!.transforms))
    transform.uniqueName = transform.uniqueName.replaceAll('([object Object])', '');
  return Graph.toBinary(graph);
}

registerSteps(__filename, { fetchElement, saveResult });

/**
 * Makes Beam pipelines of a chain. Each share of the input goes through one, as far as the first step that needs all
 * rows. A second takes what the shares leave, in the order of the input, through the other steps. So the number of
 * threads has no bearing on a result.
 */
import { loadWriter } from '../../formats/writer';
import type { Columns } from '../../model/batch/columns';
import type { CommonSettings } from '../../model/settings/common';
import { AGGREGATES } from '../aggregates/table';
import type { ChainSource, Graph } from '../batch/job';
import { channelOf } from './batch-job';
import { carriedOf } from './carry';
import { Finisher } from './finisher';
import { listGraphOf, matcherOf } from './lists';
import { outletsOf } from './outlets';
import { aggregatorsOf, barrierOf, onlyCombines, type Result } from './plan';
import { decoderOf, type Needs } from './read';
import { Run, type RunData } from './run';
import { openers, reduce } from './steps';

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

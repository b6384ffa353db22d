import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { mapConcurrently } from '../../../model/concurrency';
import { isBadInput } from '../../../model/faults';
import { FILES_AT_ONCE, withJobFolder } from '../../../storage/job-folder';
import type { ChainSource } from '../../batch/job';
import type { Assignment } from '../../batch/scan';
import type { Spilled } from '../../batch/spill';
import type { Attempt } from '../../threads/attempt';
import { tasksIn } from '../../threads/task';
import type { Cluster } from '../runner';
import type { Saved } from './reduce-graph';
import { runJob } from './submit';

/** Runs the first pipeline of a chain on a job server, in place of the threads. Its submitter reads, and finishes. */

export const REDUCE = tasksIn<typeof import('./reduce-graph')>(require.resolve('./reduce-graph'));

interface Request {
  cluster: Cluster;
  /** The job's, and what its days or its input are called. */
  name: string;
  part: string;
  assignment: Assignment;
  /** As an assignment that `defers` leaves them. */
  shares: Spilled[];
}

async function submit(attempt: Attempt, { cluster, name, part, assignment, shares }: Request): Promise<Spilled[]> {
  const { blocks, names } = await attempt.threads.run(REDUCE.fileBlocks, { ...assignment, shares }, attempt.signal);
  const reduced = shares.map((): Spilled => ({ partials: [], names }));
  if (blocks.length === 0) return reduced;
  const { job: source } = assignment.graphFile as ChainSource;
  await withJobFolder(cluster.output, attempt, async (folder) => {
    const elements = blocks.map((_, place) => ({ key: String(place), location: folder.at(`rows-${place}`) }));
    await mapConcurrently(elements, FILES_AT_ONCE, ({ location }, i) => folder.files.send(blocks[i]!.path, location));
    const request = { ...assignment, names };
    const results = await runJob<typeof request, Saved[]>(attempt, {
      name: `${name}, ${part}`,
      cluster,
      folder,
      describe: REDUCE.describeReduce,
      own: 'module' in source ? { name, module: source.module } : undefined,
      request,
      elements,
    });
    const saved = blocks.flatMap(({ share }, place) => results.get(String(place))!.map((one) => ({ share, ...one })));
    const paths = await mapConcurrently(saved, FILES_AT_ONCE, (one) =>
      folder.take(one.location, join(assignment.folder, randomUUID())),
    );
    for (const [i, { share, key, length }] of saved.entries())
      reduced[share]!.partials.push({ key, value: { path: paths[i]!, start: 0, length } });
  });
  return reduced;
}

/** Gives each share's partial results. */
export async function reduceOnCluster(attempt: Attempt, request: Request): Promise<Spilled[]> {
  const { threads, signal } = attempt;
  try {
    return await submit(attempt, request);
  } catch (error) {
    if (!isBadInput(error)) throw error;
    // A function that fails ends the whole job. The threads find its first row, and spare the other days.
    const reduced = await mapConcurrently(request.shares, threads.count, (share) =>
      threads.run(REDUCE.reduceHere, { ...request.assignment, share }, signal),
    );
    if (reduced.every(({ fault }) => fault === undefined)) throw error;
    return reduced;
  }
}

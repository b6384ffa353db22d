import { mapConcurrently } from '../../../model/concurrency';
import { messageOf } from '../../../model/faults';
import { warningOf } from '../../../model/notices/table';
import { clipped, counted } from '../../../model/text';
import { FILES_AT_ONCE, type JobFolder, withJobFolder } from '../../../storage/job-folder';
import { closeLike } from '../../../storage/modes';
import type { Staging } from '../../../storage/staging';
import type { ChainSource } from '../../batch/job';
import type { JobFile } from '../../ingest/job-file';
import type { SplitTask } from '../../readings/file-index';
import { type Recipe, STAGING_VERSION } from '../../readings/recipe';
import type { Stager } from '../../readings/stager';
import type { Attempt } from '../../threads/attempt';
import { tasksIn } from '../../threads/task';
import type { Cluster } from '../runner';
import type { Parsed, Parsing, SplitWork } from './orders';
import { proofOf } from './parse-split';
import { runJob } from './submit';
import { asInAnyPool } from './ticket';

/** Has a cluster parse the splits of some files ahead. Whatever a pool leaves, slotflow's workers parse afterwards. */

export const { describeRead } = tasksIn<typeof import('./read-graph')>(require.resolve('./read-graph'));

interface Request {
  cluster: Cluster;
  /** The job's. */
  name: string;
  recipe: Recipe;
  stager: Stager;
  staging: Staging;
  files: readonly JobFile[];
}

/** A file that can no longer be read has no proof, and is left to the one who reads it as a whole. */
async function workOf(folder: JobFolder, tasks: readonly SplitTask[]): Promise<SplitWork[]> {
  const files = [...new Set(tasks.map(({ file }) => file))];
  const found = await mapConcurrently(files, FILES_AT_ONCE, (file) => proofOf(file, folder.key).catch(() => undefined));
  const proofs = new Map(files.map((file, i) => [file, found[i]]));
  return tasks.flatMap((task, place) => {
    const proof = proofs.get(task.file);
    return proof ? { key: String(place), task, proof, location: folder.at(`chunk-${place}`) } : [];
  });
}

/** Gives a warning if some splits were left. */
export async function readOnCluster(attempt: Attempt, request: Request): Promise<string[]> {
  const { cluster, name, recipe, stager, staging, files } = request;
  const tasks = await stager.tasksAhead(attempt, files);
  if (tasks.length === 0) return [];
  const { graphFile: source } = Object(recipe.brief) as { graphFile?: ChainSource };
  const parsing: Parsing = {
    version: STAGING_VERSION,
    taskName: recipe.task.name,
    brief: source ? { ...Object(recipe.brief), graphFile: asInAnyPool(source) } : recipe.brief,
  };
  const left = await withJobFolder(cluster.output, attempt, async (folder) => {
    const paths = files.map(({ path }) => path);
    closeLike(folder.location, paths);
    const elements = await workOf(folder, tasks);
    if (elements.length === 0) return [];
    const results = await runJob<{ parsing: Parsing }, Parsed>(attempt, {
      name: `Read ${counted(files.length, 'file')} for ${name}`,
      cluster,
      folder,
      describe: describeRead,
      own: source && 'module' in source.job ? { name, module: source.job.module } : undefined,
      request: { parsing },
      elements,
    });
    return mapConcurrently(elements, FILES_AT_ONCE, async ({ key, task, location }) => {
      const { staged, obstacle } = results.get(key)!;
      const reason = obstacle ?? (await staging.adoptChunk(task.chunk, location).then(() => undefined, messageOf));
      if (reason !== undefined) return [{ file: task.file.path, reason: clipped(reason, 1000) }];
      await stager.splitter.keepAhead(task, { ...staged!, chunk: task.chunk });
      return [];
    });
  });
  const [first] = left.flat();
  return first ? [warningOf('pool-left-input', { ...first, left: left.flat().length, splits: tasks.length })] : [];
}

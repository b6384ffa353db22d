import { randomUUID } from 'node:crypto';
import type { DayJob } from '../../engine/days/job';
import type { Published } from '../../model/days/outcome';
import { Refusal } from '../../model/faults';
import type { Publish } from '../../model/night/settings';
import { warningOf } from '../../model/notices/table';
import type { Holder } from '../../storage/store';
import type { PublishOptions, Source } from './source';

/** Of the built-in jobs. Any user's job can be published. */
export function canPublish(job: string): boolean {
  return job === 'rooms';
}

/** Nothing here loads the driver before it is needed. */
async function sourceOf(job: DayJob, output: string, holder?: Holder): Promise<Source> {
  return canPublish(job.name)
    ? (await import('./rooms.js')).roomsSource(output, holder)
    : (await import('./results.js')).resultsSource(job, output, holder);
}

export interface Publication extends PublishOptions {
  job: DayJob;
  output: string;
}

export async function publishOutput({
  job,
  output,
  ...rest
}: Publication): Promise<{ published: Published; warnings: string[] }> {
  const holder = { task: randomUUID(), attempt: 1, signal: rest.signal };
  const [{ publishAll }, source] = await Promise.all([import('./publish.js'), sourceOf(job, output, holder)]);
  return publishAll({ ...rest, source });
}

/** The built days that the database lacks, or has in another version. It changes nothing. */
export async function findUnpublished({ job, output, ...rest }: Publication): Promise<string[]> {
  const [{ findLacking }, source] = await Promise.all([import('./publish.js'), sourceOf(job, output)]);
  return findLacking({ ...rest, source });
}

/** A trial run into another folder must not replace the database's days. */
export function isPublished(publish: Publish | undefined, output: string): publish is Publish {
  return publish !== undefined && (publish.output ?? output) === output;
}

/** The last step of a run. */
export async function publishRun({
  publish,
  ...rest
}: Omit<Publication, 'publish'> & { publish?: Publish }): Promise<{ published?: Published; warnings: string[] }> {
  if (!publish) throw new Refusal(`This worker's settings have no "publish". Give all workers the same settings.`);
  const owner = publish.output;
  if (isPublished(publish, rest.output)) return publishOutput({ ...rest, publish });
  return { warnings: [warningOf('other-output', { output: owner! })] };
}

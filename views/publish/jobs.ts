import type { Published } from '../../model/days/outcome';
import { Refusal } from '../../model/faults';
import type { Publish } from '../../model/night/settings';
import type { Source } from './source';

/** The jobs that can be published. Nothing here loads the driver before it is needed. */
const SOURCES: Readonly<Record<string, (output: string) => Promise<Source>>> = {
  rooms: async (output) => (await import('./rooms.js')).roomsSource(output),
};

export function canPublish(job: string): boolean {
  return Object.hasOwn(SOURCES, job);
}

export interface Publication {
  job: string;
  output: string;
  publish: Publish;
  force?: boolean;
  signal?: AbortSignal;
}

export async function publishOutput({
  job,
  output,
  ...rest
}: Publication): Promise<{ published: Published; warnings: string[] }> {
  const [{ publishAll }, source] = await Promise.all([import('./publish.js'), SOURCES[job]!(output)]);
  return publishAll({ ...rest, source });
}

/** The built days that the database lacks, or has in another version. It changes nothing. */
export async function findUnpublished({ job, output, ...rest }: Publication): Promise<string[]> {
  const [{ findLacking }, source] = await Promise.all([import('./publish.js'), SOURCES[job]!(output)]);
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
  const only = publish.output;
  if (isPublished(publish, rest.output)) return publishOutput({ ...rest, publish });
  return { warnings: [`Nothing was published, since "publish" is for the output ${only}.`] };
}

import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { Refusal } from '../../../model/faults';
import type { ChainSource } from '../../batch/job';

/** What a job tells each of its workers. Pools of other versions read this too, so its fields must stay. */
export interface Ticket {
  /** As `versionOfSteps` gives it. */
  version: string;
  name: string;
  /** All that the job reads and writes is within it. */
  output: string;
  /** Its `JobFolder`. */
  folder: string;
  /** That of its folder. It proves that the job's submitter can write to the output. */
  key: string;
  /** For a user's job: its name under `jobs`, and the digest of its module. */
  job?: string;
  digest?: string;
  /** As JSON: what the `prepare` of the steps' modules gets, before the first step runs. */
  preparation?: string;
}

/** In the job's folder: a step's error, with its kind. */
export const FAULT_FILE = 'fault';

const ROOT = join(__dirname, '..', '..', '..');
const FOLDERS_OF_STEPS = ['engine', 'formats', 'model', 'pipelines', 'storage'];
const REFUSED = 'A slotflow pool refuses the job: ';

let version: string | undefined;

/** Such as `0.1.0 (build 3f2a9c1e)`. Two builds between releases share a number, and may not share their rules. */
export function versionOfSteps(): string {
  if (version) return version;
  const hash = createHash('sha1');
  for (const folder of FOLDERS_OF_STEPS) {
    const names = readdirSync(join(ROOT, folder), { recursive: true }) as string[];
    for (const name of names.filter((one) => one.endsWith('.js')).sort())
      hash.update(readFileSync(join(ROOT, folder, name)));
  }
  version = `${require('slotflow/package.json').version} (build ${hash.digest('hex').slice(0, 8)})`;
  return version;
}

/** A pool has slotflow's own jobs in its own installation. */
export function asInAnyPool({ job }: ChainSource): ChainSource {
  return {
    job: 'file' in job ? { ...job, file: relative(dirname(require.resolve('../../chain/run')), job.file) } : job,
  };
}

/** A pool that refuses a job may not write to its folder, so the reason travels in the job server's message. */
export function refusalText(reason: string): string {
  return REFUSED + reason.replace(/\s+/g, ' ');
}

export function refusalIn({ message }: Error): Refusal | undefined {
  const start = message.indexOf(REFUSED);
  return start < 0 ? undefined : new Refusal(message.slice(start).split('\n')[0]!);
}

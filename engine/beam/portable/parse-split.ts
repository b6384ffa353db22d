import { createHmac } from 'node:crypto';
import { hostname } from 'node:os';
import { accessUnder } from '../../../storage/access';
import { Cache } from '../../../storage/cache';
import { explain } from '../../../storage/explain';
import { findInput, withInput } from '../../../storage/input-files';
import { withScratchFolder } from '../../../storage/scratch';
import { stageRows } from '../../batch/tasks';
import { type JobFile, storedFileOf } from '../../ingest/job-file';
import type { JobModule } from '../../modules/compile';
import type { StagedSplit } from '../../readings/file-index';
import { STAGING_VERSION } from '../../readings/recipe';
import { STAGE_READINGS } from '../../readings/stager';
import { type Threads, tasksIn } from '../../threads/task';
import type { Order, Parsed, Parsing, SplitWork } from './orders';

/** How a pool's worker parses a split: with the task that slotflow's own workers use, in a thread like theirs. */

const OWN = tasksIn<typeof import('./parse-split')>(__filename);

const STAGING_TASKS = [STAGE_READINGS, stageRows];
/** Of each end of a file. */
const PROOF_BYTES = 16 << 10;
/** In the worker's own scratch folder. */
const CHUNK = 'chunk';

/** Only one who has read this version of the file can give it. An earlier copy of a log lacks the end. */
export function proofOf(file: JobFile, key: string): Promise<string> {
  const stored = storedFileOf(file);
  return withInput(stored, async (source) => {
    const proof = createHmac('sha256', key).update(JSON.stringify([stored.path, stored.version]));
    const bytes = new Uint8Array(Math.min(PROOF_BYTES, stored.size));
    for (const start of [0, stored.size - bytes.length])
      proof.update(bytes.subarray(0, await source.read(bytes, start, 'once')));
    return proof.digest('hex');
  });
}

export function runStaging(order: { taskName: string; request: object; module?: JobModule }): Promise<StagedSplit> {
  const { file, name } = STAGING_TASKS.find((task) => task.name === order.taskName)!;
  if (order.module) (require('../../chain/run') as typeof import('../../chain/run')).registerModule(order.module);
  return require(file)[name](order.request);
}

async function checkVersion(file: JobFile): Promise<void> {
  const { path, version, size } = storedFileOf(file);
  const now = await findInput(path);
  if (!now) throw new Error(`It does not find ${path}.`);
  if (now.version !== version || now.size !== size) throw new Error(`It finds another version of ${path}.`);
}

export class SplitParser {
  /** By file and proof. A store that is out of reach would otherwise be waited for at each split. */
  private readonly admissions = new Map<string, Promise<void>>();

  constructor(
    private readonly order: Pick<Order, 'ticket' | 'inputs' | 'module'>,
    private readonly threads: Threads,
    private readonly send: (path: string, location: string) => Promise<void>,
    private readonly signal?: AbortSignal,
  ) {}

  /** It never fails. The submitter parses what is left, and so meets any fault of the input by itself. */
  async parse(work: SplitWork, { version, taskName, brief }: Parsing): Promise<Parsed> {
    const { task, proof, location } = work;
    try {
      if (version !== STAGING_VERSION)
        throw new Error(`Its Node has other rules of the time zones (${process.versions.tz}).`);
      const admission = JSON.stringify([storedFileOf(task.file), proof]);
      if (!this.admissions.has(admission)) this.admissions.set(admission, this.admit(work));
      await this.admissions.get(admission);
      return await withScratchFolder(async (folder) => {
        const request = { task: { ...task, chunk: CHUNK }, cache: [folder], brief };
        const staged = await this.threads.run(
          OWN.runStaging,
          { taskName, request, module: this.order.module },
          this.signal,
        );
        await checkVersion(task.file);
        await this.send(new Cache([folder]).findChunk(CHUNK)!, location);
        return { staged };
      });
    } catch (error) {
      return { obstacle: `${explain(error).replace(/\.?$/, '.')} The pool is on ${hostname()}.` };
    }
  }

  private async admit({ task: { file }, proof }: SplitWork): Promise<void> {
    const { inputs, ticket } = this.order;
    const stored = storedFileOf(file);
    if (inputs) accessUnder(inputs, []).checkFiles([stored]);
    await checkVersion(file);
    if (proof !== (await proofOf(file, ticket.key)))
      throw new Error(`The job does not prove that it can read ${stored.path}.`);
  }
}

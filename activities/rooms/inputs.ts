import type { Run } from '../../model/rooms/outcome';
import { type RoomsJob, SITE_OPTIONS } from '../../model/rooms/settings';
import type { DeviceList } from '../../pipelines/rooms/read-devices';
import { Cache } from '../../storage/cache';
import type { InputFile } from '../../storage/input-files';
import type { Attempt } from '../context';
import { checkAccess } from '../site';
import { Catalog } from './catalog';
import { listJobInputs, type RunKind, readOptionsOf } from './job';
import { Stager } from './stager';

/** One look at a job's input files. */
export class Inputs {
  readonly stager: Stager;
  private indexed?: Promise<Catalog>;

  private constructor(
    readonly job: RoomsJob,
    readonly listedAt: string,
    readonly readings: readonly InputFile[],
    readonly deviceList: DeviceList,
    readonly cache: Cache,
  ) {
    this.stager = new Stager(job, deviceList.devices, cache);
  }

  static async list(
    { site, threads, signal }: Attempt,
    kind: RunKind,
    job: RoomsJob,
    cache = Cache.of(job.output),
  ): Promise<Inputs> {
    const listedAt = new Date().toISOString();
    const { devices, readings } = await listJobInputs(kind, job);
    site.access.checkFiles([...devices, ...readings]);
    const deviceList = await threads.run('readDevices', { files: devices, options: readOptionsOf(job) }, signal);
    return new Inputs(job, listedAt, readings, deviceList, cache);
  }

  /** Stages whatever has not been staged yet. */
  catalog(attempt: Attempt): Promise<Catalog> {
    this.indexed ??= this.stager.indexAll(attempt, this.readings).then(
      (indexes) => new Catalog(this.job, this.deviceList.devices, indexes),
      (error: unknown) => {
        this.indexed = undefined;
        throw error;
      },
    );
    return this.indexed;
  }
}

/** Lists of files are too long to pass through Temporal, so a worker keeps those of its latest runs. */
const recent = new Map<string, Inputs>();
const MAX_RECENT = 4;

/** The run's inputs, as listed no earlier than the run, than `notBefore`, and than a repeated attempt. */
export async function inputsOf(attempt: Attempt, run: Run, notBefore = ''): Promise<Inputs> {
  // Anyone who can start a workflow can also hand an activity any run.
  checkAccess(attempt.site, SITE_OPTIONS, run.job);
  const key = JSON.stringify([run.id, run.job]);
  const limits = [run.listedAt, notBefore, attempt.attempt > 1 ? attempt.scheduledAt : ''];
  let inputs = recent.get(key);
  if (!inputs || limits.some((limit) => inputs!.listedAt < limit)) {
    // The files may all have been archived since the run was checked, which only a new run refuses.
    inputs = await Inputs.list(attempt, 'retry', run.job);
  }
  recent.delete(key);
  recent.set(key, inputs);
  for (const oldest of recent.keys()) if (recent.size > MAX_RECENT) recent.delete(oldest);
  return inputs;
}

export function forgetInputs(run: Run): void {
  recent.delete(JSON.stringify([run.id, run.job]));
}

import type { DayRecord } from '../../model/rooms/day-record';
import type { DayFacts, DayInput } from '../../model/rooms/day-state';
import type { Run } from '../../model/rooms/outcome';
import { type RoomsJob, SITE_OPTIONS } from '../../model/rooms/settings';
import type { DeviceList } from '../../pipelines/rooms/read-devices';
import type { InputFile } from '../../storage/input-files';
import { openStaging } from '../../storage/output-folder';
import type { Staging } from '../../storage/staging';
import type { Attempt } from '../context';
import { checkAccess } from '../site';
import { Catalog } from './catalog';
import { factsOf } from './facts';
import { ledgerOf, listJobInputs, type RunKind, readOptionsOf } from './job';
import { Stager } from './stager';

/** One look at a job's input files. */
export class Inputs {
  readonly stager: Stager;
  private indexed?: Promise<Catalog>;
  private unzoned?: Inputs;

  private constructor(
    readonly job: RoomsJob,
    /** By the output store's clock, as a day's `updatedAt` is. */
    readonly listedAt: string,
    readonly readings: readonly InputFile[],
    readonly deviceList: DeviceList,
    readonly staging: Staging,
  ) {
    this.stager = new Stager(job, deviceList.devices, staging);
  }

  static async list(
    { site, threads, signal }: Attempt,
    kind: RunKind,
    job: RoomsJob,
    staging = openStaging(job.output),
  ): Promise<Inputs> {
    const ledger = ledgerOf(job);
    // Any request tells a bucket's time. An older one would be safe too, but would soon cost a second listing.
    await ledger.folder();
    const listedAt = ledger.store.now();
    const { devices, readings } = await listJobInputs(kind, job);
    site.access.checkFiles([...devices, ...readings]);
    const deviceList = await threads.run('readDevices', { files: devices, options: readOptionsOf(job) }, signal);
    return new Inputs(job, listedAt, readings, deviceList, staging);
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

  /** A day's input. One that was built before the zone was named is compared with its files as they read in UTC. */
  private async inputOn(attempt: Attempt, date: string, record?: DayRecord): Promise<DayInput> {
    const input = (await this.catalog(attempt)).inputOn(date, record);
    if (!input.isRezoned || input.sources === 'unchanged') return input;
    const { job, listedAt, readings, deviceList, staging } = this;
    this.unzoned ??= new Inputs({ ...job, zone: undefined }, listedAt, readings, deviceList, staging);
    const { basis } = (await this.unzoned.catalog(attempt)).inputOn(date);
    return basis.readings === record?.build?.basis.readings ? { ...input, sources: 'unchanged' } : input;
  }

  async factsOn(attempt: Attempt, date: string): Promise<DayFacts> {
    const facts = await factsOf(ledgerOf(this.job), this.job.format, date);
    return { ...facts, input: await this.inputOn(attempt, date, facts.record) };
  }
}

/**
 * Lists of files are too long to pass through Temporal, so a worker keeps those of its latest runs. Workers share no
 * clock, so `run.listedAt` is part of the key and is never compared: a list that is made for it is made after it.
 */
const recent = new Map<string, Promise<Inputs>>();
const MAX_RECENT = 4;
/** The repeated attempts that have had their own look at the files. */
const refreshed = new WeakSet<Attempt>();

function keyOf({ id, job, listedAt }: Run): string {
  return JSON.stringify([id, job, listedAt]);
}

function remember(key: string, inputs: Promise<Inputs>): Promise<Inputs> {
  recent.delete(key);
  recent.set(key, inputs);
  for (const oldest of recent.keys()) if (recent.size > MAX_RECENT) recent.delete(oldest);
  return inputs;
}

/** The run's inputs, as listed later than the run, than a repeated attempt, and than the store's time `notBefore`. */
export async function inputsOf(attempt: Attempt, run: Run, notBefore = ''): Promise<Inputs> {
  // Anyone who can start a workflow can also hand an activity any run.
  checkAccess(attempt.site, SITE_OPTIONS, run.job);
  const key = keyOf(run);
  const known = attempt.attempt > 1 && !refreshed.has(attempt) ? undefined : recent.get(key);
  refreshed.add(attempt);
  // Another activity's listing may have failed for a reason of its own, such as its cancellation.
  const inputs = known && (await remember(key, known).catch(() => undefined));
  if (inputs && inputs.listedAt > notBefore) return inputs;
  // The files may all have been archived since the run was checked, which only a new run refuses.
  return remember(key, Inputs.list(attempt, 'retry', run.job));
}

export function forgetInputs(run: Run): void {
  recent.delete(keyOf(run));
}

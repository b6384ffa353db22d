import { BATCH_OPTIONS } from '../model/batch/settings';
import { sectionOptionsOf } from '../model/days/settings';
import { Refusal } from '../model/faults';
import { NIGHT_KEYS } from '../model/night/settings';
import { DEFAULT_DAY_JOB } from '../model/settings/common';
import { choiceOption } from '../model/settings/kinds';
import type { Option } from '../model/settings/option';
import { clipped } from '../model/text';
import { openStore, ownerOfFolder } from '../storage/output-folder';
import { byDay } from './batch/by-day/adapter';
import type { BatchJob } from './batch/job';
import type { DayJob } from './days/job';
import type { Declarations } from './declaration';
import type { Attempt } from './threads/attempt';

export interface Job {
  dayJob: DayJob;
  /** Absent if it is only built by day. */
  batchJob?: BatchJob;
  /** The version of a user's module. A run keeps to the one that it started with. */
  digest?: string;
}

/** What commands and sections take already, besides a batch job's settings. */
const TAKEN_SETTINGS = [
  ...Object.keys(sectionOptionsOf({})).filter((key) => !(key in BATCH_OPTIONS)),
  ...NIGHT_KEYS,
  ...['job', 'check', 'config', 'json', 'verbose', 'help', 'address', 'taskQueue', 'uiUrl', 'remote'],
];

/** The jobs of whoever does the work: the built-in ones, and the `modules` of its `jobs` setting. */
export class Jobs {
  /** A module is loaded only when its job is asked for. */
  readonly loaded = new Map<string, BatchJob>();

  constructor(
    private readonly declared: Declarations,
    readonly modules: Readonly<Record<string, string>> = {},
  ) {}

  get names(): string[] {
    const builtIn = Object.entries(this.declared).filter(([, { batchJob, dayJob }]) => batchJob ?? dayJob);
    return [...builtIn.map(([name]) => name), ...Object.keys(this.modules)];
  }

  get workflowTypes(): string[] {
    const own = Object.keys(this.declared).filter((name) => this.declared[name]!.workflow);
    return ['backfill', 'daily', 'checkDaily', 'retryFailed', ...this.names, ...own];
  }

  /** The setting that names one of them. */
  get choice(): { job: Option<string> } {
    return { job: choiceOption(this.names, `the job (default: the one that --output holds, else ${DEFAULT_DAY_JOB})`) };
  }

  /** With a `digest`, a module must be of that version. */
  async named(name = DEFAULT_DAY_JOB, digest?: string): Promise<Job> {
    if (!this.names.includes(name)) {
      throw new Refusal(
        `This worker has no job "${clipped(name, 80)}". Name it under "jobs" in its settings, or upgrade slotflow there.`,
      );
    }
    const { batchJob, dayJob = byDay(batchJob!) } = this.declared[name] ?? { batchJob: await this.load(name, digest) };
    return { batchJob, dayJob, digest: batchJob?.module?.digest };
  }

  /** The job that is named, or else the one whose results the output folder holds. */
  async nameOf({ job, output }: { job?: string; output?: string }): Promise<string> {
    const owner = job === undefined && output !== undefined ? await ownerOfFolder(openStore(output)) : undefined;
    const [name = '', byDayFlag] = owner?.split(' ') ?? [];
    if (this.names.includes(name)) return name;
    if (!byDayFlag) return job ?? DEFAULT_DAY_JOB;
    throw new Refusal(
      `${output} holds the output of "${clipped(name, 80)}", and the settings have no such job. Give the --config that names it under "jobs".`,
    );
  }

  async dayJobOf(asked: { job?: string; output?: string }): Promise<DayJob> {
    return (await this.named(await this.nameOf(asked))).dayJob;
  }

  /** The job as an activity needs it. Once a module has said what its settings are, the scope has its whole section. */
  async open(attempt: Attempt, name?: string, digest?: string): Promise<Job & { attempt: Attempt }> {
    const job = await this.named(name, digest);
    const own = this.loaded.get(job.dayJob.name);
    return {
      ...job,
      attempt: own && attempt.scope.withJob ? { ...attempt, scope: attempt.scope.withJob(own) } : attempt,
    };
  }

  private async load(name: string, digest?: string): Promise<BatchJob> {
    const file = this.modules[name]!;
    const job = this.loaded.get(name) ?? (await (await import('./modules/load.js')).loadJob(name, file, digest));
    const taken = TAKEN_SETTINGS.find((key) => key in job.options);
    if (taken) throw new Refusal(`${file}: slotflow has a setting "${taken}" of its own. Give the job's another name.`);
    this.loaded.set(name, job);
    return job;
  }
}

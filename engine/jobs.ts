import { Refusal } from '../model/faults';
import { DEFAULT_DAY_JOB } from '../model/settings/common';
import { choiceOption } from '../model/settings/kinds';
import type { Option } from '../model/settings/option';
import { clipped } from '../model/text';
import { openStore, ownerOfFolder } from '../storage/output-folder';
import { byDay } from './batch/by-day/adapter';
import type { BatchJob } from './batch/job';
import type { DayJob } from './days/job';
import type { Declarations } from './declaration';

export interface Job {
  dayJob: DayJob;
  /** Absent if it is only built by day. */
  batchJob?: BatchJob;
}

/** The jobs of whoever does the work, by name. */
export class Jobs {
  constructor(private readonly declared: Declarations) {}

  get names(): string[] {
    return Object.keys(this.declared).filter((name) => this.declared[name]!.batchJob ?? this.declared[name]!.dayJob);
  }

  get workflowTypes(): string[] {
    const own = Object.keys(this.declared).filter((name) => this.declared[name]!.workflow);
    return ['backfill', 'daily', 'checkDaily', 'retryFailed', ...this.names, ...own];
  }

  /** The setting that names one of them. */
  get choice(): { job: Option<string> } {
    return { job: choiceOption(this.names, `the job (default: the one that --output holds, else ${DEFAULT_DAY_JOB})`) };
  }

  async named(name = DEFAULT_DAY_JOB): Promise<Job> {
    if (!this.names.includes(name))
      throw new Refusal(`This worker has no job "${clipped(name, 80)}". Upgrade slotflow there.`);
    const { batchJob, dayJob = byDay(batchJob!) } = this.declared[name]!;
    return { batchJob, dayJob };
  }

  /** The job that is named, or else the one whose results the output folder holds. */
  async nameOf({ job, output }: { job?: string; output?: string }): Promise<string> {
    const owner = job === undefined && output !== undefined ? await ownerOfFolder(openStore(output)) : undefined;
    return this.names.find((name) => name === owner?.split(' ')[0]) ?? job ?? DEFAULT_DAY_JOB;
  }

  async dayJobOf(asked: { job?: string; output?: string }): Promise<DayJob> {
    return (await this.named(await this.nameOf(asked))).dayJob;
  }
}

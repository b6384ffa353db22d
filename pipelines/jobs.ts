import { byDay } from '../engine/batch/by-day/adapter';
import type { BatchJob } from '../engine/batch/job';
import type { DayJob } from '../engine/days/job';
import type { BatchName } from '../model/batch/settings';
import type { Selection } from '../model/days/planner';
import { Refusal } from '../model/faults';
import { WRITING_OPTIONS } from '../model/settings/common';
import { DEFAULT_DAY_JOB, JOB_CHOICE } from '../model/settings/jobs';
import { openStore, ownerOfFolder } from '../storage/output-folder';
import { type Scope, settingsFor } from '../storage/scope';
import { HOURLY } from './hourly/job';
import { IOT } from './iot/job';
import { METRICS } from './metrics/job';
import { ROOMS } from './rooms/job';
import { WAREHOUSE } from './warehouse/job';

export const BATCH_JOBS: Readonly<Record<BatchName, BatchJob>> = {
  hourly: HOURLY,
  metrics: METRICS,
  iot: IOT,
  warehouse: WAREHOUSE,
};

const DAY_JOBS: readonly DayJob[] = [ROOMS, ...Object.values(BATCH_JOBS).map(byDay)];

export function dayJobNamed(name = DEFAULT_DAY_JOB): DayJob {
  const job = DAY_JOBS.find((one) => one.name === name);
  if (job) return job;
  throw new Refusal(`This worker has no job "${name}". Upgrade slotflow there.`);
}

/** The job that is named, or else the one whose results the output folder holds. */
export async function findDayJob({ job, output }: { job?: string; output?: string }): Promise<DayJob> {
  const owner = job === undefined && output !== undefined ? await ownerOfFolder(openStore(output)) : undefined;
  return DAY_JOBS.find(({ name, command }) => owner === name || owner === command) ?? dayJobNamed(job);
}

/** Takes `job` off a workflow's input. A backfill's job is never found from its output. */
export async function jobOfInput(
  scope: Scope,
  kind: Selection['kind'],
  input: unknown,
): Promise<{ job: DayJob; input: unknown }> {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) return { job: dayJobNamed(), input };
  const { job, ...settings } = input as { job?: unknown; output?: unknown };
  const options = { ...JOB_CHOICE, output: WRITING_OPTIONS.output };
  const given = settingsFor(scope, '', options, { job, ...(kind !== 'backfill' && { output: settings.output }) });
  return { job: await findDayJob(given), input: settings };
}

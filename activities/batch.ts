import { buildBatch } from '../engine/batch/build';
import { isByDay, planFor } from '../engine/batch/check';
import type { BatchJob } from '../engine/batch/job';
import type { Attempt } from '../engine/threads/attempt';
import type { BatchResult } from '../model/batch/outcome';
import type { BatchName } from '../model/batch/settings';
import { Refusal } from '../model/faults';
import type { CommonSettings } from '../model/settings/common';
import { BATCH_JOBS } from '../pipelines/jobs';
import { shortenLists } from '../storage/path-lists';

function jobNamed(name: BatchName): BatchJob {
  if (Object.hasOwn(BATCH_JOBS, name)) return BATCH_JOBS[name];
  throw new Refusal(`This worker has no job "${name}". Upgrade slotflow there.`);
}

export const BATCH_ACTIVITIES = {
  async checkBatch(
    attempt: Attempt,
    { job, input }: { job: BatchName; input: unknown },
  ): Promise<{ settings: CommonSettings; files: number; bytes: number } | { byDay: true }> {
    if (await isByDay(attempt, jobNamed(job), input)) return { byDay: true };
    const { settings, files } = await planFor(attempt, jobNamed(job), input);
    const short = shortenLists(jobNamed(job).options, settings, (path) => Boolean(attempt.scope.lists?.has(path)));
    return {
      settings: short.settings,
      files: files.flat().length,
      bytes: files.flat().reduce((sum, { size }) => sum + size, 0),
    };
  },

  buildBatch(attempt: Attempt, { job, settings }: { job: BatchName; settings: object }): Promise<BatchResult> {
    return buildBatch(attempt, jobNamed(job), settings);
  },
};

import { buildBatch } from '../engine/batch/build';
import { isByDay, planFor } from '../engine/batch/check';
import type { BatchJob } from '../engine/batch/job';
import type { Declarations } from '../engine/declaration';
import { Jobs } from '../engine/jobs';
import type { Attempt } from '../engine/threads/attempt';
import type { BatchResult } from '../model/batch/outcome';
import { Refusal } from '../model/faults';
import type { CommonSettings } from '../model/settings/common';
import { clipped } from '../model/text';
import { shortenLists } from '../storage/path-lists';

// biome-ignore lint/nursery/useExplicitReturnType: workflows get the activities' types from here.
export function batchActivities(declared: Declarations) {
  const jobs = new Jobs(declared);

  /** Any workflow type that the bundle lacks comes here. A mistyped one would otherwise stay running for ever. */
  async function jobNamed(name: string): Promise<BatchJob> {
    const job = jobs.names.includes(name) ? (await jobs.named(name)).batchJob : undefined;
    if (job) return job;
    const types = jobs.workflowTypes.sort().join(', ');
    throw new Refusal(`There is no workflow type ${clipped(name, 80)}. The types are ${types}.`);
  }

  return {
    async checkBatch(
      attempt: Attempt,
      { job: name, input }: { job: string; input: unknown },
    ): Promise<{ settings: CommonSettings; files: number; bytes: number } | { byDay: true }> {
      const job = await jobNamed(name);
      if (await isByDay(attempt, job, input)) return { byDay: true };
      const { settings, files } = await planFor(attempt, job, input);
      const short = shortenLists(job.options, settings, (path) => Boolean(attempt.scope.lists?.has(path)));
      return {
        settings: short.settings,
        files: files.flat().length,
        bytes: files.flat().reduce((sum, { size }) => sum + size, 0),
      };
    },

    async buildBatch(attempt: Attempt, { job, settings }: { job: string; settings: object }): Promise<BatchResult> {
      return buildBatch(attempt, await jobNamed(job), settings);
    },
  };
}

import { withAttributes } from '../engine/attributes';
import { buildBatch } from '../engine/batch/build';
import { isByDay, planFor } from '../engine/batch/check';
import type { BatchJob } from '../engine/batch/job';
import type { Declarations } from '../engine/declaration';
import { Jobs } from '../engine/jobs';
import type { Attempt } from '../engine/threads/attempt';
import type { BatchResult } from '../model/batch/outcome';
import { Refusal } from '../model/faults';
import { attributesOf, type RunAttributes } from '../model/run-attributes';
import type { CommonSettings } from '../model/settings/common';
import { clipped } from '../model/text';
import { shortenLists } from '../storage/path-lists';

/** A run keeps to the version of a user's module that it started with, which is the `digest`. */
interface CheckedBatch {
  settings: CommonSettings;
  digest?: string;
  files: number;
  bytes: number;
}

// biome-ignore lint/nursery/useExplicitReturnType: workflows get the activities' types from here.
export function batchActivities(declared: Declarations) {
  /** Any workflow type that the bundle lacks comes here. A mistyped one would otherwise stay running for ever. */
  async function open(given: Attempt, name: string, digest?: string): Promise<[Attempt, BatchJob, string?]> {
    const jobs = new Jobs(declared, given.scope.modules);
    const opened = jobs.names.includes(name) ? await jobs.open(given, name, digest) : undefined;
    if (opened?.batchJob) return [opened.attempt, opened.batchJob, opened.digest];
    const types = jobs.workflowTypes.sort().join(', ');
    throw new Refusal(`There is no workflow type ${clipped(name, 80)}. The types are ${types}.`);
  }

  async function check(
    given: Attempt,
    asked: { job: string; input: unknown },
  ): Promise<CheckedBatch | { byDay: true }> {
    const [attempt, job, digest] = await open(given, asked.job);
    if (await isByDay(attempt, job, asked.input)) return { byDay: true };
    const { settings, files } = await planFor(attempt, job, asked.input);
    const short = shortenLists(job.options, settings, (path) => Boolean(attempt.scope.lists?.has(path)));
    return {
      settings: short.settings,
      digest,
      files: files.flat().length,
      bytes: files.flat().reduce((sum, { size }) => sum + size, 0),
    };
  }

  return {
    checkBatch: (
      attempt: Attempt,
      asked: { job: string; input: unknown },
    ): Promise<(CheckedBatch | { byDay: true }) & { attributes?: RunAttributes }> =>
      withAttributes(
        () => check(attempt, asked),
        (checked) =>
          attributesOf(
            clipped(asked.job, 80),
            checked && 'settings' in checked
              ? checked.settings
              : { ...attempt.scope.defaults[asked.job], ...Object(asked.input) },
          ),
      ),

    async buildBatch(
      given: Attempt,
      { job: name, settings, digest }: { job: string; settings: object; digest?: string },
    ): Promise<BatchResult> {
      const [attempt, job] = await open(given, name, digest);
      return buildBatch(attempt, job, settings);
    },
  };
}

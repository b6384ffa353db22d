import type { WorkflowHandle } from '@temporalio/client';
import type { WorkflowRun } from '../engine/commands/command';
import { interruption } from '../engine/commands/interrupt';
import { pageOf } from '../model/run-attributes';
import type { Options } from '../model/settings/option';
import { ownScope } from '../runtime/scopes';
import { namespaceOf, requireTarget } from '../runtime/target';
import { shortenLists } from '../storage/path-lists';
import type { Invocation } from './flags';
import { ProgressBar } from './progress-bar';

export interface JobRun<Of extends Options> extends WorkflowRun<Of> {
  /** Shows the progress of a remote run. */
  poll?(handle: WorkflowHandle, bar: ProgressBar): Promise<void>;
}

const POLL_MS = 1000;

/** Runs a job's workflow on the server and worker that the invocation calls for, and gives its result. */
export async function runJob<Of extends Options, Result>(invocation: Invocation<Of>, job: JobRun<Of>): Promise<Result> {
  const { target, taskQueue, remote, verbose } = invocation;
  const checked = remote ? undefined : await job.check(invocation.settings);
  const { runRemotely, runWithOwnWorker } = await import('../runtime/run-workflow.js');
  const progress = new ProgressBar();
  let polling: NodeJS.Timeout | undefined;
  const request = {
    type: job.workflow,
    taskQueue,
    verbose,
    progress,
    signal: AbortSignal.any([interruption(() => progress.notice('Cancelling…')), ...(job.signal ? [job.signal] : [])]),
    onStarted(handle: WorkflowHandle): void {
      job.onStarted?.(handle);
      if (target?.uiUrl)
        progress.notice(`Follow it at ${pageOf(target.uiUrl, namespaceOf(target), handle.workflowId)}`);
      if (remote && process.stderr.isTTY)
        polling = setInterval(() => job.poll?.(handle, progress).catch(() => {}), POLL_MS);
    },
  };
  try {
    if (!checked) return await runRemotely(requireTarget(target, '--remote'), { ...request, input: invocation.typed });
    const { settings: input, lists } = shortenLists(job.options, checked.input);
    const { nights, modules, jobs: sections, path: settingsFile } = invocation.file;
    const scope = {
      ...ownScope(job.options, checked.settings ?? checked.input),
      defaults: { [job.workflow]: checked.defaults },
      lists,
      nights,
      modules,
      sections,
      settingsFile,
    };
    return await runWithOwnWorker(
      target,
      { ...request, input },
      { scope, warm: checked.warm, timeout: job.isEndless ? undefined : '30 days' },
    );
  } finally {
    clearInterval(polling);
    progress.end();
  }
}

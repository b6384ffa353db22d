import { randomUUID } from 'node:crypto';
import { Interrupted, interruption } from '../../engine/commands/interrupt';
import { retrying } from '../../engine/commands/retrying';
import { warn } from '../../engine/commands/terminal';
import { notify } from '../../features/alerts/notify';
import { messageOf } from '../../model/faults';
import { CHANNELS } from '../../model/night/settings';
import { warningOf } from '../../model/notices/table';
import { explain } from '../../storage/explain';
import type { DayInvocation } from './job-flags';

/** A workflow sends its own alerts. This is for a run that was refused before it had one, or that lost its server. */
export async function alertUnlessSent({ job, file, settings }: DayInvocation, error: unknown): Promise<void> {
  const isWorkflows = ((error as Error).cause as Error | undefined)?.name === 'ApplicationFailure';
  if (isWorkflows || error instanceof Interrupted || settings.dryRun) return;
  const notice = { job: job.name, output: settings.output as string | undefined, error: explain(error) };
  const [signal, task] = [interruption(), randomUUID()];
  await Promise.all(
    CHANNELS.map((channel) =>
      retrying(() => notify(file.nights[job.name], channel, notice, { task, attempt: 1, signal }), signal).catch(
        (fault: unknown) => warn(warningOf('alert-not-sent', { fault: messageOf(fault) })),
      ),
    ),
  );
}

import type { CheckedRun, Host, Invocation } from '../../../engine/commands/command';
import { Interrupted } from '../../../engine/commands/interrupt';
import { note } from '../../../engine/commands/terminal';
import { totalRejected, totalRows } from '../../../model/accounting';
import { BadInput } from '../../../model/faults';
import { grouped } from '../../../model/text';
import { securityOf } from '../../../storage/kafka/security';
import { checkStart } from '../check';
import { MONITOR_OPTIONS, type MonitorSettings, monitorJobOf, withAskedSource } from '../settings';
import type { MonitorStatus } from '../status';
import { BATCH, KAFKA_CLIENT } from '../tasks';
import { Watcher } from './watcher';
import { describeCounts } from './wording';

async function check(settings: MonitorSettings): Promise<CheckedRun<typeof MONITOR_OPTIONS>> {
  const job = monitorJobOf(settings);
  await checkStart(job);
  if (job.topic) securityOf(process.env);
  return {
    input: job,
    warm: { tasks: [job.topic ? KAFKA_CLIENT : BATCH.runBatch], threads: 1 },
  };
}

/** The wrong topic, or messages of another form, would else pass for sensors that have nothing to say. */
function checkUsable({ messages, watermark, checkpoint }: MonitorStatus): void {
  const count = totalRows(messages);
  if (watermark || count === 0 || totalRejected(messages) < count) return;
  throw new BadInput(
    `No message could be used, of ${grouped(count)}. See ${checkpoint}/rejects. Each needs a sensor's id as its key, and a value ` +
      'such as {"CreatedTime": "2021-01-05 08:45:00","Reading": 36.2}.',
  );
}

export async function runMonitor(invocation: Invocation<typeof MONITOR_OPTIONS>, host: Host): Promise<void> {
  const { typed, remote, json } = invocation;
  const settings = remote ? typed : withAskedSource(invocation.settings, typed);
  const source = settings.topic ? `the topic ${settings.topic}` : (settings.input ?? "the worker's source");
  let watcher: Watcher | undefined;
  // To go on would move the checkpoint past batches that no one sees.
  const stop = new AbortController();
  const onNoReader = (): void =>
    stop.abort(new Error('The monitor stopped, because nothing reads its output. The same command goes on from here.'));
  try {
    const status = await host.runWorkflow<typeof MONITOR_OPTIONS, MonitorStatus>(invocation, {
      workflow: 'monitor',
      options: MONITOR_OPTIONS,
      check: () => check(settings),
      isEndless: !settings.once,
      signal: stop.signal,
      onStarted(handle): void {
        const greeting = settings.once ? undefined : `Watching ${source}. Ctrl-C stops it.`;
        watcher = new Watcher(handle, {
          json,
          greeting,
          onNoReader,
          checkpoint: remote ? undefined : settings.checkpoint,
        });
      },
    });
    await watcher?.finish(status);
    if (status.hasUnread)
      note('A line or a transaction that is still being written, or a newer message, is left for the next run.');
    if (status.batches !== 1) note(status.batches === 0 ? 'No new messages.' : `In all: ${describeCounts(status)}.`);
    checkUsable(status);
  } catch (error) {
    await watcher?.finish();
    // Ctrl-C is how a monitor is meant to end.
    if (!(error instanceof Interrupted) || settings.once) throw error;
    note('Stopped. The same command goes on from here.');
  }
}

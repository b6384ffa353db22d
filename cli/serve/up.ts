import { randomBytes } from 'node:crypto';
import type { Command } from 'commander';
import { colours, note, print, printable, printFacts } from '../../engine/commands/terminal';
import { addDays, dateOfDay, dayOfWallMs } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import { type EmbeddedServer, startEmbeddedServer } from '../../runtime/server/embedded';
import { announceUp, runningUp, statePath } from '../../runtime/up-state';
import { workerOptionsOf } from './worker';

const RETENTION_DAYS = 30;

function printWelcome({ address, uiUrl }: EmbeddedServer, taskQueue: string): void {
  const form = new URLSearchParams({
    workflowId: `backfill-${randomBytes(3).toString('hex')}`,
    taskQueue,
    workflowType: 'backfill',
  });
  const yesterday = dateOfDay(dayOfWallMs(Date.now()) - 1);
  print(colours.bold('slotflow is up. Ctrl-C stops it.'));
  printFacts([
    ['UI', uiUrl],
    ['Server', address],
    ['Queue', printable(taskQueue)],
  ]);
  print(`\nTo start a backfill, open\n  ${uiUrl}/namespaces/default/workflows/start-workflow?${form}`);
  print(
    `and paste this as its input, with your dates:\n  ${JSON.stringify({ from: addDays(yesterday, -6), until: yesterday })}`,
  );
}

export async function runUp(command: Command): Promise<void> {
  const { port, uiPort } = command.opts<{ port: number; uiPort: number }>();
  const running = runningUp();
  if (running) throw new Refusal(`"slotflow up" already runs in this folder. Its UI is at ${running.uiUrl}.`);
  const options = workerOptionsOf(command);
  const server = await startEmbeddedServer({
    port,
    ui: { port: uiPort },
    databaseFile: statePath('temporal.db'),
    retentionDays: RETENTION_DAYS,
    verbose: options.verbose,
    signal: options.signal,
    onNotice: note,
  });
  const withdraw = announceUp(server);
  try {
    const { serve } = await import('../../runtime/serve.js');
    await Promise.race([
      serve({
        ...options,
        target: { ...server, isExternal: false },
        onReady: () => printWelcome(server, options.taskQueue),
      }),
      server.exited.then(() =>
        Promise.reject(new Error('The Temporal server stopped. Start "slotflow up" again to go on.')),
      ),
    ]);
  } finally {
    withdraw();
    await server.stop();
  }
}

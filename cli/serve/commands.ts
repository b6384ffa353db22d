import type { Command } from 'commander';
import { Refusal } from '../../model/faults';
import { WORKER_OPTIONS } from '../../model/rooms/settings';
import { parseListenAddress } from '../../runtime/monitoring/address';
import { SERVER_OPTIONS } from '../../runtime/settings-file';
import { addExamples, addFlags, addGeneralFlags, addServerFlags } from '../flags';

function port(flag: string): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
    throw new Refusal(`${flag} cannot be "${text}". Expected a port from 1 to 65535, or 0 for any free one.`);
  };
}

function addWorkerFlags(command: Command): Command {
  command
    .option('--allow <path...>', 'a further folder or s3:// prefix that workflows may read and write (repeatable)')
    .option('--allow-loss', 'let workflows ask for allowLoss, with which they can erase results')
    .optionsGroup('Monitoring:')
    .option('--health-address <[ip:]port>', 'answer health checks at /healthz (a port alone is on 127.0.0.1)', (text) =>
      parseListenAddress('--health-address', text),
    )
    .option('--metrics-address <[ip:]port>', 'serve Prometheus metrics at /metrics (likewise)', (text) =>
      parseListenAddress('--metrics-address', text),
    )
    .option('--log-json', 'log to stderr, one JSON object a line');
  return addGeneralFlags(
    addFlags(command.optionsGroup('The room rollup, in place of slotflow.yaml:'), WORKER_OPTIONS),
    {
      json: false,
    },
  );
}

export function addServeCommands(program: Command): void {
  const up = program
    .command('up')
    .description('run a Temporal server with its UI, and a worker')
    .option('--port <port>', "the server's port", port('--port'), 7233)
    .option('--ui-port <port>', "the UI's port", port('--ui-port'), 8233);
  addWorkerFlags(addFlags(up, { taskQueue: SERVER_OPTIONS.taskQueue }));
  addExamples(
    up,
    'slotflow up',
    'slotflow up --devices devices.csv --readings incoming --output rollup --zone Europe/London',
  );
  up.action(async () => (await import('./up.js')).runUp(up));

  const worker = addWorkerFlags(
    addServerFlags(program.command('worker').description('run a worker for an existing Temporal server')),
  );
  addExamples(
    worker,
    'slotflow worker --address temporal.internal:7233 --config /etc/slotflow.yaml',
    'slotflow worker --allow s3://campus/sensors --health-address 8080 --metrics-address 9464 --log-json',
  );
  worker.action(async () => (await import('./worker.js')).runWorker(worker));

  const pool = program
    .command('beam-worker')
    .description("run a pool of Beam workers, beside one of a cluster's own")
    .option('--port <port>', "the pool's port", port('--port'), 50_000)
    .option('--host <ip>', 'the address to listen on', '127.0.0.1')
    .option('--allow <path...>', 'a further folder or s3:// prefix that jobs may read and write (repeatable)');
  addGeneralFlags(pool, { json: false });
  addExamples(pool, 'slotflow beam-worker', 'slotflow beam-worker --port 50001 --allow s3://campus');
  pool.action(async () => (await import('./beam-worker.js')).runBeamWorker(pool));
}

import { createServer, type Server } from 'node:http';
import type { Worker } from '@temporalio/worker';
import type { Link } from '../temporal';
import { type ListenAddress, listen } from './address';

const TEMPORAL_TIMEOUT_MS = 3000;

export type Health = 'starting' | 'ok' | 'draining' | 'temporal-unreachable';

/** The object store is not asked: while it is away, a new worker would do no better than this one. */
export async function healthOf(worker: Worker, { connection, namespace }: Link): Promise<Health> {
  if (worker.getState() === 'INITIALIZED') return 'starting';
  if (worker.getState() !== 'RUNNING') return 'draining';
  return connection
    .withDeadline(Date.now() + TEMPORAL_TIMEOUT_MS, () => connection.workflowService.describeNamespace({ namespace }))
    .then(
      () => 'ok',
      () => 'temporal-unreachable',
    );
}

/** Answers `/healthz` with 200 while the worker takes work, and otherwise with 503. */
export async function serveHealth(address: ListenAddress, check: () => Promise<Health>): Promise<Server> {
  const server = createServer(async ({ url = '' }, response) => {
    if (url.split('?')[0] !== '/healthz') {
      response.writeHead(404).end('The health check is at /healthz.\n');
      return;
    }
    const status = await check();
    response.writeHead(status === 'ok' ? 200 : 503, { 'content-type': 'application/json' });
    response.end(`${JSON.stringify({ status })}\n`);
  });
  await listen(server, address);
  return server;
}

import { hostname } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { Client } from '@temporalio/client';
import {
  DefaultLogger,
  type LogEntry,
  NativeConnection,
  Runtime,
  Worker,
  type WorkerOptions,
} from '@temporalio/worker';
import type { Dependencies } from '../activities/define';
import { createActivities } from '../activities/index';
import { escaped } from '../model/escapes';
import { messageOf } from '../model/faults';
import { DECLARED } from './declared';
import type { Log } from './monitoring/log';
import type { Target } from './target';

/** Temporal's SDK, which is slow to load: import this file only once a run is certain. */

const CONNECT_TIMEOUT_MS = 8000;
/** Made by the build. Bundling at start would take seconds. */
const WORKFLOW_BUNDLE = join(__dirname, '..', 'workflow-bundle.js');

/** Ends the identity of a worker that stays. */
export const RELEASE_MARK = ` slotflow/${(require('slotflow/package.json') as { version: string }).version}`;

export function lastingIdentity(): string {
  return `${process.pid}@${hostname()}${RELEASE_MARK}`;
}

export interface Link {
  connection: NativeConnection;
  namespace: string;
  client: Client;
}

let isInstalled = false;

/** The SDK logs only with `verbose`, and leaves signals to the command. Only the first call counts. */
export function installRuntime(
  verbose: boolean,
  { log, metricsAddress }: { log?: Log; metricsAddress?: string } = {},
): void {
  if (isInstalled) return;
  isInstalled = true;
  const forward = log && (({ level, message, meta }: LogEntry): void => log(level.toLowerCase(), message, meta));
  Runtime.install({
    logger: verbose ? new DefaultLogger('INFO', forward ?? logAsText) : new DefaultLogger('ERROR', () => {}),
    telemetryOptions: {
      logging: { filter: { core: verbose ? 'WARN' : 'ERROR', other: 'ERROR' }, forward: {} },
      ...(metricsAddress && { metrics: { prometheus: { bindAddress: metricsAddress, countersTotalSuffix: true } } }),
    },
    shutdownSignals: [],
  });
}

/** The SDK's own way would print an error's message as it is, with whatever a file put there. */
function logAsText({ level, message, meta }: LogEntry): void {
  const fields = meta ? ` ${inspect(meta, { breakLength: Number.POSITIVE_INFINITY, compact: true })}` : '';
  process.stderr.write(`${new Date().toISOString()} [${level}] ${escaped(message + fields)}\n`);
}

/** The SDK's messages are dumps of nested Rust errors. */
function causeOf(message: string): string {
  const [, flaw] = /InvalidCertificate\((\w+)/.exec(message) ?? [];
  if (flaw) {
    return `its certificate is not accepted (${flaw}). Check TEMPORAL_TLS_SERVER_NAME and TEMPORAL_TLS_SERVER_CA_CERT_PATH`;
  }
  if (/valid authentication credentials/.test(message)) return 'it refused the API key. Check TEMPORAL_API_KEY';
  return /Connection refused|dns error|did not answer|certificate\w*/i.exec(message)?.[0] ?? message;
}

export async function connect({ address, isExternal }: Target, verbose: boolean): Promise<Link> {
  installRuntime(verbose);
  const preset = isExternal
    ? (await import('@temporalio/envconfig')).loadClientConnectConfig({ disableFile: true })
    : undefined;
  let timer: NodeJS.Timeout | undefined;
  try {
    const connection = await Promise.race([
      NativeConnection.connect({ ...preset?.connectionOptions, address }),
      new Promise<never>((_, fail) => {
        timer = setTimeout(fail, CONNECT_TIMEOUT_MS, new Error('it did not answer'));
      }),
    ]);
    const namespace = preset?.namespace ?? 'default';
    return { connection, namespace, client: new Client({ connection, namespace }) };
  } catch (error) {
    throw new Error(`Cannot reach the Temporal server at ${address}: ${causeOf(messageOf(error))}.`, { cause: error });
  } finally {
    clearTimeout(timer);
  }
}

export function createWorker(
  { connection, namespace }: Link,
  taskQueue: string,
  dependencies: Dependencies,
  overrides: Partial<WorkerOptions> = {},
): Promise<Worker> {
  return Worker.create({
    connection,
    namespace,
    taskQueue,
    workflowBundle: { codePath: WORKFLOW_BUNDLE },
    activities: createActivities(dependencies, DECLARED),
    // Enough to keep the threads busy while some activities wait for the disk, and to leave work for other workers.
    maxConcurrentActivityTaskExecutions: Math.max(4, dependencies.threads.count * 2),
    // The server hands a retry to each poll that a frozen worker has open, and each such attempt is lost.
    maxConcurrentActivityTaskPolls: 2,
    maxHeartbeatThrottleInterval: '1 second',
    // A dead worker's workflows move on after this long.
    stickyQueueScheduleToStartTimeout: '3 seconds',
    maxCachedWorkflows: 100,
    // A night that an upgrade cannot replay must end, or it would hold up every later run of its schedule.
    workflowFailureErrorTypes: { daily: ['NondeterminismError'], '*': [] },
    shutdownGraceTime: '10 seconds',
    ...overrides,
  });
}

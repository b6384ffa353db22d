import { devNull } from 'node:os';
import { ATTRIBUTE_TYPES } from '../../model/run-attributes';
import { throughLoader } from './loader';
import { LOOPBACK } from './ports';

/** How long the server may take to notice a change to a namespace. */
export const NAMESPACE_REFRESH_MS = 500;

/** Keeps the user's `temporal env` presets away from slotflow's server. */
export const NO_PRESETS = ['--env-file', devNull];

const SETTINGS = {
  'frontend.enableServerVersionCheck': false,
  'system.namespaceCacheRefreshInterval': `${NAMESPACE_REFRESH_MS}ms`,
  // One worker serves each queue, so more partitions only add hops.
  'matching.numTaskqueueReadPartitions': 1,
  'matching.numTaskqueueWritePartitions': 1,
  // A worker gets its next task in the reply that creates it.
  'system.enableEagerWorkflowStart': true,
  'system.enableActivityEagerExecution': true,
  // The default of 20 holds every other task back by up to 50 ms.
  'history.transferProcessorMaxPollRPS': 1000,
  'history.timerProcessorMaxPollRPS': 1000,
  // These caches drop nothing until they are full, and their defaults suit a cluster. The first serves replication.
  'history.xdcCacheMaxSizeBytes': 64 << 10,
  'history.eventsHostLevelCacheMaxSizeBytes': 512 << 10,
  'history.hostLevelCacheMaxSize': 1000,
};

/** A server that forgets everything when it stops has nothing to tidy. */
const IN_MEMORY_SETTINGS = {
  'worker.taskQueueScannerEnabled': false,
  'worker.historyScannerEnabled': false,
  'worker.executionsScannerEnabled': false,
  'system.enableParentClosePolicyWorker': false,
  // Else each deletion of an old run waits for a half-minute checkpoint that earlier ones hold back, and they pile up.
  'history.transferProcessorEnsureCloseBeforeDelete': false,
};

export interface StartPlan {
  program: string;
  port: number;
  /** Without it there is no UI. */
  uiPort?: number;
  /** Whether this version's UI fetches Temporal's news unless told not to. */
  uiHasNews: boolean;
  databaseFile?: string;
  verbose?: boolean;
}

/** The server picks free ports for its other services itself. */
export function startCommand({ program, port, uiPort, uiHasNews, databaseFile, verbose }: StartPlan): string[] {
  const settings = databaseFile ? SETTINGS : { ...SETTINGS, ...IN_MEMORY_SETTINGS };
  return [
    ...throughLoader(program),
    ...['server', 'start-dev', '--ip', LOOPBACK, '--port', `${port}`, ...NO_PRESETS],
    ...['--log-level', verbose ? 'warn' : 'error'],
    ...(uiPort ? ['--ui-port', `${uiPort}`] : ['--headless']),
    // Nobody looks for a run on a command's own server.
    ...(uiPort ? ATTRIBUTE_TYPES.flatMap((attribute) => ['--search-attribute', attribute]) : []),
    ...(uiHasNews ? ['--ui-disable-news-fetch'] : []),
    ...(databaseFile ? ['--db-filename', databaseFile, '--sqlite-pragma', 'journal_mode=WAL'] : []),
    ...Object.entries(settings).flatMap(([key, value]) => [
      '--dynamic-config-value',
      `${key}=${JSON.stringify(value)}`,
    ]),
  ];
}

/** The user's TEMPORAL_* variables and profiles describe some other server. */
export function temporalEnvironment(): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(TEMPORAL|OTEL)_/i.test(name));
  return {
    ...Object.fromEntries(inherited),
    TEMPORAL_CONFIG_FILE: devNull,
    TEMPORAL_VERSION_CHECK_DISABLED: '1',
    GOGC: '300',
  };
}

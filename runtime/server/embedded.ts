import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { withOwnLines } from '../../model/escapes';
import { markDatabaseUsable, prepareDatabase } from './database';
import { freePort, LOOPBACK } from './ports';
import { findTemporalProgram } from './program';
import { NAMESPACE_REFRESH_MS, NO_PRESETS, type StartPlan, startCommand, temporalEnvironment } from './start-command';
import { runTethered, spawnTethered, type Tethered } from './tethered';

const START_ATTEMPTS = 4;
const START_TIMEOUT_MS = 120_000;
const GRACEFUL_STOP_MS = 3000;

/** Mostly another process has taken one of the server's ports, which it reports in many ways, a panic among them. */
class EndedAtStart extends Error {}

export interface EmbeddedServerOptions {
  /** Default: a free port. */
  port?: number;
  /** Default: no UI. Port 0 is a free port. */
  ui?: { port: number };
  /** Default: history is kept in memory. */
  databaseFile?: string;
  /** How long a finished workflow is kept. Default: one day. */
  retentionDays?: number;
  /** Copies the server's warnings to stderr. */
  verbose?: boolean;
  /** Abandons the start. A server that has started runs until `stop`, so that work can be cancelled through it. */
  signal?: AbortSignal;
  onNotice?: (text: string) => void;
  /** From here on the server starts up by itself, so the caller may keep this thread busy. */
  onSpawned?: () => void;
}

export interface EmbeddedServer {
  address: string;
  uiUrl?: string;
  /** Resolves when the server has ended, for whatever reason. */
  exited: Promise<void>;
  stop(): Promise<void>;
}

/** Starts a Temporal server on the loopback interface, and resolves when its `default` namespace is usable. */
export async function startEmbeddedServer(options: EmbeddedServerOptions = {}): Promise<EmbeddedServer> {
  const program = await findTemporalProgram(options.onNotice, options.signal);
  for (let attempt = 1; ; attempt++) {
    try {
      return await start(await planStart(program, options), options);
    } catch (error) {
      // A fixed port that was taken meanwhile is refused by the next plan.
      if (attempt === START_ATTEMPTS || !(error instanceof EndedAtStart)) throw error;
    }
  }
}

async function planStart(program: string, options: EmbeddedServerOptions): Promise<StartPlan> {
  const { ui, databaseFile, verbose } = options;
  return {
    program,
    port: await freePort(options.port ?? 0, 'the Temporal server', '--port'),
    uiPort: ui && (await freePort(ui.port, "Temporal's UI", '--ui-port')),
    uiHasNews: ui !== undefined && (await knowsFlag(program, '--ui-disable-news-fetch')),
    databaseFile: databaseFile && resolve(databaseFile),
    verbose,
  };
}

/** Asking for help starts nothing, and still fails on an unknown flag. */
function knowsFlag(program: string, flag: string): Promise<boolean> {
  return runTethered([program, 'server', 'start-dev', flag, '--help'], temporalEnvironment()).then(
    (output) => !output.includes('unknown flag'),
    () => false,
  );
}

async function start(plan: StartPlan, options: EmbeddedServerOptions): Promise<EmbeddedServer> {
  const { retentionDays, signal, onSpawned } = options;
  signal?.throwIfAborted();
  if (plan.databaseFile) prepareDatabase(plan.databaseFile);
  const server = spawnTethered(startCommand(plan), temporalEnvironment());
  onSpawned?.();
  if (plan.verbose) server.child.stderr.on('data', (text) => process.stderr.write(text));

  const address = `${LOOPBACK}:${plan.port}`;
  try {
    await untilServing(server, plan, signal);
    if (plan.databaseFile) markDatabaseUsable(plan.databaseFile);
    if (retentionDays !== undefined) await setRetention(plan.program, address, retentionDays, signal);
  } catch (error) {
    await stop(server, 'SIGKILL');
    throw error;
  }
  return {
    address,
    uiUrl: plan.uiPort ? `http://${LOOPBACK}:${plan.uiPort}` : undefined,
    exited: server.ended.then(() => undefined),
    stop: () => stop(server, plan.databaseFile ? 'SIGTERM' : 'SIGKILL'),
  };
}

/** The server prints its address once it serves. Unlike an answer on the port, that cannot come from another server. */
function untilServing({ child, ended }: Tethered, plan: StartPlan, signal?: AbortSignal): Promise<void> {
  const decided = new AbortController();
  return new Promise<void>((serving, fail) => {
    const failWith = (cause: string, Kind: new (message: string) => Error = Error): void => {
      const database = plan.databaseFile ? ` with the database ${plan.databaseFile}` : '';
      fail(withOwnLines(new Kind(`The Temporal server (${plan.program}) did not start${database}. ${cause}`)));
    };
    let banner = '';
    child.stdout.on('data', (text) => {
      banner = banner.slice(-100) + text;
      if (new RegExp(`Server:.*:${plan.port}`).test(banner)) serving();
    });
    void ended.then(({ output }) => failWith(output, EndedAtStart));
    signal?.addEventListener('abort', () => fail(signal.reason), { signal: decided.signal });
    const timeout = setTimeout(failWith, START_TIMEOUT_MS, `It was not ready after ${START_TIMEOUT_MS / 1000} s.`);
    decided.signal.addEventListener('abort', () => clearTimeout(timeout));
  }).finally(() => decided.abort());
}

async function setRetention(program: string, address: string, days: number, signal?: AbortSignal): Promise<void> {
  const update = ['operator', 'namespace', 'update', '--namespace', 'default', '--retention', `${days * 24}h`];
  await runTethered([program, ...update, '--address', address, ...NO_PRESETS], temporalEnvironment(), signal);
  await sleep(NAMESPACE_REFRESH_MS, undefined, { signal });
}

async function stop({ child, ended }: Tethered, signal: 'SIGTERM' | 'SIGKILL'): Promise<void> {
  child.kill(signal);
  const impatience = setTimeout(() => child.kill('SIGKILL'), GRACEFUL_STOP_MS);
  await ended;
  clearTimeout(impatience);
}

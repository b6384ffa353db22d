import { type ChildProcess, fork } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import type { StartWorkerRequest } from 'apache-beam/proto/beam_fn_api';
import {
  beamFnExternalWorkerPoolDefinition,
  type IBeamFnExternalWorkerPool,
} from 'apache-beam/proto/beam_fn_api.grpc-server';
import { messageOf } from '../../../model/faults';
import type { JobModule } from '../../modules/compile';
import type { Order, Report } from './orders';
import type { Ticket } from './ticket';

export interface PoolOptions {
  /** Those that register the steps. A job cannot name others. */
  modules: string[];
  /** Gives that version of a job of the pool's own settings, or throws. */
  moduleOf(job: string, digest: string): Promise<JobModule>;
  /** That a job must know. A worker runs whatever its server sends. */
  password?: string;
  /** Throws if the pool may not write to a job's output. */
  checkOutput?(output: string): void;
  /** The paths under which it may read input, for a user's job or for any other. Without, it is the submitter. */
  inputsOf?(job?: { name: string; digest: string }): Promise<readonly string[]>;
  onReport?(job: string, report: Report): void;
}

/** How long a worker may take over the file that it is writing, once it is told to stop. */
const STOP_MS = 5000;

/** Beam's EXTERNAL environment: a runner calls here for each worker that it needs, and each is a process. */
export class WorkerPool {
  private readonly server = new Server();
  /** Each with its end. */
  private readonly workers = new Map<ChildProcess, Promise<void>>();
  private wasAsked = false;

  constructor(private readonly options: PoolOptions) {
    const service: IBeamFnExternalWorkerPool = {
      startWorker: ({ request }, answer) => {
        this.start(request).then(
          () => answer(null, { error: '' }),
          (error: unknown) => answer(null, { error: messageOf(error) }),
        );
      },
      // An id is unique only within its job. A worker ends by itself, when its runner hangs up or its job ends.
      stopWorker: (_, answer) => answer(null, { error: '' }),
    };
    this.server.addService(beamFnExternalWorkerPoolDefinition, service);
  }

  /** Gives the address, with the port that it got. */
  async listen(address: string): Promise<string> {
    const bind = promisify(this.server.bindAsync.bind(this.server));
    return address.replace(/\d+$/, String(await bind(address, ServerCredentials.createInsecure())));
  }

  async untilAsked(withinMs: number): Promise<void> {
    for (const endMs = Date.now() + withinMs; !this.wasAsked && Date.now() < endMs; ) await sleep(20);
  }

  /** Answers the calls that it has taken, and ends its workers. */
  async close(): Promise<void> {
    // A runner that connects just now, and never hangs up, would hold the server for ever.
    await Promise.race([promisify(this.server.tryShutdown.bind(this.server))(), sleep(STOP_MS, 0, { ref: false })]);
    this.server.forceShutdown();
    const endings = [...this.workers].map(async ([worker, ended]) => {
      const timer = setTimeout(() => worker.kill('SIGKILL'), STOP_MS);
      if (worker.connected) worker.disconnect();
      await ended;
      clearTimeout(timer);
    });
    await Promise.all(endings);
  }

  /** It answers once the worker has connected, since a runner would wait for ever for one that never does. */
  private async start({ workerId, controlEndpoint, params }: StartWorkerRequest): Promise<void> {
    const { modules, password, onReport } = this.options;
    if (!params.version || !controlEndpoint) throw new Error("This pool runs only slotflow's jobs.");
    if (password && params.password !== password) throw new Error('Unknown job.');
    this.wasAsked = true;
    const ticket = params as unknown as Ticket;
    const order: Order = {
      workerId,
      controlUrl: controlEndpoint.url,
      modules,
      ticket,
      ...(await this.admit(ticket)),
    };
    const worker = fork(require.resolve('./worker-process'), { execArgv: [], stdio: ['ignore', 'ignore', 2, 'ipc'] });
    const ended = new Promise<void>((resolve) => worker.on('exit', () => resolve()).on('error', () => resolve()));
    this.workers.set(worker, ended);
    await new Promise<void>((resolve, reject) => {
      worker.on('message', (report: Report) => {
        if (report.kind === 'connected') resolve();
        if (report.kind === 'lost') reject(new Error(report.text));
        onReport?.(ticket.name, report);
      });
      worker.send(order);
      void ended.then(() => {
        this.workers.delete(worker);
        reject(new Error('The worker ended before it had connected.'));
      });
    });
  }

  /** The worker gives a refusal as its bundles' error. Prism would crash if the pool itself answered with one. */
  private async admit({ output, job, digest = '' }: Ticket): Promise<Pick<Order, 'module' | 'inputs' | 'refusal'>> {
    try {
      this.options.checkOutput?.(output);
      const module = job === undefined ? undefined : await this.options.moduleOf(job, digest);
      // Without its input, a pool can still do the rest of a job.
      const inputs = await this.options.inputsOf?.(module && { name: job!, digest }).catch(() => []);
      return { module, inputs };
    } catch (error) {
      return { refusal: messageOf(error) };
    }
  }
}

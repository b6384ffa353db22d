import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Server, ServerCredentials } from '@grpc/grpc-js';
import {
  beamFnExternalWorkerPoolDefinition,
  type IBeamFnExternalWorkerPool,
} from 'apache-beam/proto/beam_fn_api.grpc-server';
import { type Environment, ExternalPayload } from 'apache-beam/proto/beam_runner_api';
import type { LaneMessage } from './protocol';

/** Beam's LOOPBACK environment: the job server calls here to have a job's workers connect to it. */
export class WorkerPool {
  private readonly server = new Server();
  private url = '';
  private stoppedCount = 0;

  /** A caller must know the job's id, because a worker runs whatever its server sends. */
  constructor(
    private readonly job: string,
    tell: (message: LaneMessage) => void,
  ) {
    const service: IBeamFnExternalWorkerPool = {
      startWorker: ({ request: { workerId, controlEndpoint, params } }, answer) => {
        if (params.job !== job || !controlEndpoint) return answer(null, { error: 'Unknown job.' });
        tell({ kind: 'start', lane: Number(params.lane), workerId, controlUrl: controlEndpoint.url });
        answer(null, { error: '' });
      },
      stopWorker: (_, answer) => {
        this.stoppedCount++;
        answer(null, { error: '' });
      },
    };
    this.server.addService(beamFnExternalWorkerPoolDefinition, service);
  }

  async listen(): Promise<void> {
    const bind = promisify(this.server.bindAsync.bind(this.server));
    this.url = `127.0.0.1:${await bind('127.0.0.1:0', ServerCredentials.createInsecure())}`;
  }

  environmentFor(lane: number, like: Environment): Environment {
    const params = { job: this.job, lane: String(lane) };
    const payload = ExternalPayload.toBinary({ endpoint: { url: this.url }, params });
    return { ...like, urn: 'beam:env:external:v1', payload };
  }

  /** Prism crashes if the pool is gone before it has started its workers, and it stops each one that it started. */
  async untilStopped(count: number, signal: AbortSignal): Promise<void> {
    while (this.stoppedCount < count) await sleep(10, undefined, { signal });
  }

  close(): void {
    this.server.forceShutdown();
  }
}

import '../sdk';
import { Metadata } from '@grpc/grpc-js';
import {
  type InstructionRequest,
  type InstructionResponse,
  type ProcessBundleDescriptor,
  ProcessBundleProgressResponse,
  ProcessBundleResponse,
  ProcessBundleSplitResponse,
  RemoteGrpcPort,
} from 'apache-beam/proto/beam_fn_api';
import { BeamFnControlClient } from 'apache-beam/proto/beam_fn_api.grpc-client';
import type { IDataChannel } from 'apache-beam/worker/data';
import { BundleProcessor, primitiveSinks } from 'apache-beam/worker/worker';
import { messageOf } from '../../../model/faults';
import { type Caller, DataChannel, StateChannel } from './channels';
import { answerTo, connect } from './protocol';

type Answer = InstructionResponse['response'];

export interface Supervisor {
  /** A bundle's stream of elements is open. Until the first is, Flink would miss a worker's end for three minutes. */
  onEngaged(): void;
  /** Runs a bundle, or throws. It sees a step's error as it was, before the server gets its text. */
  oversee(bundle: () => Promise<void>): Promise<void>;
  /** The server has closed a stream, as Flink does to a worker that it no longer needs. */
  onHangUp(error?: Error): void;
}

const CONNECT_MS = 30_000;
const SOURCE_URN = 'beam:runner:source:v1';

interface Sink {
  buffer: { finish(): Uint8Array };
  channel: IDataChannel;
}

/** The SDK's sink starts a new buffer only after an `await`, and so sends large elements that come together twice. */
function flushAtOnce(this: Sink): Promise<void> {
  const full = this.buffer;
  this.buffer = new (full.constructor as new () => Sink['buffer'])();
  return this.channel.sendData(full.finish());
}

/**
 * Processes the bundles that a job server hands out, with the SDK's operators. The SDK's own worker prints every
 * request, turns errors into text, and ends its thread when the server goes away.
 */
export class Harness {
  private readonly caller: Caller;
  private readonly client: BeamFnControlClient;
  private readonly control: ReturnType<BeamFnControlClient['control']>;
  private readonly dataChannels = new Map<string, DataChannel>();
  private readonly stateChannels = new Map<string, StateChannel>();

  constructor(
    workerId: string,
    controlUrl: string,
    private readonly supervisor: Supervisor,
  ) {
    this.caller = { metadata: new Metadata(), onBroken: supervisor.onHangUp };
    this.caller.metadata.add('worker_id', workerId);
    this.client = connect(BeamFnControlClient, controlUrl);
    this.control = this.client.control(this.caller.metadata);
    this.control.on('error', supervisor.onHangUp).on('end', supervisor.onHangUp);
    this.control.on('data', (request: InstructionRequest) => this.respond(request));
  }

  untilConnected(): Promise<void> {
    return new Promise((resolve, reject) =>
      this.client.waitForReady(Date.now() + CONNECT_MS, (error) => (error ? reject(error) : resolve())),
    );
  }

  private async respond(request: InstructionRequest): Promise<void> {
    const { instructionId } = request;
    try {
      this.control.write({ instructionId, error: '', response: await this.answer(request) });
    } catch (error) {
      this.control.write({ instructionId, error: messageOf(error), response: { oneofKind: undefined } });
    }
  }

  private async answer({ instructionId, request }: InstructionRequest): Promise<Answer> {
    switch (request.oneofKind) {
      case 'processBundle':
        await this.take(instructionId, request.processBundle.processBundleDescriptorId);
        return { oneofKind: request.oneofKind, processBundle: ProcessBundleResponse.create() };
      case 'processBundleProgress':
        return { oneofKind: request.oneofKind, processBundleProgress: ProcessBundleProgressResponse.create() };
      case 'processBundleSplit':
        // What is split off would come back to this worker.
        return { oneofKind: request.oneofKind, processBundleSplit: ProcessBundleSplitResponse.create() };
      default:
        throw new Error(`This worker does not know the instruction "${request.oneofKind}".`);
    }
  }

  private async take(bundleId: string, processBundleDescriptorId: string): Promise<void> {
    const stage = await answerTo<ProcessBundleDescriptor>((done) =>
      this.client.getProcessBundleDescriptor({ processBundleDescriptorId }, this.caller.metadata, done),
    );
    for (const { spec } of Object.values(stage.transforms)) {
      if (spec?.urn !== SOURCE_URN) continue;
      const { url } = RemoteGrpcPort.fromBinary(spec.payload).apiServiceDescriptor!;
      await this.channelTo(url, this.dataChannels, DataChannel).opened;
    }
    this.supervisor.onEngaged();
    await this.supervisor.oversee(() => this.process(bundleId, stage));
  }

  private async process(bundleId: string, stage: ProcessBundleDescriptor): Promise<void> {
    const data = (url: string): unknown => this.channelTo(url, this.dataChannels, DataChannel);
    const state = (url: string): unknown => this.channelTo(url, this.stateChannels, StateChannel);
    const processor = new BundleProcessor(stage, data as never, state as never);
    for (const [id, operator] of processor.operators) {
      if (primitiveSinks.includes(stage.transforms[id]!.spec!.urn)) Object.assign(operator, { flush: flushAtOnce });
    }
    await processor.process(bundleId);
  }

  private channelTo<T>(url: string, open: Map<string, T>, Channel: new (url: string, caller: Caller) => T): T {
    if (!open.has(url)) open.set(url, new Channel(url, this.caller));
    return open.get(url)!;
  }
}

import '../sdk';
import { Metadata } from '@grpc/grpc-js';
import {
  type InstructionRequest,
  type InstructionResponse,
  type ProcessBundleDescriptor,
  ProcessBundleProgressResponse,
  ProcessBundleResponse,
  ProcessBundleSplitResponse,
} from 'apache-beam/proto/beam_fn_api';
import { BeamFnControlClient } from 'apache-beam/proto/beam_fn_api.grpc-client';
import type { IDataChannel } from 'apache-beam/worker/data';
import { BundleProcessor, primitiveSinks } from 'apache-beam/worker/worker';
import { messageOf } from '../../../model/faults';
import { type Caller, DataChannel, StateChannel } from './channels';
import { answerTo, connect } from './protocol';

type Answer = InstructionResponse['response'];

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
    onBroken: Caller['onBroken'],
    /** Gets the error that a step threw, as it was, before the server gets its text. */
    private readonly onFault: (error: unknown) => void,
  ) {
    this.caller = { metadata: new Metadata(), onBroken };
    this.caller.metadata.add('worker_id', workerId);
    this.client = connect(BeamFnControlClient, controlUrl);
    this.control = this.client.control(this.caller.metadata).on('error', onBroken);
    this.control.on('data', (request: InstructionRequest) => this.respond(request));
  }

  close(): void {
    for (const channel of [...this.dataChannels.values(), ...this.stateChannels.values()]) channel.close();
    this.control.cancel();
    this.client.close();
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
        await this.process(instructionId, request.processBundle.processBundleDescriptorId);
        return { oneofKind: request.oneofKind, processBundle: ProcessBundleResponse.create() };
      case 'processBundleProgress':
        return { oneofKind: request.oneofKind, processBundleProgress: ProcessBundleProgressResponse.create() };
      case 'processBundleSplit':
        // What is split off would come back to this thread.
        return { oneofKind: request.oneofKind, processBundleSplit: ProcessBundleSplitResponse.create() };
      default:
        throw new Error(`This worker does not know the instruction "${request.oneofKind}".`);
    }
  }

  private async process(bundleId: string, processBundleDescriptorId: string): Promise<void> {
    const stage = await answerTo<ProcessBundleDescriptor>((done) =>
      this.client.getProcessBundleDescriptor({ processBundleDescriptorId }, this.caller.metadata, done),
    );
    const data = (url: string): unknown => this.channelTo(url, this.dataChannels, DataChannel);
    const state = (url: string): unknown => this.channelTo(url, this.stateChannels, StateChannel);
    try {
      const processor = new BundleProcessor(stage, data as never, state as never);
      for (const [id, operator] of processor.operators) {
        if (primitiveSinks.includes(stage.transforms[id]!.spec!.urn)) Object.assign(operator, { flush: flushAtOnce });
      }
      await processor.process(bundleId);
    } catch (error) {
      this.onFault(error);
      throw error;
    }
  }

  private channelTo<T>(url: string, open: Map<string, T>, Channel: new (url: string, caller: Caller) => T): T {
    if (!open.has(url)) open.set(url, new Channel(url, this.caller));
    return open.get(url)!;
  }
}

import { PassThrough } from 'node:stream';
import type { Metadata } from '@grpc/grpc-js';
import type { StateKey, StateResponse } from 'apache-beam/proto/beam_fn_api';
import { BeamFnDataClient, BeamFnStateClient } from 'apache-beam/proto/beam_fn_api.grpc-client';
import type { IDataChannel } from 'apache-beam/worker/data';
import type { MaybePromise } from 'apache-beam/worker/state';
import { connect } from './protocol';

/**
 * A worker's streams of elements and of side inputs, in the shape that the SDK's operators expect. The SDK's own
 * refuse a message above 4 MB, and can end a bundle while its last elements are still being processed.
 */

export interface Caller {
  /** Names the worker. */
  metadata: Metadata;
  onBroken(): void;
}

export class DataChannel {
  private readonly stream: ReturnType<BeamFnDataClient['data']>;
  /** A bundle's input may arrive before the order to process it. */
  private readonly inboxes = new Map<string, PassThrough>();
  /** Resolves once the stream's first message, an empty one, is on its way. */
  readonly opened: Promise<unknown>;

  constructor(url: string, { metadata, onBroken }: Caller) {
    this.stream = connect(BeamFnDataClient, url).data(metadata).on('error', onBroken);
    this.opened = new Promise((resolve) => this.stream.write({ data: [], timers: [] }, resolve));
    this.stream.on('data', ({ data: parts }) => {
      for (const { instructionId, transformId, data, isLast } of parts) {
        const inbox = this.inboxOf(instructionId, transformId);
        inbox.write(data);
        if (isLast) inbox.end();
      }
    });
  }

  async registerConsumer(bundleId: string, transformId: string, consumer: IDataChannel): Promise<void> {
    for await (const data of this.inboxOf(bundleId, transformId)) await consumer.sendData(data);
    consumer.close();
  }

  unregisterConsumer(bundleId: string, transformId: string): void {
    this.inboxes.delete(`${bundleId} ${transformId}`);
  }

  getSendChannel(instructionId: string, transformId: string): Pick<IDataChannel, 'sendData' | 'close'> {
    const send = (data: Uint8Array, isLast: boolean): void => {
      this.stream.write({ data: [{ instructionId, transformId, data, isLast }], timers: [] });
    };
    return { sendData: async (data) => send(data, false), close: () => send(new Uint8Array(), true) };
  }

  private inboxOf(bundleId: string, transformId: string): PassThrough {
    const key = `${bundleId} ${transformId}`;
    if (!this.inboxes.has(key)) this.inboxes.set(key, new PassThrough({ objectMode: true }));
    return this.inboxes.get(key)!;
  }
}

export class StateChannel {
  private readonly stream: ReturnType<BeamFnStateClient['state']>;
  private readonly waiting = new Map<string, (response: StateResponse) => void>();
  private requestCount = 0;

  constructor(url: string, { metadata, onBroken }: Caller) {
    this.stream = connect(BeamFnStateClient, url).state(metadata).on('error', onBroken);
    this.stream.on('data', (response: StateResponse) => {
      this.waiting.get(response.id)?.(response);
      this.waiting.delete(response.id);
    });
  }

  getState<T>(bundleId: string, key: StateKey, decode: (data: Uint8Array) => T): MaybePromise<T> {
    return { type: 'promise', promise: this.read(bundleId, key).then(decode) };
  }

  private async read(instructionId: string, stateKey: StateKey): Promise<Uint8Array> {
    const pages: Uint8Array[] = [];
    let continuationToken: Uint8Array = new Uint8Array();
    do {
      const id = String(this.requestCount++);
      const { error, response } = await new Promise<StateResponse>((resolve) => {
        this.waiting.set(id, resolve);
        this.stream.write({ id, instructionId, stateKey, request: { oneofKind: 'get', get: { continuationToken } } });
      });
      if (response.oneofKind !== 'get') throw new Error(`The job server did not give a side input: ${error}`);
      pages.push(response.get.data);
      continuationToken = response.get.continuationToken;
    } while (continuationToken.length > 0);
    return Buffer.concat(pages);
  }
}

import { ChannelCredentials, type ChannelOptions, type Client, type ServiceError } from '@grpc/grpc-js';

/** What the thread that submits a job and the threads that work on it have in common. */

/** A thread's share of one job. Every step runs once in each lane, on a part of the elements. */
export interface Lane {
  /** A random id, which also names the BroadcastChannel that the job's threads talk on. */
  job: string;
  index: number;
  count: number;
  /** Shared by the job's threads. Its one entry is set before a step's error goes to the server. */
  hasFault: Int32Array;
}

export type LaneMessage =
  /** The first lane adds the encoded graph. */
  | { kind: 'ready'; lane: number; graph?: Uint8Array }
  | { kind: 'start'; lane: number; workerId: string; controlUrl: string }
  | { kind: 'stop' };

export function environmentOf(lane: number): string {
  return `lane-${lane}`;
}

/** By default gRPC refuses a message above 4 MB, and Prism sends a bundle's whole input as one. */
const CHANNEL_OPTIONS: ChannelOptions = {
  'grpc.max_receive_message_length': -1,
  'grpc.enable_http_proxy': 0,
  'grpc.service_config_disable_resolution': 1,
  // A shared connection would still be backing off from a fault that is over.
  'grpc.use_local_subchannel_pool': 1,
};

/** The scheme keeps a host named `unix` from being read as one. */
export function connect<Service extends Client>(
  Service: new (address: string, credentials: ChannelCredentials, options: ChannelOptions) => Service,
  hostAndPort: string,
): Service {
  return new Service(`dns:${hostAndPort}`, ChannelCredentials.createInsecure(), CHANNEL_OPTIONS);
}

export function answerTo<T>(call: (done: (error: ServiceError | null, answer?: T) => void) => unknown): Promise<T> {
  return new Promise((resolve, reject) => call((error, answer) => (error ? reject(error) : resolve(answer!))));
}

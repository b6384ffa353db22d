import { ChannelCredentials, type ChannelOptions, type Client, type ServiceError } from '@grpc/grpc-js';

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

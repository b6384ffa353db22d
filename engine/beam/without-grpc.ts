import Module from 'node:module';

/**
 * The SDK's direct runner imports its worker, and with it gRPC and a logger, which take 60 ms to load in each thread.
 * slotflow has a worker of its own. So while the SDK loads, it finds stand-ins for those.
 */
const STAND_INS: Record<string, object> = {
  '@grpc/grpc-js': {},
  'apache-beam/proto/beam_fn_api.grpc-client': {},
  'apache-beam/proto/beam_fn_api.grpc-server': {},
  'apache-beam/worker/logging': { loggingLocalStorage: { enterWith(): void {} } },
};

const standing = Object.entries(STAND_INS).flatMap(([name, exports]) => {
  const file = require.resolve(name);
  if (require.cache[file]) return [];
  require.cache[file] = Object.assign(new Module(file), { exports, loaded: true });
  return [file];
});

/** From here on, whoever asks gets the real modules. */
export function removeStandIns(): void {
  for (const file of standing) delete require.cache[file];
}

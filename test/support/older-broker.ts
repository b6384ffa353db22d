import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const NAMES = { 1: 'Fetch', 2: 'ListOffsets', 3: 'Metadata' };
const API_VERSIONS = 18;

const servers: any[] = [];
afterAll(() => {
  for (const server of servers) server.close();
});

/** Kafka's requests and answers each start with their length. */
function onFrames(socket, take) {
  let bytes = Buffer.alloc(0);
  socket.on('data', (more) => {
    bytes = Buffer.concat([bytes, more]);
    while (bytes.length >= 4 && bytes.length >= 4 + bytes.readInt32BE(0)) {
      const frame = bytes.subarray(0, 4 + bytes.readInt32BE(0));
      bytes = bytes.subarray(frame.length);
      take(frame);
    }
  });
}

/**
 * Stands on loopback in front of a real broker, as one that knows each request only up to its version in `newest`.
 * It says so when asked, and hangs up on a later version. `asked` collects the versions that were used.
 */
export async function olderBroker(realAddress, newest) {
  const [host, realPort] = realAddress.split(':');
  const asked = new Set();
  const server: any = createServer((client) => {
    const real = connect(Number(realPort), host);
    const keys: number[] = [];
    client.on('close', () => real.destroy()).on('error', () => {});
    real.on('close', () => client.destroy()).on('error', () => {});
    onFrames(client, (frame) => {
      const [key, version] = [frame.readInt16BE(4), frame.readInt16BE(6)];
      if (version > newest[NAMES[key]]) return client.destroy();
      if (NAMES[key]) asked.add(`${NAMES[key]} ${version}`);
      keys.push(key);
      real.write(frame);
    });
    onFrames(real, (frame) => {
      const key = keys.shift()!;
      // After the length, the request's id, an error code and a count come each key and its least and greatest version.
      for (let at = 14; key === API_VERSIONS && at < frame.length; at += 6) {
        frame.writeInt16BE(newest[NAMES[frame.readInt16BE(at)]] ?? frame.readInt16BE(at + 4), at + 4);
      }
      if (NAMES[key] === 'Metadata') frame.writeInt32BE(server.address().port, frame.indexOf(host) + host.length);
      client.write(frame);
    });
  });
  servers.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { address: `127.0.0.1:${server.address().port}`, asked };
}

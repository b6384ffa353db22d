import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { anyPort } from '../../dist/bench/monitor/broker';
import { until } from './command';
import { Folder } from './files';

export const PASSWORD = 'blue/heron#42';

const home = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'slotflow/mosquitto/usr');
const env = { ...process.env, PATH: `${process.env.PATH}:${home}/sbin:${home}/bin` };

/** A real broker on loopback for one test file: open on one port, and with TLS and a password on another. */
export function useMosquitto() {
  const folder = new Folder();
  let child;
  const broker: any = {
    ca: folder.path('cert.pem'),
    async start() {
      child = spawn('mosquitto', ['-c', folder.path('mosquitto.conf')], { env, stdio: 'ignore' });
      const options = { reconnectPeriod: 0 };
      broker.client = await until(() => connectAsync(broker.url, options, false).catch(() => {}), 'Mosquitto');
      broker.client.on('error', () => {});
    },
    async stop() {
      await broker.client.endAsync();
      child.kill('SIGTERM');
      await once(child, 'exit');
    },
    signal: (name) => child.kill(name),
    send: (topic, message, options = {}) =>
      broker.client.publishAsync(topic, typeof message === 'string' ? message : JSON.stringify(message), {
        qos: 1,
        ...options,
      }),
  };

  beforeAll(async () => {
    const [port, tlsPort] = [await anyPort(), await anyPort()];
    const run = (program, words) => execFileSync(program, words.split(' '), { cwd: folder.root, env, stdio: 'pipe' });
    run(
      'openssl',
      'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=broker -addext subjectAltName=IP:127.0.0.1',
    );
    run('mosquitto_passwd', `-c -b passwords site ${PASSWORD}`);
    chmodSync(folder.path('passwords'), 0o600);
    folder.write('mosquitto.conf', [
      ...[`user ${userInfo().username}`, 'per_listener_settings true', 'max_queued_messages 0'],
      ...['persistence true', `persistence_location ${folder.root}/`],
      ...[`listener ${port} 127.0.0.1`, 'allow_anonymous true'],
      ...[`listener ${tlsPort} 127.0.0.1`, `password_file ${folder.path('passwords')}`],
      ...[`certfile ${broker.ca}`, `keyfile ${folder.path('key.pem')}`],
    ]);
    broker.url = `mqtt://127.0.0.1:${port}`;
    broker.tlsUrl = (password) => `mqtts://site:${encodeURIComponent(password)}@127.0.0.1:${tlsPort}`;
    await broker.start();
  });
  afterAll(() => broker.stop());
  return broker;
}

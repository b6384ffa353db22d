import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { connect, createSecureServer } from 'node:http2';
import { slotflow } from '../support/command';
import { Folder } from '../support/files';
import { noons, SITE_FLAGS, Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
const keys = new Folder();
const DAY = '2018-09-01';
const API_KEY = 'key-that-must-stay-secret';
const closers: any[] = [];

function certify(name, ...issuer) {
  const subject = ['-subj', `/CN=${name}`, '-newkey', 'rsa:2048', '-nodes', '-keyout', `${name}.key`];
  execFileSync('openssl', ['req', '-x509', ...subject, '-out', `${name}.pem`, ...issuer], {
    cwd: keys.root,
    stdio: 'pipe',
  });
}

beforeAll(() => {
  certify('authority');
  const issued = ['-CA', 'authority.pem', '-CAkey', 'authority.key', '-addext', 'basicConstraints=CA:FALSE'];
  for (const name of ['temporal.test', 'worker']) certify(name, ...issued, '-addext', `subjectAltName=DNS:${name}`);
});
afterAll(() => {
  for (const close of closers) close();
});

/** The development server has no TLS, so a gateway stands before it, as a load balancer would. */
async function startGateway({ wantsCertificate = false, apiKey }: any) {
  const upstream = connect(`http://${temporal.address}`).on('error', () => {});
  const [key, cert, ca] = ['temporal.test.key', 'temporal.test.pem', 'authority.pem'].map((file) => keys.text(file));
  const server = createSecureServer({ key, cert, ca, requestCert: wantsCertificate });
  server.on('stream', (stream: any, headers) => {
    stream.on('error', () => {});
    if (apiKey && headers.authorization !== `Bearer ${apiKey}`) {
      const refusal = { 'grpc-status': '16', 'grpc-message': 'Request unauthorized.' };
      return stream.respond({ ':status': 200, 'content-type': 'application/grpc', ...refusal }, { endStream: true });
    }
    const onward = upstream.request({ ...headers, ':scheme': 'http' }).on('error', () => stream.destroy());
    const trailers = new Promise((resolve) => onward.on('trailers', resolve));
    stream.on('close', () => onward.close(8)).pipe(onward);
    stream.on('wantTrailers', () => trailers.then((all) => stream.destroyed || stream.sendTrailers(all)));
    onward.on('response', (answer) => {
      if (stream.destroyed) return;
      const isWhole = 'grpc-status' in answer;
      stream.respond(answer, { endStream: isWhole, waitForTrailers: !isWhole });
      if (!isWhole) onward.pipe(stream);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  closers.push(() => [server.close(), upstream.destroy()]);
  return {
    TEMPORAL_ADDRESS: `127.0.0.1:${(server.address() as any).port}`,
    TEMPORAL_TLS_SERVER_CA_CERT_PATH: keys.path('authority.pem'),
    TEMPORAL_TLS_SERVER_NAME: 'temporal.test',
  };
}

async function rollUp(env, flags = '') {
  const site = new Site({ 'a.csv': noons(DAY, DAY) });
  const run = await slotflow(`rooms ${SITE_FLAGS} --from ${DAY} --until ${DAY}${flags}`, { cwd: site.root, env });
  return { ...run, site };
}

test('a run goes over mutual TLS', async () => {
  const { code, site } = await rollUp({
    ...(await startGateway({ wantsCertificate: true })),
    TEMPORAL_TLS_CLIENT_CERT_PATH: keys.path('worker.pem'),
    TEMPORAL_TLS_CLIENT_KEY_PATH: keys.path('worker.key'),
  });
  expect([code, site.row('hourly', `${DAY}T12:00`).TempAvg]).toEqual([0, '20.00']);
});

test('a run sends its API key, which reaches neither its log nor its files', async () => {
  const env = { ...(await startGateway({ apiKey: API_KEY })), TEMPORAL_API_KEY: API_KEY };
  const { code, stdout, stderr, site } = await rollUp(env, ' --verbose');
  expect([code, site.row('hourly', `${DAY}T12:00`).TempAvg]).toEqual([0, '20.00']);
  expect([stdout, stderr, ...site.files().map((file) => site.text(file))].join()).not.toContain(API_KEY);
});

test.each([
  ['a wrong API key', { TEMPORAL_API_KEY: 'wrong' }, /Cannot reach .*: it refused the API key/],
  [
    'a wrong server name',
    { TEMPORAL_TLS_SERVER_NAME: 'other.test' },
    /Cannot reach .*: its certificate is not accepted/,
  ],
])('%s is named as the cause', async (_, mistake, message) => {
  const { code, stderr } = await rollUp({ ...(await startGateway({ apiKey: API_KEY })), ...mistake });
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
});

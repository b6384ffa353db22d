import { readFileSync } from 'node:fs';
import { Agent, createServer, request as forward } from 'node:http';
import { BUCKET, environmentFor, Seaweed } from '../../dist/bench/fleet/seaweed';
import { mapConcurrently } from '../../model/concurrency';
import { Folder } from './files';

export { BUCKET, environmentFor, READER, WRITER } from '../../dist/bench/fleet/seaweed';

/**
 * Stands before a store, to show what happens when one misbehaves. `proxy.onRequest` may change a request's headers,
 * hold it up, or give a verdict: `{ status, code }` answers in the store's place, `'drop'` hangs up, `'lose-answer'`
 * hangs up once the store has acted, and `'cut-body'` does so halfway through the answer. `proxy.onAnswer` may change
 * an answer's headers, or give another body.
 */
export async function startProxy(target, host = '127.0.0.1') {
  const agent = new Agent({ keepAlive: true });
  const proxy: any = {};
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray().catch(() => []));
    const key = decodeURIComponent(request.url.split('?')[0]).slice(`/${BUCKET}/`.length);
    const seen = { method: request.method, url: request.url, key, headers: request.headers, body };
    const verdict = await proxy.onRequest?.(seen);
    if (verdict === 'drop') return response.destroy();
    if (verdict?.status)
      return response
        .writeHead(verdict.status)
        .end(`<Error><Code>${verdict.code}</Code><Message>${verdict.message ?? ''}</Message></Error>`);
    const { hostname, port } = new URL(target);
    const options = { hostname, port, agent, path: request.url, method: request.method, headers: seen.headers };
    const onward = forward(options, async (answer) => {
      let content = Buffer.concat(await answer.toArray().catch(() => []));
      const rewritten = await proxy.onAnswer?.(seen, answer, content);
      if (Buffer.isBuffer(rewritten)) {
        content = rewritten;
        answer.headers['content-length'] = String(content.length);
        delete answer.headers['transfer-encoding'];
      }
      if (verdict === 'lose-answer' || !answer.complete) return response.destroy();
      response.writeHead(answer.statusCode, answer.headers);
      if (verdict === 'cut-body') response.write(content.subarray(0, content.length / 2), () => response.destroy());
      else response.end(content);
    });
    onward.on('error', () => response.destroy()).end(body);
  });
  await new Promise<void>((resolve) => server.listen(0, host, resolve));
  proxy.endpoint = `http://${host}:${(server.address() as any).port}`;
  proxy.close = () => {
    server.close().closeAllConnections();
    agent.destroy();
  };
  return proxy;
}

/** A real SeaweedFS server for one test file. Code in the test's own process reaches it through `s3.proxy`. */
export function useS3() {
  let prefixes = 0;
  const s3: any = {
    newPrefix: () => `case-${++prefixes}`,
    url: (key) => `s3://${BUCKET}/${key}`,
    /** Copies a `Folder` into the bucket. */
    upload: (folder, prefix) =>
      mapConcurrently(folder.files(), 8, (name) =>
        s3.server.write(`${prefix}/${name}`, readFileSync(folder.path(name))),
      ),
    /** Makes a proxied request one that never had the header. That takes a new signature. */
    async withoutHeader(request, name) {
      const { [name]: removed, authorization, ...headers } = request.headers;
      if (removed === undefined) return;
      const { pathname: path, searchParams } = new URL(request.url, s3.proxy.endpoint);
      const signer = await s3.server.client.config.signer();
      const unsigned = { method: request.method, path, query: Object.fromEntries(searchParams), headers };
      request.headers = (await signer.sign(unsigned)).headers;
    },
    /** Answers as AWS does for old objects of these storage classes, by file name. Some names tell a further state. */
    archive(classes) {
      const stateOf = (key) => {
        const name = key.split('/').at(-1);
        const restoring = /^restor(ed|ing)/.test(name) ? name.startsWith('restoring') : undefined;
        const isTiered = name.startsWith('tiered-cold');
        const isCold = isTiered || (/^(GLACIER|DEEP_ARCHIVE)$/.test(classes[name]) && restoring !== false);
        return { storageClass: classes[name], restoring, isTiered, isCold };
      };
      s3.proxy.onRequest = ({ method, key }) =>
        method === 'GET' && stateOf(key).isCold && { status: 403, code: 'InvalidObjectState' };
      s3.proxy.onAnswer = ({ url, key, headers: asked }, { headers }, body) => {
        const { storageClass, restoring, isTiered } = stateOf(key);
        if (storageClass) headers['x-amz-storage-class'] = storageClass;
        if (restoring !== undefined) headers['x-amz-restore'] = `ongoing-request="${restoring}"`;
        if (isTiered) headers['x-amz-archive-status'] = 'ARCHIVE_ACCESS';
        if (!url.includes('list-type')) return;
        const listing = String(body).replace(/<Contents>.*?<Key>(.*?)<\/Key>.*?<\/Contents>/gs, (entry, listed) => {
          const { storageClass, restoring } = stateOf(listed);
          if (!storageClass) return entry;
          const tells = restoring !== undefined && asked['x-amz-optional-object-attributes'] === 'RestoreStatus';
          const status = tells
            ? `<RestoreStatus><IsRestoreInProgress>${restoring}</IsRestoreInProgress></RestoreStatus>`
            : '';
          return entry
            .replace(/<(StorageClass|LastModified)>.*?<\/\1>/g, '')
            .replace(
              '</Key>',
              `</Key><StorageClass>${storageClass}</StorageClass><LastModified>2020-01-01T00:00:00Z</LastModified>${status}`,
            );
        });
        return Buffer.from(listing);
      };
    },
    /** An output's files and their text, without slotflow's own records. */
    async published(prefix) {
      const names = (await s3.server.keys(`${prefix}/`)).map((key) => key.slice(prefix.length + 1));
      const read = async (name) => [name, String(await s3.server.read(`${prefix}/${name}`))];
      return Object.fromEntries(
        await mapConcurrently(
          names.filter((name) => !name.startsWith('_slotflow/')),
          8,
          read,
        ),
      );
    },
  };
  beforeAll(async () => {
    s3.server = await Seaweed.start(new Folder().root);
    s3.proxy = await startProxy(s3.server.endpoint);
    s3.env = environmentFor(s3.server.endpoint);
    Object.assign(process.env, environmentFor(s3.proxy.endpoint));
  }, 180_000);
  afterEach(() => Object.assign(s3.proxy, { onRequest: undefined, onAnswer: undefined }));
  afterAll(async () => {
    s3.proxy?.close();
    await s3.server?.kill();
  });
  return s3;
}

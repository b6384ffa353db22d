import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { findInput, withInput } from '../../storage/input-files';
import { listFiles } from '../../storage/listing';
import { openStore } from '../../storage/output-folder';
import { Bucket } from '../../storage/s3/bucket';
import { noise, publish } from '../storage/store-suite';
import { slotflow } from '../support/command';
import { Folder } from '../support/files';
import { BUCKET, environmentFor, useS3, WRITER } from '../support/s3';
import { noons, Site } from '../support/site';

/** What AWS documents and SeaweedFS does not do. The proxy stands in for that part, and the store does the rest. */

const s3 = useS3();
const EXPIRED = { status: 400, code: 'ExpiredToken' };

describe('an archived object', () => {
  const CLASSES = {
    'cold.csv': 'GLACIER',
    'deep.csv': 'DEEP_ARCHIVE',
    'instant.csv': 'GLACIER_IR',
    'restored.csv': 'GLACIER',
    'restoring.csv': 'GLACIER',
    'tiered-cold.csv': 'INTELLIGENT_TIERING',
    'tiered-warm.csv': 'INTELLIGENT_TIERING',
  };

  test('counts as gone and is named, unless it can be read', async () => {
    const prefix = s3.newPrefix();
    for (const name of Object.keys(CLASSES)) await s3.server.write(`${prefix}/${name}`, 'x');
    s3.archive(CLASSES);
    const nameOf = ({ path }) => path.split('/').at(-1);
    const { files, leftOut } = await listFiles({ flag: '--in', paths: [s3.url(prefix)] });
    expect(files.map(nameOf)).toEqual(['instant.csv', 'restored.csv', 'tiered-warm.csv']);
    expect(leftOut.map(nameOf)).toEqual(['cold.csv', 'deep.csv', 'restoring.csv', 'tiered-cold.csv']);
    expect(leftOut.every(({ reason }) => reason === 'archived')).toBe(true);

    const [cold, restored] = [s3.url(`${prefix}/cold.csv`), s3.url(`${prefix}/restored.csv`)];
    expect(await listFiles({ flag: '--in', paths: [cold, restored] })).toEqual({
      files: [await findInput(restored)],
      leftOut: [{ path: cold, reason: 'archived' }],
    });
    await expect(listFiles({ flag: '--in', paths: [cold] })).rejects.toThrow(/cold\.csv \(archived in S3/);
    const listedBefore = withInput({ ...files[0], path: cold }, (source) => source.read(new Uint8Array(1), 0));
    await expect(listedBefore).rejects.toThrow(`${cold} is archived`);
  });

  test('does not stand in the way of another day', async () => {
    const [prefix, day] = [s3.newPrefix(), '2018-09-02'];
    const site = new Site({ 'cold.csv': noons('2018-09-01', '2018-09-01'), 'warm.csv': noons(day, day) });
    await s3.upload(site, prefix);
    s3.archive(CLASSES);
    const { code, stderr } = await slotflow(
      `rooms --devices devices.csv --readings ${s3.url(`${prefix}/in`)} --output out --from ${day} --until ${day}`,
      { cwd: site.root, env: environmentFor(s3.proxy.endpoint) },
    );
    expect([code, stderr]).toEqual([0, expect.stringContaining('in/cold.csv (archived in S3')]);
    expect(site.row('15min', `${day}T12:00`).TempCnt).toBe(1);
  });
});

describe('credentials', () => {
  /** Only the source that a test sets up is left to the SDK. */
  function bucketWith(variables) {
    const none = new Folder().path('none');
    const blank = {
      AWS_ACCESS_KEY_ID: '',
      AWS_SECRET_ACCESS_KEY: '',
      AWS_CONFIG_FILE: none,
      AWS_SHARED_CREDENTIALS_FILE: none,
    };
    const blanked = {
      ...blank,
      AWS_WEB_IDENTITY_TOKEN_FILE: '',
      AWS_CONTAINER_CREDENTIALS_RELATIVE_URI: '',
      ...variables,
    };
    const before = Object.fromEntries(Object.keys(blanked).map((name) => [name, process.env[name] ?? '']));
    Object.assign(process.env, blanked);
    restore = () => Object.assign(process.env, before);
    return new (Bucket as any)(BUCKET);
  }
  let restore;
  afterEach(() => restore?.());
  beforeAll(() => s3.server.write('known', 'text'));

  test.each(['read', 'head', 'list'])('that expire before a %s are fetched anew', async (verb) => {
    const folder = new Folder();
    const profile = (id, secret) => ['[default]', `aws_access_key_id=${id}`, `aws_secret_access_key=${secret}`];
    folder.write('credentials', profile('short-lived', 'secret'));
    const bucket = bucketWith({ AWS_SHARED_CREDENTIALS_FILE: folder.path('credentials') });
    s3.proxy.onRequest = () => ({ status: 404, code: 'NoSuchKey' });
    await bucket.read('absent');
    let refusals = 0;
    s3.proxy.onRequest = ({ headers }) => {
      if (!headers.authorization.includes('short-lived')) return;
      if (++refusals === 2) folder.write('credentials', profile(WRITER.accessKeyId, WRITER.secretAccessKey));
      return EXPIRED;
    };
    expect(await bucket[verb]('known')).toBeDefined();
    expect(refusals).toBe(2);
  });

  test('that were never good are refused at once', async () => {
    const bucket = bucketWith({ AWS_ACCESS_KEY_ID: 'expired', AWS_SECRET_ACCESS_KEY: 'secret' });
    s3.proxy.onRequest = jest.fn(() => EXPIRED);
    await expect(bucket.list('')).rejects.toThrow('refused the credentials for s3://campus (ExpiredToken)');
    expect(s3.proxy.onRequest).toHaveBeenCalledTimes(2);
  });

  test('are waited for when their provider times out', async () => {
    let silences = 0;
    const provider = createServer((_, response) => {
      if (silences-- > 0) return;
      const { accessKeyId: AccessKeyId, secretAccessKey: SecretAccessKey } = WRITER;
      response.end(
        JSON.stringify({ AccessKeyId, SecretAccessKey, Token: '', Expiration: new Date(Date.now() + 36e5) }),
      );
    });
    await new Promise<void>((resolve) => provider.listen(0, '127.0.0.1', resolve));
    try {
      const bucket = bucketWith({
        AWS_CONTAINER_CREDENTIALS_FULL_URI: `http://127.0.0.1:${(provider.address() as any).port}/`,
      });
      await bucket.head('known');
      // More than the SDK's own tries.
      silences = 6;
      s3.proxy.onRequest = jest.fn().mockReturnValueOnce(EXPIRED);
      expect(String((await bucket.read('known')).body)).toBe('text');
      expect(silences).toBeLessThan(0);
    } finally {
      provider.close().closeAllConnections();
    }
  });
});

describe('an upload', () => {
  const content = noise(17e6);
  const isCompletion = ({ method, url }) => method === 'POST' && url.includes('uploadId');
  const CONFLICT = { status: 409, code: 'ConditionalRequestConflict' };

  test('starts again after a conflict, and leaves none open', async () => {
    const store = openStore(s3.url(s3.newPrefix()));
    const completed = [];
    s3.proxy.onRequest = (request) => {
      if (isCompletion(request)) completed.push(request.url);
      return isCompletion(request) && request.url === completed[0] && CONFLICT;
    };
    await publish(store, { big: content });
    expect(completed).toHaveLength(2);
    expect(readFileSync(await store.fetch('big')).equals(content)).toBe(true);
    expect((await s3.server.client.listMultipartUploads({ Bucket: BUCKET })).Uploads ?? []).toEqual([]);

    s3.proxy.onRequest = (request) => isCompletion(request) && CONFLICT;
    await expect(publish(store, { big: content })).rejects.toThrow('another write to it kept coming between');
  });

  test('has the checksum that Object Lock asks for', async () => {
    const store = openStore(s3.url(s3.newPrefix()));
    s3.proxy.onRequest = ({ method, headers, body }) =>
      method === 'PUT' &&
      headers['content-md5'] !== createHash('md5').update(body).digest('base64') && {
        status: 400,
        code: 'InvalidRequest',
      };
    await publish(store, { small: 'text', empty: '', big: content });
    expect(await store.readText('small')).toBe('text');
    expect(readFileSync(await store.fetch('big')).equals(content)).toBe(true);

    const message =
      'Content-MD5 OR x-amz-checksum- HTTP header is required for Put Object requests with Object Lock parameters';
    s3.proxy.onRequest = ({ method }) => method === 'PUT' && { status: 400, code: 'InvalidRequest', message };
    await expect(publish(store, { small: 'new' })).rejects.toThrow("because of the bucket's Object Lock");
  });
});

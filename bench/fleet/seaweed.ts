import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type _Object, S3 } from '@aws-sdk/client-s3';
import { cacheFolder } from '../../runtime/server/cache-folder';
import { condaCreateCommand, findConda } from '../../runtime/server/conda';
import { freePort, LOOPBACK } from '../../runtime/server/ports';
import { runTethered, spawnTethered, type Tethered } from '../../runtime/server/tethered';

/** A SeaweedFS server on loopback ports, for the tests and the fleet's benchmark. */

const VERSION = '4.18';
const PREFIX = join(cacheFolder(), `seaweedfs-${VERSION}`);
const PROGRAM = join(PREFIX, 'bin', 'weed');
const START_TIMEOUT_MS = 120_000;
const PORT_FLAGS = ['s3', 'master', 'volume', 'filer'].flatMap((part) => [`${part}.port`, `${part}.port.grpc`]);

export const BUCKET = 'campus';
export const WRITER = { accessKeyId: 'test-writer', secretAccessKey: 'test-writer-secret' };
export const READER = { accessKeyId: 'test-reader', secretAccessKey: 'test-reader-secret' };
const ADMIN = { accessKeyId: 'test-admin', secretAccessKey: 'test-admin-secret' };

export async function installSeaweed(): Promise<void> {
  if (existsSync(PROGRAM)) return;
  const conda = findConda();
  if (!conda) throw new Error('SeaweedFS comes from conda-forge. Install micromamba, mamba or conda.');
  rmSync(PREFIX, { recursive: true, force: true });
  await runTethered(condaCreateCommand(conda, PREFIX, [`seaweedfs=${VERSION}`]), process.env);
}

function identity(credentials: typeof ADMIN, actions: string[]): object {
  const { accessKeyId: accessKey, secretAccessKey: secretKey } = credentials;
  return { name: accessKey, credentials: [{ accessKey, secretKey }], actions };
}

/** All that a client needs, and nothing that would let it look for credentials elsewhere. */
export function environmentFor(endpoint: string, credentials = WRITER): Record<string, string> {
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_ENDPOINT_URL_S3: endpoint,
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    AWS_SESSION_TOKEN: '',
    AWS_PROFILE: '',
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: 'false',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
}

export class Seaweed {
  readonly endpoint: string;
  /** With every right. */
  readonly client: S3;
  private running?: Tethered;

  private constructor(
    private readonly folder: string,
    private readonly ports: readonly number[],
  ) {
    this.endpoint = `http://${LOOPBACK}:${ports[0]}`;
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
    this.client = new S3({ endpoint: this.endpoint, region: 'us-east-1', credentials: ADMIN, forcePathStyle: true });
  }

  /** Starts a server with one empty bucket. */
  static async start(folder: string): Promise<Seaweed> {
    if (!existsSync(PROGRAM)) throw new Error(`There is no ${PROGRAM}. Run .ci/install/seaweedfs.sh.`);
    mkdirSync(folder, { recursive: true });
    const identities = [
      identity(ADMIN, ['Admin', 'Read', 'Write', 'List']),
      identity(WRITER, ['Read', 'Write', 'List']),
      identity(READER, ['Read', 'List']),
    ];
    writeFileSync(join(folder, 's3.json'), JSON.stringify({ identities }));
    const ports = new Set<number>();
    while (ports.size < PORT_FLAGS.length) ports.add(await freePort(0, 'SeaweedFS', ''));
    const server = new Seaweed(folder, [...ports]);
    await server.resume();
    return server;
  }

  /** Starts it, on the ports and data that it had, and waits until it takes writes. */
  async resume(): Promise<void> {
    const { folder, client } = this;
    const flags = [
      ...[`dir=${folder}`, `ip=${LOOPBACK}`, `ip.bind=${LOOPBACK}`, 'master.telemetry=false'],
      ...['master.volumeSizeLimitMB=1024', 'volume.max=100', 'volume.preStopSeconds=0', 'volume.minFreeSpace=0'],
      ...['s3', `s3.config=${join(folder, 's3.json')}`, 's3.port.iceberg=0'],
      ...[`filer.localSocket=${join(folder, 'f.sock')}`, `s3.localSocket=${join(folder, 's.sock')}`],
      ...PORT_FLAGS.map((flag, i) => `${flag}=${this.ports[i]}`),
    ];
    this.running = spawnTethered([PROGRAM, 'server', ...flags.map((flag) => `-${flag}`)], process.env);
    for (const deadlineMs = Date.now() + START_TIMEOUT_MS; ; await sleep(200)) {
      try {
        await client.headBucket({ Bucket: BUCKET }).catch(() => client.createBucket({ Bucket: BUCKET }));
        // A new server takes one write, and with that volume to mind holds up or fails others for its first 15 s.
        for (const Body of ['first', 'second']) await client.putObject({ Bucket: BUCKET, Key: '.ready', Body });
        return;
      } catch (cause) {
        if (this.running.child.exitCode === null && Date.now() < deadlineMs) continue;
        throw new Error(`SeaweedFS did not start:\n${await this.kill()}`, { cause });
      }
    }
  }

  get pid(): number {
    return this.running!.child.pid!;
  }

  /** Gives the end of its log. */
  async kill(): Promise<string | undefined> {
    this.running?.child.kill('SIGKILL');
    return (await this.running?.ended)?.output;
  }

  /** In order. */
  async objects(Prefix: string): Promise<_Object[]> {
    const objects: _Object[] = [];
    let ContinuationToken: string | undefined;
    do {
      const page = await this.client.listObjectsV2({ Bucket: BUCKET, Prefix, ContinuationToken });
      objects.push(...(page.Contents ?? []).filter(({ Key }) => !Key!.endsWith('/')));
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
    return objects.sort((a, b) => (a.Key! < b.Key! ? -1 : 1));
  }

  async keys(prefix: string): Promise<string[]> {
    return (await this.objects(prefix)).map(({ Key }) => Key!);
  }

  async read(Key: string): Promise<Buffer> {
    return Buffer.from(await (await this.client.getObject({ Bucket: BUCKET, Key })).Body!.transformToByteArray());
  }

  async write(Key: string, Body: string | Buffer): Promise<void> {
    await this.client.putObject({ Bucket: BUCKET, Key, Body });
  }
}

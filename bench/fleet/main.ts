import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream';
import { parseArgs } from 'node:util';
import { messageOf } from '../../model/faults';
import { cacheFolder } from '../../runtime/server/cache-folder';
import { startEmbeddedServer } from '../../runtime/server/embedded';
import { runTethered, spawnTethered } from '../../runtime/server/tethered';
import type { Usage } from '../process-tree';
import { filesOf, type RoomFiles } from '../rooms/data';
import { BUCKET, environmentFor, installSeaweed, Seaweed } from './seaweed';
import { MAIN, type Server, startServer, watchFromNow } from './server';

/**
 * Builds a month from one file in several set-ups, tells which processes spend the CPU, and checks that all give the
 * bytes of a plain run. Linux only. Usage: npm run bench:fleet -- [SET-UP...] [--prepare]
 */

const SCRIPTS = join(__dirname, '..', '..', '..', 'scripts');
const POOL = '127.0.0.1:50000';
const ENV = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(TEMPORAL|AWS)_/.test(name)));

/** Where the files are. */
interface Place {
  devices: string;
  readings: string;
  output: string;
  env: NodeJS.ProcessEnv;
  store?: Seaweed;
}

/** What works for the command. */
interface Crew {
  flags: string[];
  /** slotflow's own. */
  workers: Server[];
  stop(): Promise<unknown>;
}

type Starter = (place: Place, scratch: string) => Promise<Crew>;

const allowing = ({ devices, readings, output }: Place): string[] =>
  [devices, readings, output].flatMap((path) => ['--allow', path]);

const alone: Starter = async () => ({ flags: [], workers: [], stop: async () => {} });

/** Each worker is pinned to a core. */
function fleetOf(size: number): Starter {
  return async (place, scratch) => {
    const temporal = await startEmbeddedServer();
    const queue = ['--address', temporal.address, '--task-queue', 'fleet'];
    const worker = [...MAIN, 'worker', '--log-json', ...queue, ...allowing(place)];
    const workers = await Promise.all(
      [...Array(size).keys()].map((core) =>
        startServer(['taskset', '-c', `${core}`, ...worker], /Worker started/, join(scratch, `${core}`), place.env),
      ),
    );
    return { flags: ['--remote', ...queue], workers, stop: () => temporal.stop() };
  };
}

/** The store is on this network's loopback, which a pool's network does not share. Gives another endpoint. */
async function relayTo({ endpoint }: Seaweed, host: string): Promise<string> {
  const { hostname, port } = new URL(endpoint);
  const relay = createServer({ noDelay: true }, (socket) => {
    pipeline(socket, connect({ host: hostname, port: Number(port), noDelay: true }), socket, () => {});
  });
  await once(relay.listen(0, host).unref(), 'listening');
  return `http://${host}:${(relay.address() as AddressInfo).port}`;
}

/** A pool beside each of two TaskManagers. */
const flink: Starter = async (place, scratch) => {
  const script = [process.execPath, join(SCRIPTS, 'flink.mjs'), 'start'];
  const cluster = await startServer(script, /Ctrl-C stops/, join(scratch, 'flink'), ENV);
  const endpoint = /job server is at (\S+)\. /.exec(cluster.greeting)![1]!;
  const env = place.store ? { ...ENV, ...environmentFor(await relayTo(place.store, endpoint.split(':')[0]!)) } : ENV;
  const pool = [...MAIN, 'beam-worker', ...allowing(place)];
  const workers = await Promise.all(
    [...cluster.greeting.matchAll(/nsenter \S+/g)].map(([entry], i) =>
      startServer([...entry.split(' '), ...pool], /Ctrl-C stops/, join(scratch, `${i}`), env),
    ),
  );
  const flags = `--runner portable --job-endpoint ${endpoint} --worker-pool ${POOL} --pipeline-options parallelism=2`;
  return { flags: flags.split(' '), workers, stop: cluster.stop };
};

const SET_UPS: Record<string, { start: Starter; isInBucket?: true }> = {
  plain: { start: alone },
  'two-workers': { start: fleetOf(2) },
  'one-worker-s3': { start: fleetOf(1), isInBucket: true },
  'two-workers-s3': { start: fleetOf(2), isInBucket: true },
  flink: { start: flink },
  'flink-s3': { start: flink, isInBucket: true },
};

async function placeOf(files: RoomFiles, scratch: string, isInBucket?: boolean): Promise<Place> {
  if (!isInBucket)
    return { devices: files.devices, readings: files.folders[0]!, output: join(scratch, 'out'), env: ENV };
  const store = await Seaweed.start(join(scratch, 'store'));
  await store.write('devices.csv', readFileSync(files.devices));
  for (const file of files.readings) await store.write(`in/${basename(file)}`, readFileSync(file));
  const [devices, readings, output] = ['devices.csv', 'in', 'out'].map((name) => `s3://${BUCKET}/${name}`);
  const env = { ...ENV, ...environmentFor(store.endpoint) };
  return { devices: devices!, readings: readings!, output: output!, env, store };
}

/** Of the published files, but for the rejects, which name their input. */
async function digestOf({ output, store }: Place): Promise<string> {
  const names = store
    ? (await store.keys('out/')).map((key) => key.slice('out/'.length))
    : (readdirSync(output, { recursive: true }) as string[]).filter((name) => statSync(join(output, name)).isFile());
  const hash = createHash('sha1');
  for (const name of names.filter((one) => !/^(_slotflow|rejects)\//.test(one)).sort())
    hash.update(name).update(store ? await store.read(`out/${name}`) : readFileSync(join(output, name)));
  return hash.digest('hex');
}

const secondsOf = ({ processorSeconds }: Required<Usage>): number => processorSeconds;
const sum = (numbers: readonly number[]): number => numbers.reduce((total, one) => total + one, 0);
const percent = (part: number, whole: number): string => `${Math.round((100 * part) / whole)}%`;

/** The command's CPU includes that of a Temporal server which it starts. The workers' leaves out their start. */
async function measure({ range }: RoomFiles, place: Place, { flags, workers }: Crew): Promise<string[]> {
  const paths = ['--devices', place.devices, '--readings', place.readings, '--output', place.output];
  const [watches, watchOfStore] = [
    workers.map(({ pid }) => watchFromNow(pid)),
    place.store && watchFromNow(place.store.pid),
  ];
  const startMs = performance.now();
  const days = ['--from', range.from, '--until', range.until];
  const { child, ended } = spawnTethered([...MAIN, 'rooms', ...paths, ...days, ...flags], place.env);
  const watchOfCommand = watchFromNow(child.pid!);
  const { succeeded, output } = await ended;
  const seconds = (performance.now() - startMs) / 1000;
  const [own, usages, store] = [secondsOf(watchOfCommand()), watches.map((stop) => stop()), watchOfStore?.()];
  if (!succeeded || /did not parse/.test(output)) throw new Error(output);
  const theirs = usages.map(secondsOf);
  const ofWorkers = [
    `${theirs.map((one) => one.toFixed(1)).join(' + ')} s`,
    theirs.map((one) => percent(one, sum(theirs))).join(' + '),
    `${Math.round(Math.max(...usages.map(({ peakBytes }) => peakBytes)) / 1e6)} MB`,
  ];
  return [
    `${seconds.toFixed(1)} s`,
    `${own.toFixed(1)} s`,
    percent(own, own + sum(theirs)),
    ...ofWorkers.map((cell) => (workers.length > 0 ? cell : '')),
    store ? `${secondsOf(store).toFixed(1)} s` : '',
  ];
}

async function runSetUp(name: string, files: RoomFiles, scratch: string): Promise<string> {
  mkdirSync(scratch);
  const { start, isInBucket } = SET_UPS[name]!;
  const place = await placeOf(files, scratch, isInBucket);
  const crew = await start(place, scratch);
  try {
    console.log(`| ${[name, ...(await measure(files, place, crew))].join(' | ')} |`);
    return await digestOf(place);
  } finally {
    await Promise.all(crew.workers.map((worker) => worker.stop()));
    await Promise.all([crew.stop(), place.store?.kill()]);
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}

async function bench(): Promise<void> {
  const { values, positionals } = parseArgs({ options: { prepare: { type: 'boolean' } }, allowPositionals: true });
  const names = [...new Set(['plain', ...(positionals.length > 0 ? positionals : Object.keys(SET_UPS))])];
  const unknown = names.find((name) => !Object.hasOwn(SET_UPS, name));
  if (unknown) throw new Error(`There is no set-up "${unknown}". There are ${Object.keys(SET_UPS).join(', ')}.`);
  if (names.some((name) => SET_UPS[name]!.isInBucket)) await installSeaweed();
  const files = await filesOf({ rooms: 200, days: 30 });
  const needsNetwork = names.some((name) => SET_UPS[name]!.start === flink) && !process.env.SLOTFLOW_PRIVATE_NETWORK;
  if (needsNetwork) await runTethered([process.execPath, join(SCRIPTS, 'flink.mjs'), 'install'], process.env);
  if (values.prepare) return;
  if (needsNetwork) {
    // Nothing can be fetched in there.
    await (await startEmbeddedServer()).stop();
    const again = [join(SCRIPTS, 'private-network.mjs'), ...process.argv];
    process.exit(spawnSync(process.execPath, again, { stdio: 'inherit' }).status ?? 1);
  }
  mkdirSync(join(cacheFolder(), 'bench'), { recursive: true });
  const scratch = mkdtempSync(join(cacheFolder(), 'bench', 'fleet-'));
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 })).chdir(scratch);
  console.log(
    "| Set-up | Time | The command's CPU | Its share | Workers' or pools' CPU | Their shares | Peak memory of one | Store's CPU |",
  );
  console.log(`${'|---'.repeat(8)}|`);
  const digests = new Set<string>();
  for (const name of names) {
    digests.add(await runSetUp(name, files, join(scratch, name)));
    if (digests.size > 1) throw new Error(`${name} gave other bytes than a plain run.`);
  }
  console.log('\nAll gave the same bytes.');
}

process.on('SIGINT', () => process.exit(130)).on('SIGTERM', () => process.exit(143));
bench().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exit(1);
});

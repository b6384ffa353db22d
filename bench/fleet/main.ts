import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { messageOf } from '../../model/faults';
import { cacheFolder } from '../../runtime/server/cache-folder';
import { startEmbeddedServer } from '../../runtime/server/embedded';
import { runTethered } from '../../runtime/server/tethered';
import { filesOf, type RoomFiles } from '../rooms/data';
import { cpuSecondsOf, MAIN, startPinnedWorker } from './pinned-worker';
import { BUCKET, environmentFor, installSeaweed, Seaweed } from './seaweed';

/** Times a backfill from S3 to S3 on one one-core worker and on two, and checks that they agree. Linux only. */

const ROOT = `s3://${BUCKET}`;

interface Stage {
  store: Seaweed;
  address: string;
  scratch: string;
  files: RoomFiles;
}

const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;

/** The ETags of whole small objects are digests of their bytes. */
async function summaryOf(store: Seaweed, output: string): Promise<{ etags: string; sizes: string }> {
  const objects = await store.objects(`${output}/`);
  const published = objects.filter(({ Key }) => !Key!.includes('/_slotflow/'));
  const bytesOf = (some: typeof objects): number => some.reduce((sum, { Size }) => sum + Size!, 0);
  const staged = bytesOf(objects.filter(({ Key }) => Key!.includes('/_slotflow/cache/')));
  return {
    etags: published.map(({ Key, ETag }) => Key!.slice(output.length) + ETag).join(),
    sizes: `${megabytes(bytesOf(published))} of output and ${megabytes(staged)} staged`,
  };
}

async function timeFleet(
  { store, address, scratch, files }: Stage,
  size: number,
): Promise<{ seconds: number; row: string }> {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(TEMPORAL|AWS)_/.test(name));
  const env = { ...Object.fromEntries(inherited), ...environmentFor(store.endpoint) };
  const queue = ['--address', address, '--task-queue', `fleet-${size}`];
  const workers = await Promise.all(
    [...Array(size).keys()].map((core) =>
      startPinnedWorker(core, join(scratch, `${size}-${core}`), [...queue, '--allow', ROOT], env),
    ),
  );
  const paths = ['--devices', `${ROOT}/devices.csv`, '--readings', `${ROOT}/in`, '--output', `${ROOT}/out-${size}`];
  const range = ['--from', files.range.from, '--until', files.range.until, '--no-range-files'];
  const [startMs, storeBefore] = [performance.now(), cpuSecondsOf(store.pid)];
  await runTethered([process.execPath, MAIN, 'rooms', '--remote', ...queue, ...paths, ...range], env);
  const [seconds, storeSeconds] = [(performance.now() - startMs) / 1000, cpuSecondsOf(store.pid) - storeBefore];
  console.error(`${size} at work: ${seconds.toFixed(1)} s`);
  const costs = await Promise.all(workers.map((stop) => stop()));
  const cells = [
    size,
    `${seconds.toFixed(1)} s`,
    costs.map(({ days }) => days).join(' + '),
    `${costs.map(({ cpuSeconds }) => cpuSeconds.toFixed(1)).join(' + ')} s`,
    `${storeSeconds.toFixed(1)} s`,
    megabytes(Math.max(...costs.map(({ peakBytes }) => peakBytes))),
  ];
  return { seconds, row: `| ${cells.join(' | ')} |` };
}

async function bench(): Promise<void> {
  await installSeaweed();
  const files = await filesOf({ rooms: 200, days: 30, daily: true });
  if (process.argv.includes('--prepare')) return;
  mkdirSync(join(cacheFolder(), 'bench'), { recursive: true });
  const scratch = mkdtempSync(join(cacheFolder(), 'bench', 'fleet-'));
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 })).chdir(scratch);
  const [store, temporal] = await Promise.all([Seaweed.start(join(scratch, 'store')), startEmbeddedServer()]);
  try {
    await store.write('devices.csv', readFileSync(files.devices));
    for (const file of files.readings) await store.write(`in/${basename(file)}`, readFileSync(file));
    console.error('The input is in the store.');
    const stage = { store, address: temporal.address, scratch, files };
    const [one, two] = [await timeFleet(stage, 1), await timeFleet(stage, 2)];
    const [first, second] = [await summaryOf(store, 'out-1'), await summaryOf(store, 'out-2')];
    if (first.etags !== second.etags) throw new Error('One worker and two gave different bytes.');
    console.log(
      "| Workers | Time | Days built | Workers' CPU | Store's CPU | A worker's peak memory |\n|---|---|---|---|---|---|",
    );
    console.log(`${one.row}\n${two.row}\n`);
    console.log(`Speed-up: ${(one.seconds / two.seconds).toFixed(2)}. The same bytes: ${first.sizes}.`);
  } finally {
    await Promise.all([store.kill(), temporal.stop()]);
  }
}

process.on('SIGINT', () => process.exit(130)).on('SIGTERM', () => process.exit(143));
bench().catch((error: unknown) => {
  console.error(messageOf(error));
  process.exit(1);
});

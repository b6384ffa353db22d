// A small Apache Flink cluster with Beam's job server, for tests and for trying it. It needs Linux, Java 17 and Maven.
// The JobManager and the job server run in the caller's private network, and each TaskManager in one of its own.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, openSync, readFileSync, readlinkSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { fetchJars, runToEnd } from './jars.mjs';
import { requirePrivateNetwork } from './private-network.mjs';

const [FLINK, BEAM] = ['1.19', '2.70.0'];
const ARTIFACTS = [`org.apache.beam:beam-runners-flink-${FLINK}:${BEAM}`, 'org.slf4j:slf4j-simple:2.0.16'];
const OPENED = 'lang lang.reflect util util.concurrent util.concurrent.atomic nio io net time text'.split(' ');
const [SUBNET, BRIDGE] = ['10.77.0', 'flink'];
const HUB = `${SUBNET}.1`;
const [REST_PORT, JOB_PORT] = [8081, 8099];
const START_MS = 300_000;

const SETTINGS = {
  'jobmanager.rpc.address': HUB,
  'rest.address': HUB,
  'rest.port': REST_PORT,
  'parallelism.default': 2,
  'taskmanager.numberOfTaskSlots': 2,
  // Otherwise a job fills one TaskManager before it uses the next.
  'cluster.evenly-spread-out-slots': true,
  // Beam is on every part's class path, so a job need not load it again.
  'classloader.resolve-order': 'parent-first',
  'heartbeat.interval': 2000,
  'heartbeat.timeout': 120_000,
  'pekko.ask.timeout': '120 s',
  'web.timeout': 120_000,
  // Flink's own start scripts would work these out.
  'taskmanager.cpu.cores': 1,
  'taskmanager.memory.task.heap.size': '256m',
  'taskmanager.memory.task.off-heap.size': '0m',
  'taskmanager.memory.framework.heap.size': '128m',
  'taskmanager.memory.framework.off-heap.size': '128m',
  'taskmanager.memory.managed.size': '128m',
  'taskmanager.memory.network.min': '128m',
  'taskmanager.memory.network.max': '128m',
  'taskmanager.memory.jvm-metaspace.size': '256m',
  'taskmanager.memory.jvm-overhead.min': '192m',
  'taskmanager.memory.jvm-overhead.max': '192m',
  'taskmanager.network.sort-shuffle.min-buffers': 16,
};

const flinkJars = () => fetchJars(`beam-flink-${FLINK}-${BEAM}`, ARTIFACTS);
const parts = [];

function startPart(root, name, { mainClass, words, settings, prefix = [] }) {
  const folder = join(root, name);
  mkdirSync(folder, { recursive: true });
  const lines = Object.entries({ ...SETTINGS, ...settings }).map(([key, value]) => `${key}: ${value}\n`);
  writeFileSync(join(folder, 'flink-conf.yaml'), lines.join(''));
  const java = [
    ...['java', '-Xmx512m', '-XX:MaxDirectMemorySize=512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1'],
    ...OPENED.map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
    ...['showDateTime=true', 'dateTimeFormat=HH:mm:ss.SSS'].map((setting) => `-Dorg.slf4j.simpleLogger.${setting}`),
    ...[`-Djava.io.tmpdir=${folder}`, '-cp', join(flinkJars(), '*'), mainClass, ...words(folder)],
  ];
  const log = join(folder, 'log');
  const output = openSync(log, 'w');
  // The kernel ends it with this process, however that ends.
  const child = spawn('setpriv', ['--pdeathsig', 'KILL', ...prefix, ...java], { stdio: ['ignore', output, output] });
  parts.push({ name, child, log });
  return child;
}

async function until(what, condition) {
  for (const deadlineMs = Date.now() + START_MS; Date.now() < deadlineMs; await sleep(100)) {
    const ended = parts.find(({ child }) => child.exitCode !== null);
    if (ended) throw new Error(`The ${ended.name} ended:\n${readFileSync(ended.log, 'utf8').slice(-4000)}`);
    if (await condition().catch(() => false)) return;
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

function ip(commands, pid = process.pid) {
  for (const command of commands) runToEnd('nsenter', [`--net=/proc/${pid}/ns/net`, 'ip', ...command.split(' ')]);
}

async function startTaskManager(root, number) {
  const address = `${SUBNET}.${10 + number}`;
  const { pid } = startPart(root, `taskmanager-${number}`, {
    prefix: ['unshare', '--net', 'sh', '-c', 'until ip route | grep -q .; do sleep 0.1; done; exec "$@"', 'sh'],
    mainClass: 'org.apache.flink.runtime.taskexecutor.TaskManagerRunner',
    words: (folder) => ['--configDir', folder],
    settings: { 'taskmanager.host': address, 'taskmanager.resource-id': `taskmanager-${number}` },
  });
  await until('a network', async () => readlinkSync(`/proc/${pid}/ns/net`) !== readlinkSync('/proc/self/ns/net'));
  // The links of an earlier cluster outlast it for a while.
  const link = `veth${pid}`;
  ip([`link add ${link} type veth peer name eth0 netns ${pid}`, `link set ${link} master ${BRIDGE} up`]);
  ip(['link set lo up', 'link set eth0 up', `address add ${address}/24 dev eth0`], pid);
  return `TaskManager ${number} is at ${address}. Enter its network with: nsenter --net=/proc/${pid}/ns/net`;
}

function isListening(port) {
  return new Promise((resolve, reject) => {
    const socket = connect(port, HUB, () => resolve(socket.destroy())).on('error', reject);
  });
}

async function start({ data }) {
  requirePrivateNetwork('Flink');
  flinkJars();
  const root = resolve(data ?? mkdtempSync(join(tmpdir(), 'slotflow-flink-')));
  ip([`link add ${BRIDGE} type bridge`, `address add ${HUB}/24 dev ${BRIDGE}`, `link set ${BRIDGE} up`]);
  process.on('exit', () => {
    for (const { child } of parts) child.kill('SIGKILL');
    ip([`link delete ${BRIDGE}`]);
    if (!data) rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));

  const jobManager = startPart(root, 'jobmanager', {
    mainClass: 'org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint',
    words: (folder) => ['--configDir', folder],
  });
  startPart(root, 'job-server', {
    mainClass: 'org.apache.beam.runners.flink.FlinkJobServerDriver',
    words: (folder) => [
      ...[`--flink-master=${HUB}:${REST_PORT}`, `--flink-conf-dir=${folder}`, `--artifacts-dir=${folder}/artifacts`],
      ...[`--job-host=${HUB}`, `--job-port=${JOB_PORT}`, '--artifact-port=0', '--expansion-port=0'],
    ],
  });
  const lines = [await startTaskManager(root, 1), await startTaskManager(root, 2)];
  const overview = async () => (await fetch(`http://${HUB}:${REST_PORT}/overview`)).json();
  await until('the TaskManagers', async () => (await overview()).taskmanagers === lines.length);
  await until('the job server', () => isListening(JOB_PORT));
  console.log(`${lines.join('\n')}\nThe logs are in ${root}.`);
  console.log(`The JobManager is process ${jobManager.pid}, and its REST API is at ${HUB}:${REST_PORT}.`);
  console.log(`The job server is at ${HUB}:${JOB_PORT}. Ctrl-C stops the cluster.`);
}

const program = new Command('node scripts/flink.mjs');
program
  .command('install')
  .description('fetch Flink and the job server into the cache folder, and print where they are')
  .action(() => console.log(flinkJars()));
program
  .command('start')
  .description('run a JobManager, two TaskManagers and the job server until they are stopped')
  .option('--data <dir>', 'keep their files and logs here (default: a folder that is removed at the end)')
  .action(start);
await program.parseAsync().catch((error) => {
  console.error(error.message);
  process.exit(1);
});

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { connectAsync, type MqttClient } from 'mqtt';
import { Client } from 'pg';
import { messageOf } from '../../model/faults';
import { median } from '../../model/median';
import type { LiveStatus } from '../../model/night/live-status';
import { grouped } from '../../model/text';
import { cacheFolder } from '../../runtime/server/cache-folder';
import { freePort, LOOPBACK } from '../../runtime/server/ports';
import { spawnTethered } from '../../runtime/server/tethered';
import { slotflowCommand } from '../contender';
import { residentBytes, treeSeconds } from '../process-tree';
import { Postgres } from '../publish/postgres';
import { conditionsLine } from '../report';
import { Estate } from './estate';

interface Flags {
  rooms: number;
  rate: number;
  every: number;
  rounds: number;
  hours: number[];
}

/** A folder with the day so far, which has `filled` readings. */
interface Filled {
  site: string;
  estate: Estate;
  filled: number;
}

/** What one round had cost when it ended. */
interface Round {
  status: LiveStatus;
  processorSeconds: number;
  bytes: [own: number, server: number];
}

/** The first builds the day so far, and the second has the messages of all that time. */
const WARMING_ROUNDS = 2;
const MEMORY_PARTS = 10;
/** The last part's median may be this much above the highest of the first half: collectors make memory wander. */
const ALLOWED_GROWTH = 1.1;

/** A real broker, which ends with this process. Gives its URL. */
async function startMosquitto(folder: string): Promise<string> {
  const port = await freePort(0, 'Mosquitto', 'another run');
  const lines = [`user ${userInfo().username}`, 'max_queued_messages 0', `listener ${port} ${LOOPBACK}`];
  writeFileSync(join(folder, 'mosquitto.conf'), `${[...lines, 'allow_anonymous true'].join('\n')}\n`);
  const PATH = [process.env.PATH, join(cacheFolder(), 'mosquitto/usr/sbin')].join(delimiter);
  const { child } = spawnTethered(['mosquitto', '-c', join(folder, 'mosquitto.conf')], { ...process.env, PATH });
  const url = `mqtt://${LOOPBACK}:${port}`;
  while (child.exitCode === null) {
    const client = await connectAsync(url, { reconnectPeriod: 0 }, false).catch(() => sleep(50));
    if (client) return client.endAsync().then(() => url);
  }
  throw new Error('Mosquitto did not start. Run .ci/install/mosquitto.sh, or put it on the PATH.');
}

/** Sends the estate's messages at its rate, from now until it is stopped. */
class Sender {
  sent = 0;
  private readonly startMs = Date.now();
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly estate: Estate,
    private readonly client: MqttClient,
  ) {
    this.timer = setInterval(() => {
      for (; this.dueMs(this.sent) <= Date.now(); this.sent++)
        client.publish(`${estate.hour}/${estate.idsOf(this.sent).join('/')}`, estate.valueOf(this.sent), { qos: 1 });
    }, 20);
  }

  dueMs(message: number): number {
    return this.startMs + (1000 * message) / this.estate.perSecond;
  }

  stop(): Promise<void> {
    clearInterval(this.timer);
    return this.client.endAsync();
  }
}

/** Runs `slotflow live` in a new site, and gives each round as it ends. */
async function* follow(site: string, estate: Estate, every: number, env: NodeJS.ProcessEnv): AsyncGenerator<Round> {
  const live = {
    mqtt: { urlEnv: 'MQTT_URL', topics: [`${estate.hour}/{SensorId}/{ChannelId}`] },
    into: 'in',
    every: `${every}s`,
  };
  const publish = env.DATABASE_URL && { postgres: { urlEnv: 'DATABASE_URL' } };
  const rooms = { devices: 'devices.csv', output: 'out', zone: estate.zone, unit: 'C', live, publish };
  writeFileSync(join(site, 'slotflow.yaml'), JSON.stringify({ rooms }));
  writeFileSync(join(site, 'devices.csv'), estate.devices());
  const [node, ...words] = slotflowCommand('live', '--json');
  const child = spawn(node!, words, {
    cwd: site,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const [ended, stop] = [once(child, 'close'), (): boolean => child.kill('SIGINT')];
  process.on('exit', stop);
  try {
    for await (const line of createInterface(child.stdout)) {
      const status: LiveStatus = JSON.parse(line);
      if (status.problems.length > 0) throw new Error(status.problems.join(' '));
      yield { status, processorSeconds: treeSeconds(child.pid!), bytes: residentBytes(child.pid!) };
    }
    throw new Error('slotflow live has ended.');
  } finally {
    stop();
    child.stdout.resume();
    await ended;
  }
}

/** The function that it gives stops it, and tells the longest time that a reading of the first room was not in the database. */
async function watchDatabase(url: string, { channels }: Estate, sender: Sender, filled: number): Promise<() => number> {
  const client = new Client({ connectionString: url }).on('error', () => {});
  await client.connect();
  let longestMs = 0;
  const timer = setInterval(async () => {
    // One room's slots, by the primary key.
    const { rows } = await client.query(
      `SELECT sum(temp_cnt) AS count FROM slotflow.slots_hourly WHERE location_id = 'room0' AND time_slot_start = ANY (
         ARRAY(SELECT generate_series(current_date - interval '2 days', current_date + interval '2 days', '1 hour')))`,
    );
    longestMs = Math.max(longestMs, Date.now() - sender.dueMs(Number(rows[0].count) * channels - filled));
  }, 500);
  return () => {
    clearInterval(timer);
    void client.end();
    return longestMs / 1000;
  };
}

/** Gives a row of the table, and the processor time of a round. */
async function timeAt({ site, estate, filled }: Filled, mqttUrl: string, flags: Flags): Promise<[string[], number]> {
  const postgres = await Postgres.create();
  postgres.removeAtExit();
  const rounds: Round[] = [];
  let sender: Sender | undefined;
  let stopWatching: (() => number) | undefined;
  for await (const round of follow(site, estate, flags.every, { MQTT_URL: mqttUrl, DATABASE_URL: postgres.url() })) {
    sender ??= new Sender(estate, await connectAsync(mqttUrl));
    console.error(
      `  ${estate.hour}:00, round ${round.status.rounds}: lag ${round.status.lagSeconds} s, ${round.processorSeconds} s in all`,
    );
    if (round.status.rounds < WARMING_ROUNDS) continue;
    stopWatching ??= await watchDatabase(postgres.url(), estate, sender, filled);
    if (rounds.push(round) > flags.rounds) break;
  }
  const waitSeconds = stopWatching!();
  await sender!.stop();
  postgres.remove();

  const timed = rounds.slice(1);
  const processor = median(timed.map((round, i) => round.processorSeconds - rounds[i]!.processorSeconds));
  const cells = [
    `${estate.hour}:00`,
    grouped(timed.at(-1)!.status.today?.readings ?? 0),
    grouped(Math.round(median(timed.map(({ status }, i) => status.messages - rounds[i]!.status.messages)))),
    `${processor.toFixed(1)} s`,
    `${Math.max(...timed.map(({ status }) => status.lagSeconds!)).toFixed(1)} s`,
    `${waitSeconds.toFixed(1)} s`,
    `${grouped(Math.round(Math.max(...timed.map(({ bytes }) => bytes[0] + bytes[1])) / 1e6))} MB`,
  ];
  return [cells, processor];
}

async function time(scratch: string, flags: Flags): Promise<void> {
  const mqttUrl = await startMosquitto(scratch);
  const sites = flags.hours.map((hour): Filled => {
    const [site, estate] = [join(scratch, `${hour}`), new Estate(flags.rooms, flags.rate, hour)];
    return { site, estate, filled: estate.fillDay(join(site, 'in')) };
  });
  // The sites run side by side, and their rounds take turns. The last has the longest first round, so it starts.
  const rows = await Promise.all(
    sites.map(async (site, place) => {
      await sleep((1000 * flags.every * (sites.length - 1 - place)) / (sites.length + 1));
      return timeAt(site, mqttUrl, flags);
    }),
  );
  console.log(`${conditionsLine(flags.rounds, [])}\n`);
  console.log(
    '| Hour | Readings of the day | Messages a round | Processor time a round | Longest lag | Longest wait for PostgreSQL | Memory |',
  );
  console.log('|--:|--:|--:|--:|--:|--:|--:|');
  for (const [cells] of rows) console.log(`| ${cells.join(' | ')} |`);
  const costs = rows.map(([, seconds]) => seconds);
  console.log(`\nThe last costs ${(costs.at(-1)! / costs[0]!).toFixed(1)} times the first.`);
}

/** Fails unless the memory of `live` and that of its server level off. */
async function checkMemory(scratch: string, rounds: number): Promise<void> {
  const mqttUrl = await startMosquitto(scratch);
  const estate = new Estate(5, 10, 1);
  const sender = new Sender(estate, await connectAsync(mqttUrl));
  console.log('| Rounds | Seconds | Processor seconds | live, MB | At most | Server, MB | At most |');
  console.log('|--:|--:|--:|--:|--:|--:|--:|');
  const [startMs, perPart] = [Date.now(), Math.ceil(rounds / MEMORY_PARTS)];
  const medians: number[][] = [];
  const samples: number[][] = [[], []];
  for await (const { status, processorSeconds, bytes } of follow(scratch, estate, 0.001, { MQTT_URL: mqttUrl })) {
    for (const [side, own] of bytes.entries()) samples[side]!.push(own / 2 ** 20);
    if (status.rounds < (medians.length + 1) * perPart) continue;
    const part = samples.map((own) => own.splice(0));
    const sizes = part.flatMap((own) => [median(own), Math.max(...own)]);
    const cells = [status.rounds, (Date.now() - startMs) / 1000, processorSeconds, ...sizes];
    console.log(`| ${cells.map((cell) => grouped(Math.round(cell))).join(' | ')} |`);
    if (medians.push(part.map(median)) === MEMORY_PARTS) break;
  }
  await sender.stop();
  for (const [side, name] of ['live', 'its server'].entries()) {
    const early = Math.max(...medians.slice(0, MEMORY_PARTS / 2).map((part) => part[side]!));
    if (medians.at(-1)![side]! > early * ALLOWED_GROWTH) throw new Error(`The memory of ${name} is still growing.`);
  }
}

function makeScratch(): string {
  if (process.platform !== 'linux') throw new Error('This is measured only on Linux.');
  mkdirSync(join(cacheFolder(), 'bench'), { recursive: true });
  const scratch = mkdtempSync(join(cacheFolder(), 'bench', 'scratch-'));
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));
  return scratch;
}

const count = (text: string): number => Math.max(1, Number.parseInt(text, 10) || 1);

process.on('SIGINT', () => process.exit(130)).on('SIGTERM', () => process.exit(143));
const program = new Command('npm run bench:live --');
program
  .command('time', { isDefault: true })
  .description('time rounds early and late in a day, from Mosquitto to PostgreSQL')
  .option('--rooms <n>', 'each has two channels', count, 5000)
  .option('--rate <n>', 'messages a second', count, 2000)
  .option('--every <seconds>', "from one round's start to the next", count, 60)
  .option('--rounds <n>', 'how many are timed at each hour', count, 2)
  .option('--hours <list>', 'hours of the day', (text) => text.split(',').map(Number), [1, 22])
  .action((flags: Flags) => time(makeScratch(), flags));
program
  .command('memory')
  .description('check that the memory of live and its embedded server levels off')
  .argument('[rounds]', 'how many to run, each as soon as the last has ended', count, 10_000)
  .action((rounds: number) => checkMemory(makeScratch(), rounds));
program.parseAsync().then(
  () => process.exit(),
  (error) => {
    console.error(messageOf(error));
    process.exit(1);
  },
);

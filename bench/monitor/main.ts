import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { messageOf } from '../../model/faults';
import { batchName } from '../../pipelines/monitor/checkpoint';
import { cacheFolder } from '../../runtime/server/cache-folder';
import { runTethered } from '../../runtime/server/tethered';
import { type Contender, slotflowCommand } from '../contender';
import { runContest } from '../contest';
import { measure } from '../measure';
import { peerCommand, peerVersion } from '../peers';
import { conditionsLine, TABLE_HEAD, tableRows } from '../report';
import { Broker, kafkaScript } from './broker';
import { checkMemoryLevelsOff } from './memory';

interface Topic {
  name: string;
  messages: number;
  batchSize: number;
  /** For `generate monitor`. */
  flags: string;
}

const WITH_LATE: Topic = { name: 'late', messages: 100_000, batchSize: 5000, flags: '--sensors 100 --late 5' };
const BACKLOG: Topic = {
  name: 'backlog',
  messages: 1_000_000,
  batchSize: 200_000,
  flags: '--sensors 100 --late 0 --partitions 3',
};

function kafkaFlags({ address }: Broker, { name }: Topic): string[] {
  return ['--bootstrap-servers', address, '--topic', name];
}

async function generate(broker: Broker, topic: Topic): Promise<void> {
  const flags = [...kafkaFlags(broker, topic), '--messages', String(topic.messages), ...topic.flags.split(' ')];
  await runTethered(slotflowCommand('generate', 'monitor', ...flags), process.env);
}

function slotflow(broker: Broker, topic: Topic): Contender {
  const flags = [...kafkaFlags(broker, topic), '--batch-size', String(topic.batchSize), '--once', '--json'];
  return {
    name: 'slotflow',
    setUp: async (output) => ({
      command: slotflowCommand('monitor', ...flags, '--checkpoint', join(output, 'checkpoint'), '--output', output),
      inputs: [],
    }),
  };
}

async function spark({ address }: Broker, { name, batchSize }: Topic): Promise<Contender> {
  const installed = (await peerVersion('spark')).split(' ').at(-1)!;
  // One connector serves all of Spark 4.1. Mirrors lack parts of some others.
  const version = installed.startsWith('4.1.') ? '4.1.1' : installed;
  const install = kafkaScript('install', `org.apache.spark:spark-sql-kafka-0-10_2.13:${version}`);
  const jars = (await runTethered(install, process.env)).split('\n').at(-1)!;
  return {
    name: 'Spark',
    setUp: async (output) => ({
      ...(await peerCommand('monitor', 'spark', [jars, address, name, output, String(batchSize)])),
      inputs: [],
    }),
  };
}

function floor(name: string, way: string, { address }: Broker, topic: Topic): Contender {
  const command = [process.execPath, join(__dirname, 'consume.js'), way, address, topic.name, String(topic.messages)];
  return { name, setUp: async () => ({ command, inputs: [] }) };
}

/** Runs slotflow once, and gives its output folder and how many messages it found late. */
async function drain(broker: Broker, topic: Topic, scratch: string): Promise<{ output: string; late: number }> {
  const output = mkdtempSync(join(scratch, 'slotflow-'));
  await measure(await slotflow(broker, topic).setUp(output));
  const recent = join(output, 'checkpoint', 'recent');
  const counts = readdirSync(recent)
    .filter((name) => name.endsWith('.report.json'))
    .map((name) => JSON.parse(readFileSync(join(recent, name), 'utf8')).messages);
  const late = counts.reduce((sum, { rejected }) => sum + (rejected.late ?? 0), 0);
  const used = counts.reduce((sum, count) => sum + count.used, 0);
  if (used + late !== topic.messages) throw new Error(`slotflow accounts for ${used + late} of ${topic.messages}.`);
  return { output, late };
}

async function compare(broker: Broker, scratch: string): Promise<void> {
  await generate(broker, WITH_LATE);
  const { output: ours, late } = await drain(broker, WITH_LATE, scratch);
  const theirs = mkdtempSync(join(scratch, 'spark-'));
  await measure(await (await spark(broker, WITH_LATE)).setUp(theirs));
  const batches = WITH_LATE.messages / WITH_LATE.batchSize;
  for (let batch = 0; batch < batches; batch++) {
    const [a, b] = [ours, theirs].map((folder) => readFileSync(join(folder, `${batchName(batch)}.json`)));
    if (!a!.equals(b!)) throw new Error(`Batch ${batch} differs from Spark's.`);
  }
  console.log(`All ${batches} batches have Spark's bytes. ${late} of ${WITH_LATE.messages} messages were late.`);
}

async function time(broker: Broker, scratch: string, rounds: number, withSpark: boolean): Promise<void> {
  await generate(broker, BACKLOG);
  // This run warms the broker too.
  const { late } = await drain(broker, BACKLOG, scratch);
  if (late > 0) throw new Error(`${late} messages of an ordered backlog were dropped as late.`);
  const contenders = [
    slotflow(broker, BACKLOG),
    floor("the client's consumer", 'consumer', broker, BACKLOG),
    floor("the client's fetches", 'fetches', broker, BACKLOG),
    ...(withSpark ? [await spark(broker, BACKLOG)] : []),
  ];
  const rows = tableRows('A million messages, none late', await runContest(contenders, rounds, scratch));
  console.log(
    ['', TABLE_HEAD, rows, '', conditionsLine(rounds, withSpark ? [await peerVersion('spark')] : [])].join('\n'),
  );
}

function enterScratch(): string {
  mkdirSync(join(cacheFolder(), 'bench'), { recursive: true });
  const scratch = mkdtempSync(join(cacheFolder(), 'bench', 'scratch-'));
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 })).chdir(scratch);
  return scratch;
}

async function withBroker(work: (broker: Broker, scratch: string) => Promise<void>): Promise<void> {
  const scratch = enterScratch();
  // A new consumer group would otherwise wait three seconds for more members, which would flatter slotflow.
  const broker = await Broker.start(join(scratch, 'kafka'), ['--set', 'group.initial.rebalance.delay.ms=0']);
  await work(broker, scratch).finally(() => broker.stop());
}

process.on('SIGINT', () => process.exit(130)).on('SIGTERM', () => process.exit(143));
const program = new Command('npm run bench:monitor --');
program
  .command('time', { isDefault: true })
  .description('time the drain of a backlog beside Spark and the bare client')
  .argument('[rounds]', 'runs of each command', (text) => Math.max(1, Number.parseInt(text, 10) || 1), 3)
  .option('--no-spark', 'leave Spark out')
  .action((rounds: number, flags: { spark: boolean }) =>
    withBroker((broker, scratch) => time(broker, scratch, rounds, flags.spark)),
  );
program
  .command('compare')
  .description("check that every batch of a stream with late readings equals Spark's")
  .action(() => withBroker(compare));
program
  .command('memory')
  .description('check that the memory of a monitor and its embedded server levels off')
  .argument('[batches]', 'how many to run', (text) => Math.max(100, Number.parseInt(text, 10) || 0), 20_000)
  .action((batches: number) => checkMemoryLevelsOff(enterScratch(), batches));
program.parseAsync().catch((error) => {
  console.error(messageOf(error));
  process.exitCode = 1;
});

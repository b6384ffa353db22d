// A single Apache Kafka node on loopback, for tests and for trying the monitor. It needs Java 17 and Maven.
import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Command } from 'commander';
import { fetchJars, runToEnd } from './jars.mjs';

const VERSION = '4.1.2';
const KAFKA = [
  `org.apache.kafka:kafka_2.13:${VERSION}`,
  `org.apache.kafka:kafka-tools:${VERSION}`,
  'org.slf4j:slf4j-simple:1.7.36',
];
const PROTOCOLS = ['PLAINTEXT', 'SSL', 'SASL_PLAINTEXT', 'SASL_SSL'];
const CLUSTER_ID = 'c2xvdGZsb3cta2Fma2EtMQ';

function kafkaJars() {
  return fetchJars(`kafka-${VERSION}`, KAFKA);
}

function javaWords(mainClass, words) {
  const small = ['-Xmx400m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1'];
  const logging = '-Dorg.slf4j.simpleLogger.defaultLogLevel=error';
  return [...small, logging, '-cp', join(kafkaJars(), '*'), mainClass, ...words];
}

function becomeJava(mainClass, words) {
  const java = spawn('java', javaWords(mainClass, words), { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => java.kill(signal));
  java.on('exit', (status) => process.exit(status ?? 1));
}

function start({ port, controllerPort = Number(port) + 1, data, listener = [], set = [], scram = [] }) {
  const folder = resolve(data ?? mkdtempSync(join(tmpdir(), 'slotflow-kafka-')));
  if (!data) process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const listeners = [`PLAINTEXT:${port}`, ...listener].map((one) => one.replace(':', '://127.0.0.1:')).join(',');
  const properties = [
    'node.id=1',
    'process.roles=broker,controller',
    `listeners=${listeners},CONTROLLER://127.0.0.1:${controllerPort}`,
    `advertised.listeners=${listeners}`,
    'controller.listener.names=CONTROLLER',
    `controller.quorum.voters=1@127.0.0.1:${controllerPort}`,
    `listener.security.protocol.map=CONTROLLER:PLAINTEXT,${PROTOCOLS.map((name) => `${name}:${name}`).join(',')}`,
    `log.dirs=${join(folder, 'log').replaceAll('\\', '/')}`,
    'log.cleaner.dedupe.buffer.size=2097152',
    'offsets.topic.num.partitions=1',
    'offsets.topic.replication.factor=1',
    'transaction.state.log.num.partitions=1',
    'transaction.state.log.replication.factor=1',
    'transaction.state.log.min.isr=1',
    ...set,
  ];
  const file = join(folder, 'server.properties');
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, properties.join('\n'));
  if (!existsSync(join(folder, 'log', 'meta.properties'))) {
    const users = scram.flatMap((user) => ['--add-scram', user]);
    runToEnd('java', javaWords('kafka.tools.StorageTool', ['format', '-t', CLUSTER_ID, '-c', file, ...users]));
  }
  console.error(`Starting Kafka ${VERSION} at 127.0.0.1:${port}. Ctrl-C stops it.`);
  becomeJava('kafka.Kafka', [file]);
}

const program = new Command('node scripts/kafka.mjs').enablePositionalOptions();
program
  .command('install [artifacts...]')
  .description('fetch Kafka, or other artifacts, into the cache folder, and print where they are')
  .action((artifacts) => {
    console.log(artifacts.length > 0 ? fetchJars(artifacts.join('+').replaceAll(':', '-'), artifacts) : kafkaJars());
  });
program
  .command('start')
  .description('run the broker until it is stopped')
  .option('--port <n>', 'for clients', '9092')
  .option('--controller-port <n>', '(default: the next port)')
  .option('--data <dir>', 'keep the topics here (default: a folder that is removed at the end)')
  .option('--listener <PROTOCOL:port...>', 'more listeners, such as SASL_SSL:9094')
  .option('--set <name=value...>', 'broker properties')
  .option('--scram <user...>', 'such as SCRAM-SHA-512=[name=ward,password=secret]')
  .action(start);
program
  .command('tool <name> [words...]')
  .description("run one of Kafka's own tools, such as ConsoleProducer or TopicCommand")
  .passThroughOptions()
  .action((name, words) => becomeJava(`org.apache.kafka.tools.${name}`, words));
program.parse();

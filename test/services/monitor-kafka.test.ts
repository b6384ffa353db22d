import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { anyPort, kafkaScript } from '../../dist/bench/monitor/broker';
import { KafkaTopic } from '../../dist/storage/kafka/topic';
import { SeededRandom } from '../../features/generate/random';
import { slotflow, startSlotflow, until } from '../support/command';
import { PASSWORD, useKafka } from '../support/kafka';
import { brief, EIGHT_WINDOWS, FOUR, LATER_BATCHES, message, minutesFromNow, Ward } from '../support/monitor';
import { olderBroker } from '../support/older-broker';
import { useTemporal } from '../support/temporal';

const kafka = useKafka();
const temporal = useTemporal();
beforeAll(() => {
  temporal.scope.brokers = [kafka.address, kafka.tls, kafka.sasl];
});

const inputOf = (ward, topic, more = {}) => ward.input({ bootstrapServers: kafka.address, topic, ...more });
const drain = (ward, topic, more = {}) => temporal.run('monitor', inputOf(ward, topic, more));
const minute = (index) => new Date(Date.UTC(2021, 0, 5, 0, index)).toISOString();
const series = (count, sensor, timeOf = minute) =>
  Array.from({ length: count }, (_, index) => message(timeOf(index), 36 + (index % 7), sensor));

test("the messages of Kafka's console producer give Spark's windows, batch by batch", async () => {
  const [ward, topic] = [new Ward(), await kafka.newTopic()];
  const [node, ...words] = kafkaScript(
    'tool',
    'ConsoleProducer',
    '--bootstrap-server',
    kafka.address,
    '--topic',
    topic,
  );
  const producing = promisify(execFile)(node, [
    ...words,
    '--property',
    'parse.key=true',
    '--property',
    'key.separator=:',
  ]);
  producing.child.stdin!.end(`${FOUR.join('\n')}\n`);
  await producing;
  await drain(ward, topic);
  expect(brief(ward.batch(0))).toEqual(EIGHT_WINDOWS);
  for (const [index, [line, printed]] of LATER_BATCHES.entries()) {
    await kafka.send(topic, [line]);
    await drain(ward, topic);
    expect(brief(ward.batch(index + 1))).toEqual(printed);
  }
});

test('bad messages are listed with their partition and offset', async () => {
  const [ward, topic] = [new Ward(), await kafka.newTopic(2)];
  await kafka.send(topic, ['s:oops', message('08:45', 1, ''), 's:{"Reading":1}', 'tombstone:', FOUR[0]], {
    partition: 1,
  });
  expect((await drain(ward, topic)).messages.used).toBe(1);
  expect(ward.rejects().map((line) => line.split(',', 4).join(' '))).toEqual(
    ['0 malformed', '1 bad-key', '2 bad-timestamp', '3 malformed'].map((rest) => `${topic} 1 ${rest}`),
  );
});

test("a fast clock is capped at Kafka's timestamp, however long ago that was", async () => {
  const [ward, topic] = [new Ward(), await kafka.newTopic()];
  const timestamp = BigInt(Date.now() - 600 * 60_000);
  await kafka.send(topic, [message('2099-01-01 00:00:00', 1), message(minutesFromNow(-480), 2)], { timestamp });
  await kafka.send(
    topic,
    series(10, 'other', () => minutesFromNow(-600)),
    { timestamp },
  );
  const { messages } = await drain(ward, topic, { batchSize: 2 });
  expect(messages).toMatchObject({ used: 11, rejected: { future: 1 } });
});

test.each(['gzip', 'snappy', 'lz4', 'zstd'])("reads what Kafka's own %s codec wrote", async (codec) => {
  // The broker compresses with its topic's codec. The batch spans several of a codec's blocks.
  const [ward, topic] = [new Ward(), await kafka.newTopic(1, { 'compression.type': codec })];
  await kafka.send(
    topic,
    series(5000, 's', (index) => minute(index >> 6)),
  );
  expect((await drain(ward, topic, { batchSize: 3000 })).messages).toMatchObject({ used: 5000, rejected: {} });
});

test('only committed transactions count, and an open one holds its partition back', async () => {
  const [ward, topic] = [new Ward(), await kafka.newTopic(2)];
  const beginTransaction = await kafka.transactionsOn(topic);
  const begin = async (reading) => {
    const through = await beginTransaction();
    await kafka.send(topic, [message('08:45', reading, `t${reading}`)], { through });
    await kafka.send(topic, [message('08:46', reading, `t${reading}`)], { through });
    return through;
  };
  await (await begin(1)).abort();
  await (await begin(2)).commit();
  await (await begin(3)).abort();
  const open = await begin(4);
  await kafka.send(topic, [message('12:00', 5, 'plain')], { partition: 1 });
  const sensors = () => [...new Set(ward.updates().map((update) => update.SensorID))].sort();

  expect(await drain(ward, topic)).toMatchObject({ hasUnread: true, watermark: '2021-01-05 08:16:00' });
  expect(sensors()).toEqual(['plain', 't2']);
  await open.commit();
  await until(async () => !(await drain(ward, topic)).hasUnread);
  expect(sensors()).toEqual(['plain', 't2', 't4']);
  // Batches that start and end inside transactions.
  expect((await drain(new Ward(), topic, { batchSize: 2 })).messages).toMatchObject({ used: 5, rejected: {} });
});

test('a partition that is read ahead makes no other one late', async () => {
  const [ward, topic] = [new Ward(), await kafka.newTopic(3)];
  await kafka.send(topic, series(1000, 'steady'), { partition: 0 });
  await kafka.send(
    topic,
    series(1000, 'slow', (index) => minute(index >> 4)),
    { partition: 1 },
  );
  await kafka.send(
    topic,
    series(3, 'rare', (index) => minute(index * 400)),
    { partition: 2 },
  );
  const { messages, partlyLate, batches } = await drain(ward, topic, { batchSize: 250 });
  expect({ ...messages, partlyLate, batches }).toMatchObject({ used: 2003, rejected: {}, partlyLate: 0, batches: 9 });
});

test('a partition that is added later is read from its start, even with "latest"', async () => {
  const [ward, topic] = [new Ward(), await kafka.newTopic()];
  await kafka.send(topic, FOUR);
  expect((await drain(ward, topic, { startingOffsets: 'latest' })).batches).toBe(0);
  await kafka.request(
    'createPartitionsV3',
    [{ name: topic, count: 2, assignments: [{ brokerIds: [1] }] }],
    30_000,
    false,
  );
  await kafka.served(topic, 2);
  await kafka.send(topic, [message('09:30', 36)], { partition: 1 });
  await drain(ward, topic, { startingOffsets: 'latest' });
  expect(brief(ward.updates())).toEqual(LATER_BATCHES[0][1]);
});

test('it stops when unread messages were removed, until that is allowed', async () => {
  const [ward, topic] = [new Ward(), await kafka.newTopic()];
  await kafka.send(topic, FOUR.slice(0, 1));
  await drain(ward, topic);
  await kafka.send(topic, FOUR.slice(1));
  await kafka.request('deleteRecordsV2', [{ name: topic, partitions: [{ partitionIndex: 0, offset: 3n }] }], 30_000);
  await expect(drain(ward, topic)).rejects.toThrow(/retention removed offsets 1 to 2 of partition 0.*--allow-loss/);
  expect(await drain(ward, topic, { allowLoss: true })).toMatchObject({ lost: 2, messages: { used: 1 } });
});

describe('a compacted topic', () => {
  const COMPACTING = { 'cleanup.policy': 'compact', 'min.cleanable.dirty.ratio': '0', 'segment.ms': '100' };

  /** Sends each list as one batch, then a last message to close their segment, and waits until `left` remain. */
  async function compacted(batches, left) {
    const topic = await kafka.newTopic(1, COMPACTING);
    const timestamp = BigInt(Date.now() - 60_000);
    for (const lines of batches) await kafka.send(topic, lines, { timestamp });
    await kafka.send(topic, [message('08:46', 36)]);
    await until(async () => {
      const reader = await KafkaTopic.open([kafka.address], topic);
      const fetched = await reader.fetch(0, 0).finally(() => reader.close());
      return fetched.records.flatMap(({ records }) => records).length === left;
    });
    return topic;
  }

  test('stops the monitor and names the loss, until that is allowed', async () => {
    const readings = Array.from({ length: 50 }, (_, index) => message('08:45', index === 20 ? 99 : 36));
    const [ward, topic] = [new Ward(), await compacted([readings], 1)];
    await expect(drain(ward, topic)).rejects.toThrow(/compaction removed offsets 0 to 48 of partition 0.*--allow-loss/);
    expect(ward.published('out')).toEqual({});
    expect(await drain(ward, topic, { allowLoss: true })).toMatchObject({ lost: 49, messages: { used: 2 } });
    expect(await drain(ward, topic)).toMatchObject({ batches: 0 });
  });

  test('has each offset counted once, wherever in a batch of records it was', async () => {
    const batches = ['a x b x', 'x', 'x x', 'c x'].map((keys) =>
      keys.split(' ').map((key) => message('08:45', 1, key)),
    );
    const topic = await compacted(batches, 4);
    await expect(drain(new Ward(), topic)).rejects.toThrow('compaction removed offset 1 of partition 0');
    for (const batchSize of [1, 2, 3, 100]) {
      expect(await drain(new Ward(), topic, { batchSize, allowLoss: true })).toMatchObject({
        lost: 5,
        messages: { used: 5 },
      });
    }
  });

  test('is read like any other while nothing has been removed', async () => {
    const [ward, topic] = [new Ward(), await kafka.newTopic(1, { 'cleanup.policy': 'compact' })];
    await kafka.send(topic, FOUR);
    expect(await drain(ward, topic)).toMatchObject({ lost: 0, messages: { used: 4 } });
  });
});

describe('a broker with older versions of the requests', () => {
  const REDPANDA_23 = { Fetch: 11, ListOffsets: 4, Metadata: 7 };
  async function through(newest) {
    const broker = await olderBroker(kafka.address, newest);
    temporal.scope.brokers.push(broker.address);
    return { broker, flags: { bootstrapServers: broker.address } };
  }

  test.each([
    [{ ListOffsets: 6 }, ['Fetch 12', 'ListOffsets 2', 'Metadata 12']],
    [REDPANDA_23, ['Fetch 10', 'ListOffsets 2', 'Metadata 4']],
  ])('%j gives the same batches', async (newest, used) => {
    const [direct, ward, topic] = [new Ward(), new Ward(), await kafka.newTopic(2, { 'compression.type': 'zstd' })];
    const begin = await kafka.transactionsOn(topic);
    for (const end of ['abort', 'commit']) {
      const transaction = await begin();
      await kafka.send(topic, series(3, end), { through: transaction });
      await transaction[end]();
    }
    await kafka.send(topic, series(500, 'plain'), { partition: 1 });
    await until(async () => (await drain(new Ward(), topic)).messages.used === 503);

    const { broker, flags } = await through(newest);
    await drain(direct, topic, { batchSize: 200 });
    expect((await drain(ward, topic, { ...flags, batchSize: 200 })).messages).toMatchObject({
      used: 503,
      rejected: {},
    });
    expect(ward.published('out')).toEqual(direct.published('out'));
    expect([...broker.asked].sort()).toEqual(used);
    await expect(drain(new Ward(), 'sensr', flags)).rejects.toThrow('has no topic "sensr"');
  });

  test('may be upgraded under a checkpoint, which then learns the id of its topic', async () => {
    const [ward, topic, { flags }] = [new Ward(), await kafka.newTopic(), await through(REDPANDA_23)];
    for (const [index, line] of FOUR.entries()) {
      await kafka.send(topic, [line]);
      expect((await drain(ward, topic, index % 2 === 0 ? flags : {})).messages.used).toBe(1);
      expect(JSON.parse(ward.text('ck/checkpoint.json')).bookmark.seal).toHaveLength(index === 0 ? 0 : 36);
    }
  });

  test('is refused by name when it is too old', async () => {
    const { flags } = await through({ Fetch: 8 });
    await expect(drain(new Ward(), 'any', flags)).rejects.toThrow(
      'takes versions 4 to 8 of Fetch, and slotflow needs 10 or 12',
    );
  });
});

test('a topic that was made again is not taken for the old one', async () => {
  const [ward, topic] = [new Ward(), await kafka.newTopic()];
  await drain(ward, topic);
  await kafka.client('Admin').deleteTopics({ topics: [topic] });
  await until(async () => !(await kafka.client('Admin').listTopics()).includes(topic));
  await kafka.newTopic(1, {}, topic);
  await expect(drain(ward, topic)).rejects.toThrow('deleted and made again');
});

test('a wrong address or topic is refused, and leaves no checkpoint', async () => {
  const [ward, topic, closed] = [new Ward(), await kafka.newTopic(), `127.0.0.1:${await anyPort()}`];
  temporal.scope.brokers.push(closed);
  await expect(drain(ward, 'sensr')).rejects.toThrow(`Kafka at ${kafka.address} has no topic "sensr".`);
  await expect(drain(ward, topic, { bootstrapServers: closed })).rejects.toMatchObject({
    name: 'Refusal',
    message: `Cannot read the topic "${topic}" from Kafka at ${closed}: the connection was refused.`,
  });
  await expect(drain(ward, topic, { bootstrapServers: kafka.tls })).rejects.toThrow('KAFKA_SECURITY_PROTOCOL');
  expect(ward.files()).toEqual([]);
  expect((await drain(ward, topic, { bootstrapServers: `${closed},${kafka.address}` })).batches).toBe(0);
});

describe('TLS and SASL', () => {
  const tls = () => ({ KAFKA_SECURITY_PROTOCOL: 'SSL', KAFKA_SSL_CA_LOCATION: kafka.caFile });
  const sasl = (mechanism, password = PASSWORD) => ({
    ...tls(),
    KAFKA_SECURITY_PROTOCOL: 'SASL_SSL',
    KAFKA_SASL_MECHANISM: mechanism,
    KAFKA_SASL_USERNAME: 'ward',
    KAFKA_SASL_PASSWORD: password,
  });
  async function run(address, env) {
    const [ward, topic] = [new Ward(), await kafka.newTopic()];
    await kafka.send(topic, FOUR);
    const flags = `--bootstrap-servers ${address} --topic ${topic} --checkpoint ck --once --json --verbose`;
    return { ward, ...(await slotflow(`monitor ${flags} --address ${temporal.address}`, { cwd: ward.root, env })) };
  }

  test.each(['PLAIN', 'SCRAM-SHA-512'])('%s logs in, and its password is kept nowhere', async (mechanism) => {
    const { ward, stdout, stderr } = await run(kafka.sasl, sasl(mechanism));
    expect(stdout.trim().split('\n')).toHaveLength(8);
    const history = await temporal.client.workflow
      .getHandle(JSON.parse(ward.text('ck/owner.json')).workflowId)
      .fetchHistory();
    const encoded = history.events.map((event) => Buffer.from(event.constructor.encode(event).finish())).join();
    expect(encoded).toContain(kafka.sasl);
    expect([encoded, stderr, ...ward.files().map((file) => ward.text(file))].join()).not.toContain(PASSWORD);
  });

  test('a wrong password is named, and not shown', async () => {
    const { code, stderr } = await run(kafka.sasl, sasl('SCRAM-SHA-512', 'mistyped'));
    expect([code, stderr]).toEqual([2, expect.stringContaining('it refused the login')]);
    expect(stderr).not.toContain('mistyped');
  });

  test('a certificate that nothing vouches for is refused', async () => {
    const { code, stderr } = await run(kafka.tls, { ...tls(), KAFKA_SSL_CA_LOCATION: '' });
    expect([code, stderr]).toEqual([2, expect.stringMatching(/self.signed certificate. Check KAFKA_SSL_CA_LOCATION/)]);
  });
});

test('ten kills and a restart of the broker lose and repeat nothing', async () => {
  const [clean, ward, random] = [new Ward(), new Ward(), new SeededRandom(6)];
  const source = `--bootstrap-servers ${kafka.address} --topic killed`;
  expect((await slotflow(`generate monitor ${source} --partitions 3 --sensors 20 --messages 6000 --late 5`)).code).toBe(
    0,
  );
  const { batches, messages } = await drain(clean, 'killed', { batchSize: 100 });
  expect([batches, messages.rejected.late > 0]).toEqual([60, true]);

  const flags = `${source} --checkpoint ck --output out --batch-size 100 --json --address ${temporal.address}`;
  const start = () => startSlotflow(`monitor ${flags}`, { cwd: ward.root });
  const planned = () =>
    existsSync(ward.path('ck/next-batch.json')) ? JSON.parse(ward.text('ck/next-batch.json')).batch : -1;
  const printed: string[] = [];
  for (let kill = 0; kill < 10; kill++) {
    const [monitor, batch] = [start(), Math.min(planned() + 1 + random.below(2), batches - 1)];
    await until(() => planned() >= batch);
    await sleep(random.below(80));
    printed.push((await monitor.stop('SIGKILL')).stdout);
  }

  const monitor = start();
  await monitor.printed(/Batch \d+/);
  await kafka.broker.stop();
  await monitor.printed(/warning: Cannot read the topic "killed".* Waiting/);
  await kafka.broker.resume();
  await monitor.printed(/reading again/);
  await until(() => ward.text('ck/recent/printed').includes(` ${batches} `));
  const { code, stdout } = await monitor.stop('SIGINT');

  expect(code).toBe(0);
  expect(ward.published('out')).toEqual(clean.published('out'));
  expect(ward.rejects()).toEqual(clean.rejects());
  const shown = new Set([...printed, stdout].join('\n').split('\n'));
  expect(clean.updates().filter((update) => !shown.has(JSON.stringify(update)))).toEqual([]);
}, 600_000);

import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { slotflow, startSlotflow, tripwire, until } from '../support/command';
import { useKafka } from '../support/kafka';
import { usePostgres } from '../support/postgres';
import { Site } from '../support/site';
import { useTemporal } from '../support/temporal';

const kafka = useKafka();
const database = usePostgres();
const temporal = useTemporal();

const SUMS = 'SELECT location_id, sum(water_sum)::int AS sum FROM slotflow.slots_15min GROUP BY 1 ORDER BY 1';

async function liveSite() {
  await database.query('DROP SCHEMA IF EXISTS slotflow CASCADE');
  const topic = await kafka.newTopic(2);
  const site = new Site({}, ['SensorId,ChannelId,ChannelType,LocationId', 'a,pulses,water,a', 'b,pulses,water,b']);
  const rooms = {
    ...{ devices: 'devices.csv', output: 'out', zone: 'UTC', measures: { water: { kind: 'amount' } } },
    live: { kafka: { bootstrapServers: kafka.address, topic }, into: 'incoming', every: '1s' },
    publish: { postgres: { urlEnv: 'DATABASE_URL' } },
  };
  site.write('slotflow.yaml', JSON.stringify({ address: temporal.address, rooms }));
  const options = (env = {}) => ({ cwd: site.root, env: { DATABASE_URL: database.server.url(), ...env } });
  return { topic, site, options };
}

test('through kills, each amount of a topic counts once, and reaches PostgreSQL', async () => {
  const { topic, site, options } = await liveSite();
  // All of a turn's messages have one timestamp.
  const timestamp = BigInt(Date.now() - 60_000);
  const send = async () => {
    await kafka.send(topic, Array(500).fill('a/pulses:1'), { timestamp });
    await kafka.send(topic, [...Array(500).fill('b:{"pulses": 2}'), 'b:{'], { partition: 1, timestamp });
  };

  await send();
  expect((await slotflow('live --once', options())).stdout).toMatch(/1,001 messages, 1 rejected/);
  await send();
  // Its file is written, and the offsets are not.
  const killed = await slotflow('live --once', options(tripwire({ path: 'place.json', when: 'before' })));
  expect(killed.code).toBeNull();
  for (const waitMs of [0, 300, 700]) {
    const running = startSlotflow('live', options());
    await running.printed(/Round 1/);
    await send();
    await sleep(waitMs);
    await running.stop('SIGKILL');
  }
  expect((await slotflow('live --once', options())).code).toBe(0);

  expect(await database.query(SUMS)).toEqual([
    { location_id: 'a', sum: 2500 },
    { location_id: 'b', sum: 5000 },
  ]);
  expect(readdirSync(site.path('incoming/_rejects')).length).toBeGreaterThan(0);
}, 300_000);

test('a database or a broker that is down is shown and caught up, and a wrong password is named', async () => {
  const { topic, options } = await liveSite();
  const wrong = await slotflow('live --once', options({ DATABASE_URL: database.server.url({ password: 'not-it' }) }));
  expect([wrong.code > 0, wrong.stderr]).toEqual([true, expect.stringMatching(/password/)]);
  expect(wrong.stdout + wrong.stderr).not.toContain('not-it');

  const running = startSlotflow('live', options());
  const isPublished = (sum) => until(async () => (await database.query(SUMS))[0]?.sum === sum, `a sum of ${sum}`);
  await running.printed(/Round 1/);
  await database.server.crash();
  await kafka.send(topic, Array(10).fill('a/pulses:1'));
  await running.printed(/Not published/);
  await database.server.start();
  await isPublished(10);

  await kafka.broker.stop('SIGTERM');
  await running.printed(/Kafka/);
  await kafka.broker.resume();
  await kafka.send(topic, Array(5).fill('a/pulses:1'));
  await isPublished(15);
  expect((await running.stop('SIGINT')).code).toBe(0);
}, 600_000);

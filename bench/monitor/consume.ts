// The floors: consuming a topic with slotflow's Kafka client, and doing nothing with the messages.
import { loadKafkaClient } from '../../storage/kafka/client';
import { KafkaTopic } from '../../storage/kafka/topic';

/** As the client's documentation has it. */
async function withConsumer(address: string, topic: string, expected: number): Promise<number> {
  const { Consumer } = await loadKafkaClient();
  const consumer = new Consumer({ clientId: 'floor', groupId: crypto.randomUUID(), bootstrapBrokers: [address] });
  const stream = await consumer.consume({ topics: [topic], mode: 'earliest', autocommit: false });
  let count = 0;
  await new Promise((resolve, reject) =>
    stream.on('error', reject).on('data', () => ++count === expected && resolve(0)),
  );
  return count;
}

/** With the requests that the monitor makes, and no consumer group. */
async function withFetches(address: string, name: string): Promise<number> {
  const topic = await KafkaTopic.open([address], name);
  let count = 0;
  for (const [partition, end] of (await topic.offsets('committed')).entries()) {
    for (let offset = 0; offset < end; ) {
      for (const { firstOffset, records } of (await topic.fetch(partition, offset))?.records ?? []) {
        count += records.length;
        offset = Number(firstOffset) + records.length;
      }
    }
  }
  return count;
}

const [way, address, topic, expected] = process.argv.slice(2) as [string, string, string, string];
void (way === 'consumer' ? withConsumer : withFetches)(address, topic, Number(expected)).then((count) => {
  console.log(`${count} messages`);
  process.exit(count === Number(expected) ? 0 : 1);
});

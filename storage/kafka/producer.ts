import { isIP } from 'node:net';
import { Refusal } from '../../model/faults';
import { parseBroker } from '../../model/settings/kafka';
import { brokerErrorOf, explainKafka, loadKafkaClient } from './client';
import { securityOf } from './security';

/** Well within a broker's default limit of 1 MB for a batch. */
const MESSAGES_PER_REQUEST = 2000;

export interface Destination {
  bootstrapServers: readonly string[];
  topic: string;
  /** Of the topic, if it must be made. */
  partitions: number;
}

/** Sends messages in order, each to the partition that Kafka's own producer would choose for its key. */
export async function produce(
  { bootstrapServers, topic, partitions }: Destination,
  messages: Iterable<{ key: string; value: string }>,
): Promise<void> {
  const { Admin, Producer, murmur2 } = await loadKafkaClient();
  const partitioner = ({ key }: { key?: Buffer }): number => murmur2(key!) & 0x7fff_ffff;
  const bootstrapBrokers = bootstrapServers.map((address) => parseBroker(address)!);
  const tlsServerName = !bootstrapBrokers.some(({ host }) => isIP(host));
  const options = { clientId: 'slotflow', bootstrapBrokers, tlsServerName, ...securityOf(process.env) };
  const failure = (error: unknown): string =>
    `Cannot write to the topic "${topic}" of Kafka at ${bootstrapServers.join(', ')}: ${explainKafka(error)}.`;

  const admin = new Admin({ ...options, retries: 0 });
  const producer = new Producer({ ...options, retries: 20, retryDelay: 250 });
  try {
    if (!(await admin.listTopics()).includes(topic)) await admin.createTopics({ topics: [topic], partitions });
  } catch (cause) {
    if (brokerErrorOf(cause) !== 'TOPIC_ALREADY_EXISTS') throw new Refusal(failure(cause), { cause });
  } finally {
    await admin.close();
  }
  try {
    let request = [];
    for (const { key, value } of messages) {
      request.push({ topic, key: Buffer.from(key), value: Buffer.from(value) });
      if (request.length < MESSAGES_PER_REQUEST) continue;
      await producer.send({ messages: request, partitioner });
      request = [];
    }
    if (request.length > 0) await producer.send({ messages: request, partitioner });
  } catch (cause) {
    throw new Error(failure(cause), { cause });
  } finally {
    await producer.close();
  }
}

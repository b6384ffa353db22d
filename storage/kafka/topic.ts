import { isIP } from 'node:net';
import type { Connection, ConnectionOptions } from '@platformatic/kafka' with { 'resolution-mode': 'import' };
import { parseBroker } from '../../model/settings/kafka';
import { brokerErrorOf, explainKafka, type KafkaClient, loadKafkaClient } from './client';
import { Outage } from './messages';
import { askVersions, OLDER_DIALECT } from './older-requests';
import {
  API_KEYS,
  type Broker,
  type FetchedPartition,
  NEWER_DIALECT,
  READ_COMMITTED,
  READ_UNCOMMITTED,
  type Requests,
  type TopicMetadata,
} from './requests';
import { securityOf } from './security';

/**
 * Reads a topic with bare requests on the client's connections: the checkpoint does a consumer group's work, and the
 * client's own consumer lets messages of aborted transactions through.
 */

const CONNECT_TIMEOUT_MS = 4000;
const REQUEST_TIMEOUT_MS = 20_000;
/** For the first answer of a bootstrap server. */
const GREETING_TIMEOUT_MS = 7000;

const BOUNDS = {
  earliest: { isolation: READ_UNCOMMITTED, timestamp: -2n },
  /** The first offset that an open transaction holds back. */
  committed: { isolation: READ_COMMITTED, timestamp: -1n },
  written: { isolation: READ_UNCOMMITTED, timestamp: -1n },
};

/** What a broker says, or an older slotflow recorded, for a topic without an id. */
export function isNoId(id: string): boolean {
  return /^[0-]*$/.test(id);
}

/** Each request in the newest version that both sides know. Brokers of one cluster differ during an upgrade. */
async function negotiate(client: KafkaClient, connection: Connection, topic: string): Promise<Requests> {
  const offered = await askVersions(client, connection);
  const choose = <Name extends keyof Requests>(name: Name): Requests[Name] => {
    const [min, max] = offered.get(API_KEYS[name]) ?? [0, -1];
    const dialect = [NEWER_DIALECT, OLDER_DIALECT].find(
      ({ versions }) => versions[name] >= min && versions[name] <= max,
    );
    if (dialect) return dialect.over(client, connection, topic)[name];
    throw new Error(
      `it takes ${max < 0 ? 'no version' : `versions ${min} to ${max}`} of ${name}, and slotflow needs ` +
        `${OLDER_DIALECT.versions[name]} or ${NEWER_DIALECT.versions[name]}`,
    );
  };
  return { Metadata: choose('Metadata'), ListOffsets: choose('ListOffsets'), Fetch: choose('Fetch') };
}

export class KafkaTopic {
  /** Differs for a topic that was deleted and made again, where the broker gives topics ids. */
  id = '';
  /** By partition. */
  private leaders: Broker[] = [];
  private readonly connections = new Map<string, { connection: Connection; ready: Promise<Requests> }>();

  private constructor(
    readonly name: string,
    private readonly client: KafkaClient,
    private readonly security: ConnectionOptions,
  ) {}

  /** Here and in every request, any fault of a broker or the network is an `Outage`. */
  static async open(bootstrapServers: readonly string[], name: string): Promise<KafkaTopic> {
    const security = securityOf(process.env);
    const topic = new KafkaTopic(name, await loadKafkaClient(), security);
    try {
      await topic.describe(bootstrapServers.map((address) => parseBroker(address)!));
      return topic;
    } catch (error) {
      topic.close();
      throw error;
    }
  }

  /** By partition. */
  async offsets(bound: keyof typeof BOUNDS): Promise<number[]> {
    const askLeader = (leader: Broker): ReturnType<Requests['ListOffsets']> => {
      const partitions = [...this.leaders.keys()].filter((partition) => this.leaders[partition] === leader);
      return this.ask(leader, (requests) => requests.ListOffsets({ partitions, ...BOUNDS[bound] }));
    };
    const answers = await Promise.all([...new Set(this.leaders)].map(askLeader));
    const offsets = this.leaders.map(() => -1);
    for (const { partitionIndex, offset } of answers.flat()) offsets[partitionIndex] = Number(offset);
    const unknown = offsets.indexOf(-1);
    if (unknown >= 0) throw new Outage(`Kafka gives no offset for partition ${unknown} of the topic "${this.name}".`);
    return offsets;
  }

  /** Some batches of records, from the one that holds `offset` on. */
  fetch(partition: number, offset: number): Promise<FetchedPartition | undefined> {
    return this.ask(this.leaders[partition]!, (requests) => requests.Fetch(partition, offset));
  }

  close(): void {
    for (const { connection } of this.connections.values()) connection.socket?.destroy();
  }

  /** Asks all the servers at once, so that dead ones cost no time. */
  private async describe(servers: readonly Broker[]): Promise<void> {
    const greet = (server: Broker): Promise<TopicMetadata> =>
      this.ask(server, (requests) => requests.Metadata(), GREETING_TIMEOUT_MS);
    const {
      brokers,
      topicId = '',
      partitions,
    } = await Promise.any(servers.map(greet)).catch(({ errors }: AggregateError) => {
      throw errors.find((error) => brokerErrorOf(error)) ?? errors[0];
    });
    this.id = topicId;
    for (const { partitionIndex, leaderId } of partitions) {
      const leader = brokers.find(({ nodeId }) => nodeId === leaderId);
      if (!leader) throw new Outage(`Partition ${partitionIndex} of the topic "${this.name}" has no leader.`);
      this.leaders[partitionIndex] = leader;
    }
  }

  private async ask<Answer>(
    broker: Broker,
    request: (requests: Requests) => Promise<Answer>,
    timeoutMs = REQUEST_TIMEOUT_MS,
  ): Promise<Answer> {
    const address = `${broker.host}:${broker.port}`;
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<never>((_, fail) => {
      timer = setTimeout(fail, timeoutMs, new Error('The request timed out'));
    });
    try {
      return await Promise.race([this.connectionTo(address, broker).then(request), timeout]);
    } catch (cause) {
      const message =
        brokerErrorOf(cause) === 'UNKNOWN_TOPIC_OR_PARTITION'
          ? `Kafka at ${address} has no topic "${this.name}".`
          : `Cannot read the topic "${this.name}" from Kafka at ${address}: ${explainKafka(cause)}.`;
      throw new Outage(message, { cause });
    } finally {
      clearTimeout(timer);
    }
  }

  private connectionTo(address: string, { host, port }: Broker): Promise<Requests> {
    if (!this.connections.has(address)) {
      const connection = new this.client.Connection('slotflow', {
        ...this.security,
        tlsServerName: !isIP(host),
        connectTimeout: CONNECT_TIMEOUT_MS,
      });
      // The request that an error breaks reports it.
      connection.on('error', () => {});
      const connected = connection.connect(host, port) as Promise<void>;
      this.connections.set(address, {
        connection,
        ready: connected.then(() => negotiate(this.client, connection, this.name)),
      });
    }
    return this.connections.get(address)!.ready;
  }
}

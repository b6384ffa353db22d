import { isIP } from 'node:net';
import type { Connection, ConnectionOptions, fetchV12, metadataV12 } from '@platformatic/kafka' with {
  'resolution-mode': 'import',
};
import { parseBroker } from '../../model/monitor/settings';
import { Outage } from '../../model/monitor/source';
import { brokerErrorOf, explainKafka, type KafkaClient, loadKafkaClient } from './client';
import { securityOf } from './security';

/**
 * The three requests that reading a topic takes. They go straight to the client's connections: the checkpoint does a
 * consumer group's work, and the client's own consumer lets messages of aborted transactions through.
 */

const CONNECT_TIMEOUT_MS = 4000;
const REQUEST_TIMEOUT_MS = 20_000;
/** For the first answer of a bootstrap server. */
const GREETING_TIMEOUT_MS = 7000;
const FETCH_WAIT_MS = 500;
/** A broker sends a larger batch of records whole. */
const FETCH_BYTES = 512 << 10;

const [READ_UNCOMMITTED, READ_COMMITTED] = [0, 1];
/** What the protocol takes for a replica, an epoch or a session that there is none of. */
const NONE = -1;
const BOUNDS = {
  earliest: { isolation: READ_UNCOMMITTED, timestamp: -2n },
  /** The first offset that an open transaction holds back. */
  committed: { isolation: READ_COMMITTED, timestamp: -1n },
  written: { isolation: READ_UNCOMMITTED, timestamp: -1n },
};

interface Broker {
  host: string;
  port: number;
}

export type FetchedPartition = fetchV12.FetchResponsePartition;

export class KafkaTopic {
  /** Differs for a topic that was deleted and made again. */
  id = '';
  /** By partition. */
  private leaders: Broker[] = [];
  private readonly connections = new Map<string, { connection: Connection; ready: Promise<void> }>();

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
    const { isolation, timestamp } = BOUNDS[bound];
    const offsets: number[] = [];
    const askLeader = async (leader: Broker): Promise<void> => {
      const partitions = this.leaders.flatMap((broker, partitionIndex) =>
        broker === leader ? [{ partitionIndex, currentLeaderEpoch: NONE, timestamp }] : [],
      );
      const { topics } = await this.ask(leader, (connection) =>
        this.client.listOffsetsV7.api.async(connection, NONE, isolation, [{ name: this.name, partitions }]),
      );
      for (const { partitionIndex, offset } of topics[0]!.partitions) offsets[partitionIndex] = Number(offset);
    };
    await Promise.all([...new Set(this.leaders)].map(askLeader));
    return offsets;
  }

  /** Some batches of records, from the one that holds `offset` on. */
  async fetch(partition: number, offset: number): Promise<FetchedPartition | undefined> {
    const epochs = { currentLeaderEpoch: NONE, lastFetchedEpoch: NONE };
    const partitions = [{ partition, fetchOffset: BigInt(offset), partitionMaxBytes: FETCH_BYTES, ...epochs }];
    const topics = [{ topicId: this.name, partitions }];
    const { async: fetch } = this.client.fetchV12.api;
    const { responses } = await this.ask(this.leaders[partition]!, (connection) =>
      fetch(connection, FETCH_WAIT_MS, 1, FETCH_BYTES, READ_COMMITTED, 0, NONE, topics, [], ''),
    );
    return responses[0]?.partitions[0];
  }

  close(): void {
    for (const { connection } of this.connections.values()) connection.socket?.destroy();
  }

  /** Asks all the servers at once, so that dead ones cost no time. */
  private async describe(servers: readonly Broker[]): Promise<void> {
    const greet = (server: Broker): Promise<metadataV12.MetadataResponse> =>
      this.ask(
        server,
        (connection) => this.client.metadataV12.api.async(connection, [this.name], false, false),
        GREETING_TIMEOUT_MS,
      );
    const { brokers, topics } = await Promise.any(servers.map(greet)).catch(({ errors }: AggregateError) => {
      throw errors.find((error) => brokerErrorOf(error)) ?? errors[0];
    });
    const { topicId, partitions } = topics[0]!;
    this.id = topicId;
    for (const { partitionIndex, leaderId } of partitions) {
      const leader = brokers.find(({ nodeId }) => nodeId === leaderId);
      if (!leader) throw new Outage(`Partition ${partitionIndex} of the topic "${this.name}" has no leader.`);
      this.leaders[partitionIndex] = leader;
    }
  }

  private async ask<Answer>(
    broker: Broker,
    request: (connection: Connection) => Promise<Answer>,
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

  private async connectionTo(address: string, { host, port }: Broker): Promise<Connection> {
    if (!this.connections.has(address)) {
      const connection = new this.client.Connection('slotflow', {
        ...this.security,
        tlsServerName: !isIP(host),
        connectTimeout: CONNECT_TIMEOUT_MS,
        requestTimeout: REQUEST_TIMEOUT_MS,
      });
      // The request that an error breaks reports it.
      connection.on('error', () => {});
      this.connections.set(address, { connection, ready: connection.connect(host, port) as Promise<void> });
    }
    const { connection, ready } = this.connections.get(address)!;
    await ready;
    return connection;
  }
}

import type { Connection, fetchV12 } from '@platformatic/kafka' with { 'resolution-mode': 'import' };
import type { KafkaClient } from './client';

/** The three requests that reading a topic takes, in the versions that the client has. */

export interface Broker {
  host: string;
  port: number;
}

export interface TopicMetadata {
  brokers: (Broker & { nodeId: number })[];
  /** Absent from older versions. */
  topicId?: string;
  partitions: { partitionIndex: number; leaderId: number }[];
}

export interface OffsetsAsked {
  partitions: number[];
  isolation: number;
  timestamp: bigint;
}

export type FetchedPartition = Pick<fetchV12.FetchResponsePartition, 'records' | 'abortedTransactions'>;

export interface Requests {
  Metadata(): Promise<TopicMetadata>;
  ListOffsets(asked: OffsetsAsked): Promise<{ partitionIndex: number; offset: bigint }[]>;
  Fetch(partition: number, offset: number): Promise<FetchedPartition | undefined>;
}

/** The protocol's number for each request. */
export const API_KEYS = { Fetch: 1, ListOffsets: 2, Metadata: 3 } as const;

/** Each request, in one version. */
export interface Dialect {
  versions: Record<keyof Requests, number>;
  over(client: KafkaClient, connection: Connection, topic: string): Requests;
}

export const [READ_UNCOMMITTED, READ_COMMITTED] = [0, 1];
/** What the protocol takes for a replica, an epoch or a session that there is none of. */
export const NONE = -1;
export const FETCH_WAIT_MS = 500;
/** A broker sends a larger batch of records whole. */
export const FETCH_BYTES = 512 << 10;

export const NEWER_DIALECT: Dialect = {
  versions: { Metadata: 12, ListOffsets: 8, Fetch: 12 },
  over: ({ metadataV12, listOffsetsV8, fetchV12 }, connection, name) => ({
    async Metadata(): Promise<TopicMetadata> {
      const { brokers, topics } = await metadataV12.api.async(connection, [name], false, false);
      return { brokers, ...topics[0]! };
    },

    async ListOffsets({ isolation, timestamp, ...asked }): ReturnType<Requests['ListOffsets']> {
      const partitions = asked.partitions.map((partitionIndex) => ({
        partitionIndex,
        currentLeaderEpoch: NONE,
        timestamp,
      }));
      const { topics } = await listOffsetsV8.api.async(connection, NONE, isolation, [{ name, partitions }]);
      return topics[0]?.partitions ?? [];
    },

    async Fetch(partition, offset): ReturnType<Requests['Fetch']> {
      const epochs = { currentLeaderEpoch: NONE, lastFetchedEpoch: NONE };
      const partitions = [{ partition, fetchOffset: BigInt(offset), partitionMaxBytes: FETCH_BYTES, ...epochs }];
      const topics = [{ topicId: name, partitions }];
      const { async: fetch } = fetchV12.api;
      const { responses } = await fetch(
        connection,
        FETCH_WAIT_MS,
        1,
        FETCH_BYTES,
        READ_COMMITTED,
        0,
        NONE,
        topics,
        [],
        '',
      );
      return responses[0]?.partitions[0];
    },
  }),
};

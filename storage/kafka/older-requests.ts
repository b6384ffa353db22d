import type { Connection, Reader, Writer } from '@platformatic/kafka' with { 'resolution-mode': 'import' };
import type { KafkaClient } from './client';
import {
  API_KEYS,
  type Dialect,
  FETCH_BYTES,
  FETCH_WAIT_MS,
  NONE,
  READ_COMMITTED,
  type Requests,
  type TopicMetadata,
} from './requests';

/**
 * The same requests in versions that the client lacks, and that every broker since Kafka 2.1 takes. In these, strings
 * and arrays have lengths of a fixed width and no tagged fields, hence each `false`.
 */

const API_VERSIONS_KEY = 18;
/** Fetch is refused zstd below version 10. */
const VERSIONS = { Metadata: 4, ListOffsets: 2, Fetch: 10 };

function listOf<Entry>(reader: Reader, readEntry: () => Entry): Entry[] {
  return reader.readArray(readEntry, false, false);
}

function checkCode({ ProtocolError }: KafkaClient, reader: Reader): void {
  const code = reader.readInt16();
  if (code !== 0) throw new ProtocolError(code);
}

function send<Answer>(
  { createAPI }: KafkaClient,
  connection: Connection,
  [key, version]: [number, number],
  request: Writer,
  parse: (reader: Reader) => Answer,
): Promise<Answer> {
  const parseAnswer = (_id: number, _key: number, _version: number, reader: Reader): Answer => parse(reader);
  return createAPI<[], Answer>(key, version, () => request, parseAnswer, false, false).async(connection);
}

/** By a request's key: the versions that the broker takes. Every broker answers version 0 of this question. */
export function askVersions(
  client: KafkaClient,
  connection: Connection,
): Promise<Map<number, [min: number, max: number]>> {
  return send(client, connection, [API_VERSIONS_KEY, 0], client.Writer.create(), (reader) => {
    checkCode(client, reader);
    return new Map(listOf(reader, () => [reader.readInt16(), [reader.readInt16(), reader.readInt16()]]));
  });
}

function readMetadata(client: KafkaClient, reader: Reader): TopicMetadata {
  const brokers = listOf(reader, () => ({
    nodeId: reader.readInt32(),
    host: reader.readString(false),
    port: reader.readInt32(),
    rack: reader.readNullableString(false),
  }));
  reader.readNullableString(false); // The cluster's id
  reader.skip(4 + 4); // The controller, and the count of topics
  checkCode(client, reader);
  reader.readString(false); // The topic's name
  reader.skip(1); // Whether it is internal
  const partitions = listOf(reader, () => {
    checkCode(client, reader);
    return {
      partitionIndex: reader.readInt32(),
      leaderId: reader.readInt32(),
      replicas: listOf(reader, () => reader.readInt32()),
      replicasInSync: listOf(reader, () => reader.readInt32()),
    };
  });
  return { brokers, partitions };
}

/** The partitions of an answer about one topic. */
function readPartitions<Rest>(
  client: KafkaClient,
  reader: Reader,
  readRest: () => Rest,
): (Rest & { partitionIndex: number })[] {
  return listOf(reader, () => {
    reader.readString(false);
    return listOf(reader, () => {
      const partitionIndex = reader.readInt32();
      checkCode(client, reader);
      return { partitionIndex, ...readRest() };
    });
  }).flat();
}

export const OLDER_DIALECT: Dialect = {
  versions: VERSIONS,
  over(client, connection, topic): Requests {
    const begin = (): Writer => client.Writer.create();
    const withTopic = (request: Writer): Writer => request.appendInt32(1).appendString(topic, false);
    // Each answer starts with how long it was throttled.
    const ask = <Answer>(name: keyof Requests, request: Writer, parse: (reader: Reader) => Answer): Promise<Answer> =>
      send(client, connection, [API_KEYS[name], VERSIONS[name]], request, (reader) => parse(reader.skip(4)));

    return {
      // It may not make the topic.
      Metadata: () =>
        ask('Metadata', withTopic(begin()).appendBoolean(false), (reader) => readMetadata(client, reader)),

      ListOffsets({ partitions, isolation, timestamp }): ReturnType<Requests['ListOffsets']> {
        const request = withTopic(begin().appendInt32(NONE).appendInt8(isolation)).appendInt32(partitions.length);
        for (const partition of partitions) request.appendInt32(partition).appendInt64(timestamp);
        return ask('ListOffsets', request, (reader) =>
          readPartitions(client, reader, () => ({ timestamp: reader.readInt64(), offset: reader.readInt64() })),
        );
      },

      Fetch(partition, offset): ReturnType<Requests['Fetch']> {
        const request = begin().appendInt32(NONE).appendInt32(FETCH_WAIT_MS).appendInt32(1).appendInt32(FETCH_BYTES);
        request.appendInt8(READ_COMMITTED).appendInt32(0).appendInt32(NONE); // No session
        withTopic(request).appendInt32(1).appendInt32(partition).appendInt32(NONE).appendInt64(BigInt(offset));
        request.appendInt64(BigInt(NONE)).appendInt32(FETCH_BYTES).appendInt32(0); // No log start, and no topic to forget
        return ask('Fetch', request, (reader) => {
          checkCode(client, reader);
          return readPartitions(client, reader.skip(4), () => {
            reader.skip(3 * 8); // The high watermark, the last stable offset and the log's start
            const abortedTransactions = listOf(reader, () => ({
              producerId: reader.readInt64(),
              firstOffset: reader.readInt64(),
            }));
            const records = client.readRecordsBatches(client.Reader.from(reader.readBytes(false)));
            return { abortedTransactions, records };
          })[0];
        });
      },
    };
  },
};

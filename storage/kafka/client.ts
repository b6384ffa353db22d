import type * as Library from '@platformatic/kafka' with { 'resolution-mode': 'import' };
import { codeOf, messageOf } from '../../model/faults';

/** package.json pins it: later releases depend on packages that need Node 22. */
export type KafkaClient = typeof Library;

type Decompress = (bytes: Buffer) => Buffer;

/** Java's producers and brokers write this, two versions, and then blocks that each start with their length. */
const SNAPPY_JAVA_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const SNAPPY_JAVA_HEAD_BYTES = 16;

function withJavaFraming(decompressBlock: Decompress): Decompress {
  return (bytes) => {
    if (!bytes.subarray(0, SNAPPY_JAVA_MAGIC.length).equals(SNAPPY_JAVA_MAGIC)) return decompressBlock(bytes);
    const blocks = [];
    for (let at = SNAPPY_JAVA_HEAD_BYTES; at < bytes.length; at += 4 + bytes.readUInt32BE(at)) {
      blocks.push(decompressBlock(bytes.subarray(at + 4, at + 4 + bytes.readUInt32BE(at))));
    }
    return Buffer.concat(blocks);
  };
}

/** The client knows only bare snappy, and takes zstd from Node, which has it from version 22.15. */
async function loadWithCodecs(): Promise<KafkaClient> {
  const client = await import('@platformatic/kafka');
  const { snappy, zstd } = client.compressionsAlgorithms;
  Object.assign(snappy, { decompressSync: withJavaFraming(snappy.decompressSync) });
  if (!zstd.available) {
    const { decompress } = await import('fzstd');
    Object.assign(zstd, { decompressSync: (bytes: Buffer) => Buffer.from(decompress(bytes)) });
  }
  return client;
}

let loading: Promise<KafkaClient> | undefined;

/** It takes most of a second, so only a run that uses Kafka does it. */
export function loadKafkaClient(): Promise<KafkaClient> {
  loading ??= loadWithCodecs();
  return loading;
}

/** The client wraps an error in layers that say less and less. This gives them all, the innermost last. */
function layersOf(error: unknown): unknown[] {
  const { errors, cause } = error as Partial<AggregateError>;
  const inner = errors?.[0] ?? cause;
  return inner ? [error, ...layersOf(inner)] : [error];
}

/** Kafka's own name for what a broker refused, such as `OFFSET_OUT_OF_RANGE`. */
export function brokerErrorOf(error: unknown): string | undefined {
  return (layersOf(error).at(-1) as { apiId?: string }).apiId;
}

/** Why a request failed, and what to look at. */
export function explainKafka(error: unknown): string {
  const layers = layersOf(error);
  const innermost = layers.at(-1);
  const cause = messageOf(innermost).replace(/\.$/, '');
  if (layers.some((layer) => messageOf(layer).includes('suitable SASL mechanism'))) {
    return 'it does not take this SASL mechanism. Check KAFKA_SASL_MECHANISM and KAFKA_SECURITY_PROTOCOL';
  }
  if (layers.some((layer) => codeOf(layer) === 'PLT_KFK_AUTHENTICATION')) {
    return 'it refused the login. Check KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD';
  }
  if (codeOf(innermost) === 'ECONNREFUSED') return 'the connection was refused';
  if (/certificate/i.test(cause)) return `${cause}. Check KAFKA_SSL_CA_LOCATION`;
  if (/closed|reset|disconnected|timed out/i.test(cause)) {
    return `${cause}. If it is up, check the port and KAFKA_SECURITY_PROTOCOL`;
  }
  return cause;
}

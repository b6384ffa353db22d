import * as v from 'valibot';
import { listOption, textOption } from './kinds';
import type { Options } from './option';

/** A host name, an IPv4 address or an IPv6 one in brackets, and a port. */
export function parseBroker(address: string): { host: string; port: number } | undefined {
  const [, name, ipv6, port] = /^(?:([\w.-]+)|\[([\da-f:.]+)\]):(\d{1,5})$/i.exec(address) ?? [];
  const host = name ?? ipv6;
  return host && Number(port) > 0 && Number(port) < 65_536 ? { host, port: Number(port) } : undefined;
}

const brokerList = listOption('host:port', 'Kafka brokers, with commas between them');

export const KAFKA_OPTIONS = {
  bootstrapServers: {
    ...brokerList,
    expected: 'one or more of HOST:PORT, such as localhost:9092',
    schema: v.pipe(
      brokerList.schema,
      v.transform((lists) => lists.flatMap((list) => list.split(',')).map((address) => address.trim())),
      v.check((addresses) => addresses.length > 0 && addresses.every(parseBroker)),
    ),
  },
  topic: textOption('name', 'the Kafka topic', 'a name of letters, digits, ".", "_" and "-"', (name) =>
    /^[\w.-]{1,249}$/.test(name),
  ),
} satisfies Options;

import { readFileSync } from 'node:fs';
import querystring from 'node:querystring';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, type IPublishPacket, type MqttClient } from 'mqtt';
import { codeOf, messageOf, Refusal } from '../../model/faults';
import type { Mqtt } from '../../model/night/live';

/** One connection to an MQTT broker, in a persistent session, on which the caller acknowledges each message. */

/** How many messages an MQTT 5 broker may send before the first is acknowledged. They share a flush. */
export const IN_FLIGHT = 1024;
const CONNECT_TIMEOUT_MS = 10_000;
const CONFIRM_TIMEOUT_MS = 1000;
const NEVER_EXPIRES = 0xffffffff;
const PROTOCOLS = ['mqtt:', 'mqtts:', 'ws:', 'wss:'];
/** Codes of a CONNACK, in MQTT 3.1.1 and 5. */
const OTHER_VERSION = [1, 0x84];
const NOT_LET_IN = [4, 5, 0x86, 0x87];

export interface Link {
  isOpen(): boolean;
  acknowledge(packetIds: readonly number[]): void;
  /** Whether the broker has read the acknowledgements so far. */
  confirm(): Promise<boolean>;
  end(): Promise<void>;
}

export interface Listener {
  onMessage(packet: IPublishPacket, link: Link): void;
  onClose(link: Link): void;
}

export interface Session {
  clientId: string;
  filters: readonly string[];
  /** Those that the session may have from earlier settings. */
  earlier: readonly string[];
}

/** No message names more of the URL than its host. */
export function brokerUrl({ urlEnv }: Mqtt): URL {
  const text = process.env[urlEnv];
  if (!text) throw new Refusal(`${urlEnv} is not set. Set it to the broker's URL, where the worker runs.`);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // A "/" or a "#" in the password would end the host early, and make a part of the password the port.
  if (url?.hostname && PROTOCOLS.includes(url.protocol) && !(url.pathname + url.search + url.hash).includes('@'))
    return url;
  throw new Refusal(
    `${urlEnv} does not hold a URL such as mqtts://user:password@host:8883. In a password, write / as %2F, ? as %3F and # as %23.`,
  );
}

function caOf({ ca }: Mqtt): Buffer | undefined {
  try {
    return ca === undefined ? undefined : readFileSync(ca);
  } catch (error) {
    throw new Refusal(`The certificates of live.mqtt cannot be read: ${messageOf(error)}.`);
  }
}

function linkOf(client: MqttClient): Link {
  return {
    isOpen: () => client.connected,
    acknowledge(packetIds): void {
      const packets = Buffer.from(packetIds.flatMap((id) => [0x40, 2, id >> 8, id & 0xff]));
      if (client.connected && packets.length > 0) client.stream.write(packets);
    },
    confirm(): Promise<boolean> {
      // It answers in order, and this request changes nothing.
      const answered = client.unsubscribeAsync('slotflow/nothing').then(Boolean, () => false);
      return Promise.race([answered, sleep(CONFIRM_TIMEOUT_MS, false, { ref: false })]);
    },
    end: () => client.endAsync(!client.connected),
  };
}

function handshake(mqtt: Mqtt, clientId: string, version: 4 | 5, listener: Listener): Promise<[MqttClient, Link]> {
  const { protocol, host, pathname, search, username, password } = brokerUrl(mqtt);
  const client = connect(`${protocol}//${host}${pathname}${search}`, {
    ...{ clientId, clean: false, protocolVersion: version, ca: caOf(mqtt) },
    ...{ reconnectPeriod: 0, connectTimeout: CONNECT_TIMEOUT_MS, keepalive: 30 },
    ...(username && { username: querystring.unescape(username) }),
    ...(password && { password: querystring.unescape(password) }),
    ...(version === 5 && { properties: { sessionExpiryInterval: NEVER_EXPIRES, receiveMaximum: IN_FLIGHT } }),
  });
  const link = linkOf(client);
  // The client reads on only once this calls back, and acknowledges unless it is given an error.
  const withheld = new Error('The caller acknowledges.');
  client.handleMessage = (packet, done): void => {
    listener.onMessage(packet, link);
    done(packet.qos === 0 ? undefined : withheld);
  };
  return new Promise((resolve, reject) => {
    client.on('error', (error) => {
      reject(error);
      client.end(true);
    });
    client.once('close', () => {
      reject(Object.assign(new Error('it closed the connection'), { code: OTHER_VERSION[0] }));
      listener.onClose(link);
    });
    client.once('connect', () => resolve([client, link]));
  });
}

function explained(error: unknown, mqtt: Mqtt): Error {
  const [broker, code] = [`The MQTT broker at ${brokerUrl(mqtt).host}`, (error as { code?: unknown }).code];
  if (error instanceof Refusal) return error;
  if (NOT_LET_IN.includes(code as number))
    return new Refusal(`${broker} does not accept the user name and the password in ${mqtt.urlEnv}.`);
  if (/CERT|SIGNATURE/.test(String(code)))
    return new Refusal(`${broker} is not trusted: ${messageOf(error)}. Name its authority's certificate as "ca".`);
  const cause = typeof code === 'string' ? codeOf(error) : messageOf(error);
  return new Error(`${broker}, in ${mqtt.urlEnv}, cannot be reached: ${cause}.`);
}

/** Messages may come before this returns. Throws a `Refusal` where another try would not help. */
export async function openLink(mqtt: Mqtt, { clientId, filters, earlier }: Session, listener: Listener): Promise<Link> {
  // A broker that knows only MQTT 3.1.1 says so, or hangs up.
  const [client, link] = await handshake(mqtt, clientId, 5, listener)
    .catch((error) =>
      [...OTHER_VERSION, 'ECONNRESET'].includes(error.code)
        ? handshake(mqtt, clientId, 4, listener)
        : Promise.reject(error),
    )
    .catch((error: unknown) => Promise.reject(explained(error, mqtt)));
  const closed = new Promise<never>((_, reject) => client.once('close', () => reject(new Error('it hung up'))));
  try {
    const dropped = earlier.filter((filter) => !filters.includes(filter));
    if (dropped.length > 0) await Promise.race([client.unsubscribeAsync(dropped), closed]);
    await Promise.race([client.subscribeAsync([...filters], { qos: 1 }), closed]);
    return link;
  } catch (error) {
    const wasRefused = client.connected;
    client.end(true);
    if (!wasRefused) throw explained(error, mqtt);
    throw new Refusal(
      `The MQTT broker does not let this user subscribe to ${filters.join(', ')}: ${messageOf(error)}.`,
    );
  }
}

import { Refusal } from '../faults';
import { KAFKA_OPTIONS } from '../settings/kafka';
import { listOption, textOption } from '../settings/kinds';
import type { Options } from '../settings/option';
import { columnsOfPattern, isPathPattern } from '../settings/path-pattern';
import { durationUpTo, partOf, UNSPOKEN, variableOf } from './parts';
import { filterOf, isTopicPattern, overlap } from './topics';

export interface Mqtt {
  urlEnv: string;
  topics: string[];
  clientId?: string;
  /** A file of the certificates to trust, in place of the usual ones. */
  ca?: string;
}

export interface Kafka {
  bootstrapServers: string[];
  topic: string;
  key?: string;
}

/** With neither broker, `live` follows the files. */
export interface Live {
  mqtt?: Mqtt;
  kafka?: Kafka;
  into?: string;
  every: string;
}

export const DEFAULT_LIVE: Live = { every: '1m' };

const LIVE = {
  mqtt: UNSPOKEN,
  kafka: UNSPOKEN,
  into: textOption('dir', '', 'a folder on a disk', (path) => !/^s3:\/\//i.test(path)),
  every: durationUpTo(1, 1),
} satisfies Options;

const MQTT = {
  urlEnv: UNSPOKEN,
  topics: listOption('topic', ''),
  clientId: textOption('id', '', 'a name'),
  ca: textOption('file', '', 'a file'),
} satisfies Options;

const KAFKA = {
  ...KAFKA_OPTIONS,
  key: textOption('pattern', '', 'a pattern such as "{SensorId}/{ChannelId}"', isPathPattern),
} satisfies Options;

function checkColumns(pattern: string, source: string): void {
  const stranger = columnsOfPattern(pattern).find((name) => !/^(sensor|channel)id$/i.test(name));
  if (stranger) throw new Refusal(`${source}: "${pattern}" names {${stranger}}. Use {SensorId}, {ChannelId} or *.`);
}

function mqttOf(typed: unknown, source: string): Mqtt {
  const { urlEnv, topics = [], ...rest } = partOf(MQTT, typed, source);
  const example = 'such as "zigbee2mqtt/{SensorId}", in quotes';
  if (topics.length === 0) throw new Refusal(`${source}: give topics, ${example}.`);
  for (const topic of topics) {
    if (!isTopicPattern(topic)) throw new Refusal(`${source}: "${topic}" is not a topic ${example}.`);
    checkColumns(topic, source);
    const filter = filterOf(topic);
    const rival = topics.find((other) => filterOf(other) !== filter && overlap(filterOf(other), filter));
    if (rival) throw new Refusal(`${source}: a message may fit both "${topic}" and "${rival}", and would come twice.`);
  }
  return { urlEnv: variableOf(urlEnv, `${source}: urlEnv`), topics, ...rest };
}

function kafkaOf(typed: unknown, source: string): Kafka {
  const { bootstrapServers, topic, key } = partOf(KAFKA, typed, source);
  if (!bootstrapServers || !topic) throw new Refusal(`${source}: give bootstrapServers and topic.`);
  checkColumns(key ?? '', source);
  return { bootstrapServers, topic, key };
}

export function liveOf(typed: unknown, source: string): Live {
  const { mqtt, kafka, into, every = DEFAULT_LIVE.every } = partOf(LIVE, typed, source);
  if (mqtt && kafka) throw new Refusal(`${source}: give mqtt or kafka, and not both.`);
  if ((mqtt || kafka) && into === undefined)
    throw new Refusal(`${source}: into must name the folder for the messages.`);
  return {
    mqtt: mqtt ? mqttOf(mqtt, `${source}.mqtt`) : undefined,
    kafka: kafka ? kafkaOf(kafka, `${source}.kafka`) : undefined,
    into,
    every,
  };
}

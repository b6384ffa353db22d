/** Saves a round's messages as one file of readings. It runs in a thread. */
import { appendFileSync, closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HOUR_MS } from '../../model/calendar';
import { idsOf } from '../../model/channels';
import type { Kafka } from '../../model/night/live';
import type { Heard } from '../../model/night/live-status';
import { columnsOfTopic } from '../../model/night/topics';
import { matchPattern } from '../../model/settings/path-pattern';
import type { ReadOptions } from '../../model/settings/reading';
import { clipped } from '../../model/text';
import { makeFolder } from '../../storage/disk';
import { writeDurably } from '../../storage/whole-file';
import { Decoder } from './decode';
import { type GivenTimes, ownFolderOf, type Place } from './inbox';
import { messagesIn } from './journal';
import { KEPT_LENGTH, type Message } from './message';
import { fileNameOf } from './message-files';
import { timeReaderOf } from './message-time';

const BUFFER_LENGTH = 1 << 20;
/** A round lists no more, so that a flood of junk does not fill the disk. */
const MAX_LISTED_REJECTS = 1000;
/** A broker may have this many unacknowledged. It is below the count of packet ids, so that a new id is not among them. */
const MAX_RECEIPTS = 60_000;

export interface Saving {
  into: string;
  place: Place;
  options: ReadOptions;
  /** The devices' channels. */
  keys: string[];
  /** For a Kafka key. */
  pathPattern?: string;
  /** The broker will not send the messages of the `confirmed` journals again, nor earlier ones. */
  source: { topics: string[]; journals: string[]; confirmed?: string[] } | { kafka: Kafka };
}

/** Two amounts of one channel in one millisecond would pass for a repeat, so the later is moved on. */
class DistinctTimes {
  private readonly spans: Map<string, [firstMs: number, lastMs: number]>;

  constructor(given: GivenTimes) {
    this.spans = new Map(given.map(([channel, ...span]) => [channel, span]));
  }

  next(channel: string, ms: number): number {
    const span = this.spans.get(channel);
    if (span && ms >= span[0] && ms <= span[1]) return ++span[1];
    this.spans.set(channel, [ms, ms]);
    return ms;
  }

  /** Those that the next round's messages could still meet. */
  since(ms: number): GivenTimes {
    return [...this.spans].flatMap(([channel, span]): GivenTimes => (span[1] >= ms ? [[channel, ...span]] : []));
  }
}

function listedOf(keys: readonly string[]): Map<string, string[]> {
  const listed = new Map<string, string[]>();
  for (const [sensor, channel] of [...new Set(keys)].map(idsOf))
    if (!listed.get(sensor.toLowerCase())?.push(channel)) listed.set(sensor.toLowerCase(), [channel]);
  return listed;
}

/** Nothing for a topic that no pattern takes. A Kafka message is always meant for slotflow. */
function columnFinder({ source, pathPattern }: Saving): (topic: string) => Record<string, string> | undefined {
  if ('topics' in source) return (topic) => columnsOfTopic(source.topics, topic);
  const patterns = source.kafka.key
    ? [source.kafka.key]
    : [pathPattern ?? [], '{SensorId}/{ChannelId}', '{SensorId}'].flat();
  return (key) => patterns.map((pattern) => matchPattern(pattern, key)).find(Boolean) ?? {};
}

/** Gives the place to record once the file is written. With the same place and more messages, it writes the same first. */
export async function saveMessages(saving: Saving): Promise<{ place: Place; heard: Heard }> {
  const { into, options, source } = saving;
  const place = { ...saving.place, namedMs: Math.max(Date.now(), saving.place.namedMs + 1) };
  const decoder = new Decoder({ options, readTime: await timeReaderOf(options), listed: listedOf(saving.keys) });
  const [findColumns, columns] = [columnFinder(saving), new Map<string, Record<string, string> | undefined>()];
  const times = new DistinctTimes(place.times);
  const heard: Heard = { messages: 0, rejected: 0, readings: 0 };
  const rejects: string[] = [];

  function linesOf(message: Message): string {
    const { topic, sentMs } = message;
    if (!columns.has(topic)) columns.set(topic, findColumns(topic));
    const given = columns.get(topic);
    if (!given) return '';
    const { readings, ownMs, fault } = decoder.decode(message, given);
    heard.messages++;
    heard.readings += readings.length;
    heard.firstMs = Math.min(heard.firstMs ?? sentMs, sentMs);
    heard.lastMs = Math.max(heard.lastMs ?? sentMs, sentMs);
    if (fault && heard.rejected++ < MAX_LISTED_REJECTS) {
      const [at, text] = [new Date(sentMs).toISOString(), clipped(message.payload, KEPT_LENGTH)];
      rejects.push(`${JSON.stringify({ at, topic: clipped(topic, KEPT_LENGTH), reason: fault, message: text })}\n`);
      heard.reject ??= `${clipped(topic, 120)}: ${fault}`;
    }
    return readings.reduce((lines, { sensor, channel, value }) => {
      const ms = ownMs ?? times.next(`${sensor}\0${channel}`.toLowerCase(), sentMs);
      const row = { SensorId: sensor, ChannelId: channel, TimeStamp: new Date(ms).toISOString(), Value: value };
      return `${lines}${JSON.stringify(row)}\n`;
    }, '');
  }

  async function readAll(take: (message: Message) => void): Promise<void> {
    if ('kafka' in source) {
      const { bookmark, ...news } = await (await import('./kafka.js')).readTopic(source.kafka, place, take);
      place.kafka = { topic: source.kafka.topic, bookmark };
      Object.assign(heard, news);
      return;
    }
    const receipts = source.confirmed ? [] : [...place.receipts];
    for (const journal of source.journals) {
      const mayComeAgain = !source.confirmed?.includes(journal);
      for await (const message of messagesIn(into, [journal])) {
        take(message);
        if (mayComeAgain && message.receipt) receipts.push(message.receipt);
      }
    }
    place.receipts = receipts.slice(-MAX_RECEIPTS);
    place.saved = source.journals;
  }

  const draft = join(ownFolderOf(into), 'draft');
  const file = openSync(draft, 'w');
  try {
    let text = '';
    await readAll((message) => {
      text += linesOf(message);
      if (text.length < BUFFER_LENGTH) return;
      writeFileSync(file, text);
      text = '';
    });
    writeFileSync(file, text);
    if (heard.readings > 0) await writeDurably(join(into, fileNameOf(place.namedMs)), () => {}, draft);
  } finally {
    closeSync(file);
    rmSync(draft, { force: true });
  }
  if (rejects.length > 0) {
    makeFolder(join(into, '_rejects'));
    appendFileSync(join(into, '_rejects', `${new Date().toISOString().slice(0, 10)}.jsonl`), rejects.join(''));
  }
  return { place: { ...place, times: times.since((heard.lastMs ?? Date.now()) - HOUR_MS) }, heard };
}

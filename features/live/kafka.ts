import { join } from 'node:path';
import type { Kafka } from '../../model/night/live';
import type { Bookmark } from '../../storage/kafka/messages';
import { KafkaSource } from '../../storage/kafka/source';
import { KafkaTopic } from '../../storage/kafka/topic';
import { ownFolderOf, PLACE_KEY, type Place } from './inbox';
import type { Message } from './message';

/** A longer backlog takes several rounds, with no pause between them. */
const ROUND_MESSAGES = 1_000_000;

/** Reads on from the place, or from the topic's start. Messages that the broker has dropped are counted as `lost`. */
export async function readTopic(
  { bootstrapServers, topic }: Kafka,
  { kafka, into }: Place,
  take: (message: Message) => void,
): Promise<{ bookmark: Bookmark; isBehind: boolean; lost: number }> {
  const startOver = `To read it from its start, delete ${join(ownFolderOf(into), PLACE_KEY)}`;
  const source = new KafkaSource(await KafkaTopic.open(bootstrapServers, topic), startOver);
  try {
    const from = kafka?.topic === topic ? kafka.bookmark : await source.earliest();
    const stretch = await source.stretchFrom(from, { messages: ROUND_MESSAGES, allowLoss: true });
    const within = await source.read(
      stretch,
      ({ key = '', value = '', sentMs = Date.now() }) =>
        take({ topic: key, payload: value, bytes: Buffer.byteLength(value), sentMs }),
      true,
    );
    return { bookmark: stretch.to, isBehind: stretch.isFull, lost: stretch.lost + within };
  } finally {
    source.close();
  }
}

import type { Bookmark, MessageSource, Stretch } from '../../storage/kafka/messages';
import { KafkaSource } from '../../storage/kafka/source';
import { KafkaTopic } from '../../storage/kafka/topic';
import { MessageFile } from './message-file';
import { batchSizeOf, type MonitorJob } from './settings';

/** Each use connects anew, and so finds moved leaders and added partitions. */
export async function withSource<T>(job: MonitorJob, use: (source: MessageSource) => Promise<T>): Promise<T> {
  const source = job.input
    ? new MessageFile(job.input)
    : new KafkaSource(
        await KafkaTopic.open(job.bootstrapServers!, job.topic!),
        'To start over, use a new --checkpoint.',
      );
  try {
    return await use(source);
  } finally {
    source.close();
  }
}

/** Where a monitor starts, if it has no bookmark yet, and how far the source goes now. */
export function inspectSource({ job, bookmark }: { job: MonitorJob; bookmark?: Bookmark }): Promise<{
  start: Bookmark;
  ends: number[];
}> {
  return withSource(job, async (source) => {
    const ends = await source.ends();
    const start = bookmark ?? (await source.earliest());
    if (bookmark || job.startingOffsets === 'earliest') return { start, ends };
    const { to } = await source.stretchFrom(start, { messages: Infinity, ends, allowLoss: true });
    return { start: to, ends };
  });
}

export interface StretchRequest {
  job: MonitorJob;
  bookmark: Bookmark;
  ends?: number[];
  /** That of a batch which was cut off. */
  unfinished?: Stretch;
}

/** The messages of the next batch. One that was cut off gets the same again, as far as they still exist. */
export function nextStretch({ job, bookmark, ends, unfinished }: StretchRequest): Promise<Stretch> {
  const { allowLoss } = job;
  return withSource(job, async (source) => {
    if (!unfinished) return source.stretchFrom(bookmark, { messages: batchSizeOf(job), ends, allowLoss });
    const { from, lost } = await source.stretchFrom(unfinished.from, { messages: 1, allowLoss });
    if (lost === 0) return unfinished;
    const offsets = from.offsets.map((start, partition) => Math.max(start, unfinished.to.offsets[partition] ?? 0));
    return { ...unfinished, from, to: { ...unfinished.to, offsets }, lost: unfinished.lost + lost };
  });
}

import type { RecordsBatch } from '@platformatic/kafka' with { 'resolution-mode': 'import' };
import { BadInput } from '../../model/faults';
import {
  type Bookmark,
  type Message,
  type MessageSource,
  Outage,
  type Stretch,
  type StretchLimits,
  sharesOf,
} from '../../model/monitor/source';
import { grouped } from '../../model/text';
import type { FetchedPartition, KafkaTopic } from './topic';

/** Bits of a record batch's attributes. */
const [STAMPED_BY_BROKER, TRANSACTIONAL, CONTROL] = [1 << 3, 1 << 4, 1 << 5];
/** A broker that holds a client to a quota answers with nothing for a while. */
const MAX_EMPTY_FETCHES = 20;

/** Leaves out markers, and a producer's batches from the start of an aborted transaction up to its next marker. */
export function committedBatches({ records = [], abortedTransactions }: FetchedPartition): RecordsBatch[] {
  const ahead = abortedTransactions.toSorted((a, b) => Number(b.firstOffset - a.firstOffset));
  const aborting = new Set<bigint>();
  return records.filter(({ attributes, firstOffset, lastOffsetDelta, producerId }) => {
    const lastOffset = firstOffset + BigInt(lastOffsetDelta);
    while (ahead.length > 0 && ahead.at(-1)!.firstOffset <= lastOffset) aborting.add(ahead.pop()!.producerId);
    if (attributes & CONTROL) aborting.delete(producerId);
    return !(attributes & CONTROL) && !(attributes & TRANSACTIONAL && aborting.has(producerId));
  });
}

/** The committed messages of a topic. */
export class KafkaSource implements MessageSource {
  constructor(private readonly topic: KafkaTopic) {}

  async earliest(): Promise<Bookmark> {
    return { offsets: await this.topic.offsets('earliest'), seal: this.topic.id };
  }

  ends(): Promise<number[]> {
    return this.topic.offsets('committed');
  }

  async stretchFrom({ offsets, seal }: Bookmark, limits: StretchLimits): Promise<Stretch> {
    const { topic } = this;
    if (seal !== topic.id) {
      throw new BadInput(
        `The topic "${topic.name}" is not the one that the checkpoint was made from: it was deleted and made again, ` +
          'or this is another cluster. Check --bootstrap-servers, or use a new --checkpoint.',
      );
    }
    const earliest = await topic.offsets('earliest');
    const committed = await topic.offsets('committed');
    const written = await topic.offsets('written');
    if (written.length < offsets.length) throw new Outage(`Kafka lists too few partitions of "${topic.name}".`);

    // A partition that was added later is read from its start.
    const next = written.map((_, partition) => offsets[partition] ?? 0);
    for (const [partition, offset] of next.entries()) {
      if (offset > written[partition]!) throw this.truncated(partition, offset, written[partition]!);
      if (offset < earliest[partition]! && !limits.allowLoss) throw this.lost(partition, offset, earliest[partition]!);
    }
    const starts = next.map((offset, partition) => Math.max(offset, earliest[partition]!));
    const backlogs = starts.map((start, partition) => {
      const limit = limits.ends ? (limits.ends[partition] ?? 0) : Infinity;
      return Math.max(0, Math.min(committed[partition]!, limit) - start);
    });
    const shares = sharesOf(backlogs, limits.messages);
    const ends = starts.map((start, partition) => start + shares[partition]!);
    return {
      from: { offsets: starts, seal },
      to: { offsets: ends, seal },
      // Messages behind an open transaction count, or they would all be late once it ends.
      unread: [...ends.keys()].filter((partition) => ends[partition]! < written[partition]!),
      isFull: shares.some((share, partition) => share < backlogs[partition]!),
      lost: starts.reduce((sum, start, partition) => sum + start - next[partition]!, 0),
    };
  }

  async read({ from, to }: Stretch, take: (message: Message) => void): Promise<void> {
    for (const [partition, end] of to.offsets.entries()) {
      for (let start = from.offsets[partition]!; start < end; ) {
        const fetched = await this.fetch(partition, start);
        for (const batch of committedBatches(fetched)) takeRecords(batch, { partition, start, end }, take);
        const last = fetched.records!.at(-1)!;
        start = Number(last.firstOffset) + last.lastOffsetDelta + 1;
      }
    }
  }

  close(): void {
    this.topic.close();
  }

  private async fetch(partition: number, offset: number): Promise<FetchedPartition> {
    for (let fetches = 0; fetches < MAX_EMPTY_FETCHES; fetches++) {
      const fetched = await this.topic.fetch(partition, offset);
      if (fetched?.records?.length) return fetched;
    }
    throw new Outage(`Kafka sends nothing from offset ${offset} of partition ${partition} of "${this.topic.name}".`);
  }

  private lost(partition: number, offset: number, earliest: number): BadInput {
    return new BadInput(
      `Messages are lost: retention removed offsets ${grouped(offset)} to ${grouped(earliest - 1)} of partition ` +
        `${partition} of the topic "${this.topic.name}" before they were read. To go on without them, give --allow-loss.`,
    );
  }

  private truncated(partition: number, offset: number, end: number): BadInput {
    return new BadInput(
      `Partition ${partition} of the topic "${this.topic.name}" ends at offset ${grouped(end)}, but was read up to ` +
        `${grouped(offset)}, so the broker has lost messages. Use a new --checkpoint.`,
    );
  }
}

function takeRecords(
  batch: RecordsBatch,
  { partition, start, end }: { partition: number; start: number; end: number },
  take: (message: Message) => void,
): void {
  const [firstOffset, firstMs] = [Number(batch.firstOffset), Number(batch.firstTimestamp)];
  const appendedMs = batch.attributes & STAMPED_BY_BROKER ? Number(batch.maxTimestamp) : undefined;
  for (const { offsetDelta, timestampDelta, key, value } of batch.records) {
    const place = firstOffset + offsetDelta;
    if (place < start || place >= end) continue;
    // A message without a timestamp has -1.
    const sentMs = appendedMs ?? firstMs + Number(timestampDelta);
    take({ partition, place, key: key?.toString(), value: value?.toString(), sentMs: sentMs < 0 ? undefined : sentMs });
  }
}

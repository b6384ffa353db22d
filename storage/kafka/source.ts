import type { RecordsBatch } from '@platformatic/kafka' with { 'resolution-mode': 'import' };
import { BadInput } from '../../model/faults';
import { grouped } from '../../model/text';
import {
  type Bookmark,
  type Message,
  type MessageSource,
  Outage,
  type Stretch,
  type StretchLimits,
  sharesOf,
} from './messages';
import type { FetchedPartition } from './requests';
import { isNoId, type KafkaTopic } from './topic';

/** Bits of a record batch's attributes. */
const [STAMPED_BY_BROKER, TRANSACTIONAL, CONTROL] = [1 << 3, 1 << 4, 1 << 5];
/** A broker that holds a client to a quota answers with nothing for a while. */
const MAX_EMPTY_FETCHES = 20;

/** Leaves out markers, and a producer's batches from the start of an aborted transaction up to its next marker. */
function committedBatches({ records = [], abortedTransactions }: FetchedPartition): RecordsBatch[] {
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
  /** `startOver` is the sentence that tells how to read the topic from its start again. */
  constructor(
    private readonly topic: KafkaTopic,
    private readonly startOver: string,
  ) {}

  async earliest(): Promise<Bookmark> {
    return { offsets: await this.topic.offsets('earliest'), seal: this.topic.id };
  }

  ends(): Promise<number[]> {
    return this.topic.offsets('committed');
  }

  async stretchFrom({ offsets, seal: knownId }: Bookmark, limits: StretchLimits): Promise<Stretch> {
    const { topic } = this;
    // An upgrade gives topics their ids, and until it is over only some brokers tell them.
    const seal = isNoId(topic.id) ? knownId : topic.id;
    if (seal !== knownId && !isNoId(knownId)) {
      throw new BadInput(
        `The topic "${topic.name}" is not the one that was read before: it was deleted and made again, ` +
          `or the bootstrap servers are another cluster's. ${this.startOver}`,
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
      if (offset < earliest[partition]! && !limits.allowLoss) {
        throw this.lost('retention', partition, [offset, earliest[partition]!]);
      }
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

  async read({ from, to }: Stretch, take: (message: Message) => void, allowLoss = false): Promise<number> {
    let lost = 0;
    for (const [partition, end] of to.offsets.entries()) {
      // Every offset once held a message or a transaction's marker, so one that does not come was compacted away.
      let next = from.offsets[partition]!;
      const reach = (offset: number): void => {
        const missing = Math.min(offset, end) - next;
        if (missing <= 0) return;
        if (!allowLoss) throw this.lost('compaction', partition, [next, next + missing]);
        lost += missing;
        next += missing;
      };
      while (next < end) {
        const fetched = await this.fetch(partition, next);
        const committed = new Set(committedBatches(fetched));
        for (const batch of fetched.records!) {
          if (committed.has(batch)) {
            takeRecords(batch, { partition, start: next, end }, (message) => {
              reach(message.place);
              next++;
              take(message);
            });
          } else {
            reach(Number(batch.firstOffset));
            next = Math.max(next, endOf(batch));
          }
        }
        // A batch keeps its last offset when its last messages are removed.
        reach(endOf(fetched.records!.at(-1)!));
      }
    }
    return lost;
  }

  close(): void {
    this.topic.close();
  }

  private async fetch(partition: number, offset: number): Promise<FetchedPartition> {
    for (let fetches = 0; fetches < MAX_EMPTY_FETCHES; fetches++) {
      const fetched = await this.topic.fetch(partition, offset);
      if (fetched?.records?.some((batch) => endOf(batch) > offset)) return fetched;
    }
    throw new Outage(`Kafka sends nothing from offset ${offset} of partition ${partition} of "${this.topic.name}".`);
  }

  private lost(cause: 'retention' | 'compaction', partition: number, [start, end]: [number, number]): BadInput {
    const offsets = end - start === 1 ? `offset ${grouped(start)}` : `offsets ${grouped(start)} to ${grouped(end - 1)}`;
    const advice =
      cause === 'compaction'
        ? ' Compaction keeps only the last message of each sensor: set cleanup.policy=delete.'
        : '';
    return new BadInput(
      `Messages are lost: ${cause} removed ${offsets} of partition ${partition} of the topic "${this.topic.name}" ` +
        `before they were read.${advice} To go on without them, give --allow-loss.`,
    );
  }

  private truncated(partition: number, offset: number, end: number): BadInput {
    return new BadInput(
      `Partition ${partition} of the topic "${this.topic.name}" ends at offset ${grouped(end)}, but was read up to ` +
        `${grouped(offset)}, so the broker has lost messages. ${this.startOver}`,
    );
  }
}

/** The first offset after a batch. */
function endOf({ firstOffset, lastOffsetDelta }: RecordsBatch): number {
  return Number(firstOffset) + lastOffsetDelta + 1;
}

/** The client gives no bytes for a key or a value that is null. */
function textOf(bytes: Buffer): string | undefined {
  return bytes.length > 0 ? bytes.toString() : undefined;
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
    take({ partition, place, key: textOf(key), value: textOf(value), sentMs: sentMs < 0 ? undefined : sentMs });
  }
}

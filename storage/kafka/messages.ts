/** What a reader asks of a topic or a file. A file is one partition, whose offsets are bytes. */

/** A place in a source. */
export interface Bookmark {
  /** By partition: the first offset after the place. */
  offsets: number[];
  /** Tells the source from another that took its name: a topic's id, or a digest of the bytes before the place. */
  seal: string;
  /** In a file: the line breaks before the place. */
  lines?: number;
}

/** The messages of one batch. */
export interface Stretch {
  from: Bookmark;
  to: Bookmark;
  /** The partitions that have messages after `to`. */
  unread: number[];
  /** Whether the stretch was cut short by the size of a batch. */
  isFull: boolean;
  /** Offsets before `from` that were gone before they were read. */
  lost: number;
}

export interface StretchLimits {
  messages: number;
  /** By partition: the offset to stop at. */
  ends?: readonly number[];
  allowLoss?: boolean;
}

export interface Message {
  partition: number;
  /** The offset, or in a file the line. */
  place: number;
  key: string | undefined;
  value: string | undefined;
  /** Kafka's timestamp. */
  sentMs?: number;
}

export interface MessageSource {
  earliest(): Promise<Bookmark>;
  /** By partition: the offset up to which it can be read now. */
  ends(): Promise<number[]>;
  /** Throws `BadInput` when the source no longer goes on from the bookmark. */
  stretchFrom(bookmark: Bookmark, limits: StretchLimits): Promise<Stretch>;
  /** Gives the number of offsets that are gone from within the stretch. Without `allowLoss`, one is `BadInput`. */
  read(stretch: Stretch, take: (message: Message) => void, allowLoss?: boolean): Promise<number>;
  close(): void;
}

/** The source cannot be reached now. That is waited for, however long it takes. */
export class Outage extends Error {
  override readonly name = 'Outage';
}

export function isOutage(error: unknown): boolean {
  return (error as Partial<Error> | undefined)?.name === 'Outage';
}

export function isEmpty({ from, to, lost }: Stretch): boolean {
  return lost === 0 && to.offsets.every((offset, partition) => offset === from.offsets[partition]);
}

/**
 * Shares out at most `most` messages in proportion to the backlogs, which keeps partitions level in time. Small
 * backlogs go first and are rounded up: left unread, they would hold the watermark back.
 */
export function sharesOf(backlogs: readonly number[], most: number): number[] {
  let backlogLeft = backlogs.reduce((sum, backlog) => sum + backlog, 0);
  let left = Math.min(most, backlogLeft);
  const shares = backlogs.map(() => 0);
  for (const [partition, backlog] of [...backlogs.entries()].sort(([, a], [, b]) => a - b)) {
    if (backlog === 0) continue;
    const share = Math.min(backlog, Math.ceil(left * (backlog / backlogLeft)));
    shares[partition] = share;
    left -= share;
    backlogLeft -= backlog;
  }
  return shares;
}

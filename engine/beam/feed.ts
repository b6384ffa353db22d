import { CloneCoder } from './coder';
import * as beam from './sdk';

/**
 * A source for the direct runner that may wait for its input, which a DoFn cannot. Each element has passed through the
 * graph, as far as its first grouping, when `emit` returns. A step's error is thrown from there.
 */
export type Feed<T> = (emit: (element: T) => void) => Promise<void> | void;

const FEED_URN = 'slotflow:transform:feed:v1';

/** The feeds of the pipelines that are running in this thread. */
export const feeds = new Map<string, Feed<unknown>>();

class FeedOperator implements beam.IOperator {
  private readonly feed: Feed<unknown>;
  private readonly receiver: beam.Receiver;
  private impulse?: beam.WindowedValue<unknown>;

  constructor(
    readonly transformId: string,
    { spec, outputs }: beam.PTransform,
    context: beam.OperatorContext,
  ) {
    this.feed = feeds.get(Buffer.from(spec!.payload).toString())!;
    this.receiver = context.getReceiver(Object.values(outputs)[0]);
  }

  async startBundle(): Promise<void> {}

  process(impulse: beam.WindowedValue<unknown>): null {
    this.impulse = impulse;
    return null;
  }

  /** The runner awaits this before it finishes any later step. */
  async finishBundle(): Promise<void> {
    const waiting: Promise<void>[] = [];
    await this.feed((value) => {
      const result = this.receiver.receive({ ...this.impulse!, value });
      if (result) waiting.push(result);
    });
    await Promise.all(waiting);
  }
}

beam.registerOperator(FEED_URN, FeedOperator);

/** The transform that turns an impulse into the elements of the feed with this id. */
export function readFeed<T>(id: string): beam.Primitive<T> {
  return (_, graph, transform) => {
    transform.spec = { urn: FEED_URN, payload: Buffer.from(id) };
    return graph.createPCollectionInternal<T>(new CloneCoder());
  };
}

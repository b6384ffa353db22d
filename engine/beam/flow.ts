import { callStep, callStepForOne, liveObjects, type Step } from './call-step';
import { CloneCoder, KeyCoder, packed } from './coder';
import { type Feed, feeds, readFeed } from './feed';
import * as beam from './sdk';
import { checkRegistered, registerSteps } from './steps';
import { instantAt, windowsOf } from './windows';

/** Keys are strings, because the SDK cuts a number that is a key to 32 bits. */
export interface Keyed<Value> {
  key: string;
  value: Value;
}

/** Beam's CombineFn. */
export interface Combiner<Input, Accumulator, Output = Accumulator> {
  createAccumulator(): Accumulator;
  addInput(accumulator: Accumulator, input: Input): Accumulator;
  mergeAccumulators(accumulators: Iterable<Accumulator>): Accumulator;
  extractOutput(accumulator: Accumulator): Output;
  /** Makes the direct runner give its outputs early and start afresh, so a key may have several. For few keys. */
  isFull?(accumulator: Accumulator): boolean;
}

/** What a step gets besides its element: `data` as it is, and the one element of `side` as a side input. */
export interface Extras<Data, Side> {
  data?: Data;
  /** In place of `data`, which is a copy: an object of the thread that builds the graph, as it is at each element. A job server gets a copy. */
  liveData?: Data;
  side?: Flow<Side>;
}

function stampWith<T>(this: { timeOf: (element: T) => number }, element: T, instant: beam.Instant): beam.Instant {
  return instantAt(this.timeOf(element), instant);
}

function pairWithWindow(element: unknown, { window }: { window: { lookup(): beam.IntervalWindow } }): unknown[] {
  return [{ startMs: window.lookup().start.toNumber(), element }];
}

function ownId(this: { id: string }): string {
  return this.id;
}

function sinkOne<T>(element: T, { data: take }: { data: (element: T) => void }): never[] {
  take(element);
  return [];
}

/** The runner's own transform, which the SDK lacks. A grouping by hash would deal a few elements unevenly. */
function reshuffle<T>(...[, graph, transform]: Parameters<beam.Primitive<T>>): beam.PCollection<T> {
  transform.spec = { urn: 'beam:transform:reshuffle:v1', payload: new Uint8Array() };
  transform.environmentId = '';
  return graph.createPCollectionInternal<T>(new CloneCoder());
}

function elementsOf<T>(_: unknown, { data }: { data: readonly T[] }): readonly T[] {
  return data;
}

/** A typed Beam collection. Every step takes a name, which must be unique within its composite. */
export class Flow<T> {
  constructor(
    private readonly collection: beam.PCollection<T>,
    private readonly pipeline: Pipeline,
  ) {}

  map<Output, Data = unknown, Side = unknown>(
    name: string,
    step: Step<T, Output, Data, Side>,
    extras: Extras<Data, Side> = {},
  ): Flow<Output> {
    return this.parDo(name, callStepForOne, step, extras);
  }

  flatMap<Output, Data = unknown, Side = unknown>(
    name: string,
    step: Step<T, Iterable<Output>, Data, Side>,
    extras: Extras<Data, Side> = {},
  ): Flow<Output> {
    return this.parDo(name, callStep, step, extras);
  }

  /** Groups some steps under one name. */
  apply<Output>(name: string, composite: (input: Flow<T>) => Flow<Output>): Flow<Output> {
    return this.transform(name, (input) => composite(new Flow(input, this.pipeline)).collection);
  }

  /** Applies any Beam transform. Whatever windows it has given its output, that comes back in the global one. */
  applyBeam(name: string, transform: unknown): Flow<unknown> {
    return this.transform(name, (input) => {
      const output = input.apply(
        beam.withName(name, transform as (input: beam.PCollection<T>) => beam.PCollection<unknown>),
      );
      if (typeof output?.getId !== 'function') throw new Error('It must return a PCollection.');
      return output.apply(beam.withName('Back to the global window', beam.windowInto(beam.globalWindows())));
    });
  }

  /** Gives each element its event time, in ms. */
  timestamp(name: string, timeOf: (element: T) => number): Flow<T> {
    checkRegistered(name, timeOf);
    // The SDK serialises this function as its source and the variables that `__closure` gives.
    const stamper = { timeOf, stampWith };
    const stamp = (element: T, instant: beam.Instant): beam.Instant => stamper.stampWith(element, instant);
    stamp.__closure = (): object => ({ stamper });
    return this.transform(name, (input) => input.apply(beam.assignTimestamps(stamp)));
  }

  /** Fixed windows of a whole number of seconds. */
  window(name: string, sizeMs: number): Flow<T> {
    return this.windowInto(name, windowsOf(sizeMs));
  }

  windowInto(name: string, windowFn: beam.WindowFn<beam.IntervalWindow>): Flow<T> {
    return this.transform(name, (input) => input.apply(beam.windowInto(windowFn)));
  }

  /** Pairs each element with the start of its window. One that is in several windows comes once for each. */
  withWindowStart(name: string): Flow<{ startMs: number; element: T }> {
    return this.transform(name, (input) =>
      input
        .apply(beam.parDo({ process: pairWithWindow } as never, { window: beam.windowParam() }))
        .apply(beam.withCoderInternal(new CloneCoder())),
    );
  }

  /** Combines the values of each key and window. */
  combinePerKey<Value, Accumulator, Output>(
    this: Flow<Keyed<Value>>,
    name: string,
    combiner: Combiner<Value, Accumulator, Output>,
  ): Flow<Keyed<Output>> {
    checkRegistered(name, combiner);
    const combineFn = Object.assign(Object.create(combiner), { accumulatorCoder: newCloneCoder });
    return this.transform(name, (input) => withKeyedCoder(input).apply(beam.combinePerKey(combineFn)));
  }

  groupByKey<Value>(this: Flow<Keyed<Value>>, name: string): Flow<Keyed<Iterable<Value>>> {
    return this.transform(name, (input) => withKeyedCoder(input).apply(beam.groupByKey()));
  }

  /** The elements of this flow and of some others, in no order. */
  mergeWith(name: string, others: readonly Flow<T>[]): Flow<T> {
    const all = beam.P([this, ...others].map(({ collection }) => collection));
    return new Flow(all.apply(beam.withName(name, beam.flatten<T>())), this.pipeline);
  }

  /** Has a cluster deal the elements out to its workers in turn. For a job server only. */
  spread(name: string): Flow<T> {
    return new Flow(this.collection.apply(beam.withName(name, reshuffle<T>)), this.pipeline);
  }

  /** Hands each element to a function of the thread that built the graph. For the direct runner only. */
  sink(name: string, take: (element: T) => void): void {
    this.flatMap(name, sinkOne<T>, { liveData: take });
  }

  /** Gives a list that holds the elements, in no order, once the pipeline has run. For small results. */
  collect(name: string): T[] {
    const elements: T[] = [];
    this.sink(name, (element) => elements.push(element));
    return elements;
  }

  private transform<Output>(
    name: string,
    expand: (input: beam.PCollection<T>) => beam.PCollection<Output>,
  ): Flow<Output> {
    return new Flow(this.collection.apply(beam.withName(name, expand)), this.pipeline);
  }

  private parDo<Output>(
    name: string,
    process: object,
    step: object,
    { data, liveData, side }: Extras<unknown, unknown>,
  ): Flow<Output> {
    checkRegistered(name, step);
    const isLive = liveData !== undefined && !this.pipeline.isPortable;
    const context = {
      step,
      data: packed(isLive ? data : (liveData ?? data)),
      ...(isLive && { liveId: this.pipeline.register(liveObjects, liveData) }),
      ...(side && { side: side.asSideInput() }),
    };
    return this.transform(name, (input) =>
      input.apply(beam.parDo({ process } as never, context)).apply(beam.withCoderInternal(new CloneCoder())),
    );
  }

  /** The SDK would serialise the collection, and with it the whole pipeline, into the step. It needs only the id. */
  private asSideInput(): object {
    return beam.singletonSideInput({ id: this.collection.getId(), getId: ownId } as never);
  }
}

function newCloneCoder(): beam.Coder<unknown> {
  return new CloneCoder();
}

function withKeyedCoder<T>(input: beam.PCollection<T>): beam.PCollection<never> {
  return input.apply(beam.withCoderInternal(new beam.KVCoder(new KeyCoder(), new CloneCoder())) as never);
}

let pipelineCount = 0;

export class Pipeline {
  private readonly removals: (() => void)[] = [];
  private readonly id = String(pipelineCount++);

  constructor(
    private readonly root: beam.Root,
    readonly isPortable = false,
  ) {}

  create<T>(name: string, elements: readonly T[]): Flow<T> {
    return new Flow(this.start(name), this).flatMap(name, elementsOf<T>, { data: elements });
  }

  /** For the direct runner only. */
  feed<T>(name: string, feed: Feed<T>): Flow<T> {
    return new Flow(this.start(name).apply(beam.withName(name, readFeed<T>(this.register(feeds, feed)))), this);
  }

  /** Lists something that cannot be serialised, until the pipeline ends. Gives the id by which a step finds it. */
  register<Item>(list: Map<string, Item>, item: Item): string {
    const id = `${this.id} ${this.removals.length}`;
    list.set(id, item);
    this.removals.push(() => list.delete(id));
    return id;
  }

  dispose(): void {
    for (const remove of this.removals) remove();
  }

  private start(name: string): beam.PCollection<Uint8Array> {
    return this.root.apply(beam.withName(`${name}: start`, beam.impulse()));
  }
}

registerSteps(__filename, {
  stampWith,
  pairWithWindow,
  ownId,
  sinkOne,
  elementsOf,
  newCloneCoder,
});

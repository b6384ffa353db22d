import { CloneCoder, KeyCoder, packed, unpacked } from './coder';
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
}

/** What a step gets besides its element: `data` as it is, and the one element of `side` as a side input. */
export interface Extras<Data, Side> {
  data?: Data;
  side?: Flow<Side>;
}

/** A registered, synchronous function that leaves its element as it found it. */
export type Step<Input, Output, Data, Side> = (element: Input, extras: { data: Data; side: Side }) => Output;

interface StepContext {
  step: Step<unknown, unknown, unknown, unknown>;
  data: string;
  side?: { lookup(): unknown };
}

const unpackedData = new WeakMap<StepContext, unknown>();

function callStep(element: unknown, context: StepContext): unknown {
  if (!unpackedData.has(context)) unpackedData.set(context, unpacked(context.data));
  return context.step(element, { data: unpackedData.get(context), side: context.side?.lookup() });
}

function callStepForOne(element: unknown, context: StepContext): unknown[] {
  return [callStep(element, context)];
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

/** The lists of the pipelines that are running in this thread. */
const collectors = new Map<string, unknown[]>();

function collectOne(element: unknown, { data: id }: { data: string }): never[] {
  collectors.get(id)!.push(element);
  return [];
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

  /** Gives a list that holds the elements, in no order, once the pipeline has run. For small results. */
  collect(name: string): T[] {
    const { id, elements } = this.pipeline.newCollector<T>();
    this.flatMap(name, collectOne, { data: id });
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
    { data, side }: Extras<unknown, unknown>,
  ): Flow<Output> {
    checkRegistered(name, step);
    const context = { step, data: packed(data), ...(side && { side: side.asSideInput() }) };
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
  private readonly collectorIds: string[] = [];

  /** Threads that share a job give it one id, so that a step finds its list in any of them. */
  constructor(
    private readonly root: beam.Root,
    private readonly id = String(pipelineCount++),
  ) {}

  create<T>(name: string, elements: readonly T[]): Flow<T> {
    const start = new Flow(this.root.apply(beam.withName(`${name}: start`, beam.impulse())), this);
    return start.flatMap(name, elementsOf<T>, { data: elements });
  }

  newCollector<T>(): { id: string; elements: T[] } {
    const collector = { id: `${this.id} ${this.collectorIds.length}`, elements: [] as T[] };
    collectors.set(collector.id, collector.elements);
    this.collectorIds.push(collector.id);
    return collector;
  }

  dispose(): void {
    for (const id of this.collectorIds) collectors.delete(id);
  }
}

registerSteps(__filename, {
  callStep,
  callStepForOne,
  stampWith,
  pairWithWindow,
  ownId,
  collectOne,
  elementsOf,
  newCloneCoder,
});

import '../sdk';
import { createHash } from 'node:crypto';
import { serializeFn } from 'apache-beam/internal/serialize';
import { SERIALIZED_JS_DOFN_INFO } from 'apache-beam/internal/urns';
import { type Components, Pipeline as Graph, ParDoPayload, PTransform } from 'apache-beam/proto/beam_runner_api';
import { type IntervalWindow, windowParam } from '../sdk';
import { registerSteps } from '../steps';
import { environmentOf } from './protocol';

/**
 * Prism starts one worker for each environment, and a JavaScript worker is one thread. So to use several threads,
 * a graph gets a copy of every step for each of them, and exchanges between the copies.
 */

const IMPULSE = 'beam:transform:impulse:v1';
const PAR_DO = 'beam:transform:pardo:v1';
const FLATTEN = 'beam:transform:flatten:v1';
const GROUP = 'beam:transform:group_by_key:v1';
const COMBINE = 'beam:transform:combine_per_key:v1';

interface Share {
  lane: number;
  count: number;
}

/** Each lane creates all elements, in one order and one bundle, and keeps every nth. A bundle has its own context. */
function keepInTurn(element: unknown, share: Share & { seen: number }): unknown[] {
  return share.seen++ % share.count === share.lane ? [element] : [];
}

/** The window counts too, which spreads the slots of a single day. Windows that merge would need the key alone. */
function keepGroups(
  element: { key: string },
  { lane, count, window }: Share & { window: { lookup(): Partial<IntervalWindow> } },
): unknown[] {
  const digest = createHash('sha256').update(`${window.lookup().start} ${element.key}`).digest();
  return digest.readUInt32BE() % count === lane ? [element] : [];
}

function inLane(id: string, lane: number): string {
  return `${id} [${lane}]`;
}

function mapValues(record: Record<string, string>, change: (id: string) => string): Record<string, string> {
  return Object.fromEntries(Object.entries(record).map(([tag, id]) => [tag, change(id)]));
}

class Spreader {
  readonly graph: Graph;
  private readonly source: Components;
  private readonly lanes: number[];
  private readonly impulses = new Set<string>();

  constructor(original: Graph, count: number) {
    this.source = original.components!;
    this.lanes = Array.from({ length: count }, (_, lane) => lane);
    const [environment] = Object.values(this.source.environments);
    const strategies = Object.entries(this.source.windowingStrategies);
    const components: Components = {
      coders: this.source.coders,
      transforms: {},
      pcollections: {},
      environments: Object.fromEntries(this.lanes.map((lane) => [environmentOf(lane), environment!])),
      windowingStrategies: Object.fromEntries(
        strategies.map(([id, strategy]) => [id, { ...strategy, environmentId: environmentOf(0) }]),
      ),
    };
    this.graph = { ...original, components, rootTransformIds: [] };
    for (const id of original.rootTransformIds) this.spread(id);
  }

  /** Composites are dissolved, and live on in their steps' names. A combine stays whole, so a runner can lift it. */
  private spread(id: string): void {
    const { spec, subtransforms, outputs } = this.source.transforms[id]!;
    if (!spec) for (const part of subtransforms) this.spread(part);
    else for (const lane of this.lanes) this.addToLane(id, lane);
    if (spec?.urn === IMPULSE) for (const output of Object.values(outputs)) this.impulses.add(output);
  }

  private addToLane(id: string, lane: number): void {
    const { spec, inputs, outputs, uniqueName } = this.source.transforms[id]!;
    const name = inLane(uniqueName, lane);
    const sideTags = spec!.urn === PAR_DO ? Object.keys(ParDoPayload.fromBinary(spec!.payload).sideInputs) : [];
    const rewired = new Map<string, string>();
    for (const [tag, input] of Object.entries(inputs)) {
      if (spec!.urn === GROUP || spec!.urn === COMBINE) rewired.set(input, this.exchange(name, input, lane));
      if (sideTags.includes(tag)) rewired.set(input, this.gather(`${name}/${tag}`, input, this.copiesOf(input)));
    }
    const creates = Object.values(inputs).some((input) => this.impulses.has(input));
    const created = creates ? Object.values(outputs) : [];
    for (const output of created) rewired.set(output, `${inLane(output, lane)} whole`);

    this.graph.rootTransformIds.push(this.copy(id, lane, rewired));
    for (const output of created) {
      const ends = { lane, input: rewired.get(output)!, output: this.collection(inLane(output, lane), output) };
      this.addFilter(`${name}/Take a share`, ends, keepInTurn, { lane, seen: 0 });
    }
  }

  private copy(id: string, lane: number, rewired: ReadonlyMap<string, string>): string {
    const transform = this.source.transforms[id]!;
    const own = (original: string): string =>
      this.collection(rewired.get(original) ?? inLane(original, lane), original);
    this.graph.components!.transforms[inLane(id, lane)] = {
      ...transform,
      uniqueName: inLane(transform.uniqueName, lane),
      environmentId: transform.environmentId && environmentOf(lane),
      inputs: mapValues(transform.inputs, own),
      outputs: mapValues(transform.outputs, own),
      subtransforms: transform.subtransforms.map((part) => this.copy(part, lane, rewired)),
    };
    return inLane(id, lane);
  }

  /** The elements, from every lane, whose key and window belong to this one. */
  private exchange(name: string, original: string, lane: number): string {
    const parts = this.copiesOf(original).map((input, sender) => {
      const output = this.collection(`${name}/From lane ${sender}`, original);
      this.addFilter(output, { lane: sender, input, output }, keepGroups, { lane, window: windowParam() });
      return output;
    });
    return this.gather(`${name}/Exchange`, original, parts);
  }

  private gather(name: string, original: string, parts: readonly string[]): string {
    const output = this.collection(name, original);
    const inputs = Object.fromEntries(parts.entries());
    this.add(name, { spec: { urn: FLATTEN, payload: new Uint8Array() }, inputs, outputs: { output } });
    return output;
  }

  private addFilter(
    name: string,
    { lane, input, output }: { lane: number; input: string; output: string },
    process: object,
    context: object,
  ): void {
    const payload = serializeFn({ doFn: { process }, context: { ...context, count: this.lanes.length } });
    const parDo = ParDoPayload.create({ doFn: { urn: SERIALIZED_JS_DOFN_INFO, payload } });
    const spec = { urn: PAR_DO, payload: ParDoPayload.toBinary(parDo) };
    this.add(name, { spec, inputs: { input }, outputs: { output }, environmentId: environmentOf(lane) });
  }

  private add(name: string, transform: Partial<PTransform>): void {
    this.graph.components!.transforms[name] = { ...PTransform.create(), ...transform, uniqueName: name };
    this.graph.rootTransformIds.push(name);
  }

  private copiesOf(original: string): string[] {
    return this.lanes.map((lane) => inLane(original, lane));
  }

  /** Declares a collection with the coder and windows of one in the original graph. */
  private collection(id: string, original: string): string {
    this.graph.components!.pcollections[id] = { ...this.source.pcollections[original]!, uniqueName: id };
    return id;
  }
}

/** The same graph for `count` workers, encoded. Created elements are dealt out in turn, and groups by hash. */
export function spreadOverLanes(graph: Graph, count: number): Uint8Array {
  return Graph.toBinary(new Spreader(graph, count).graph);
}

registerSteps(__filename, { keepInTurn, keepGroups });

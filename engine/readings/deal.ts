import { type ChannelKey, foldedKey } from '../../model/channels';
import { statOf } from '../../storage/disk';
import { ChunkWriter, DamagedChunk, packJson, readBytes, readExtent, type Segment, unpackJson } from './chunk-file';
import { allocateColumns, MS_MASK, type ReadingColumns, sliceColumns } from './columns';
import { type DayPart, readReadings } from './read-day';
import { SegmentWriter } from './segment-writer';
import { splitStagedKey } from './stated-units';

/** Deals staged readings into hands, by channel and time. It reads each once, however many hands there are. */

/** Which hand takes a channel's readings. A channel's routes are neighbours, in order of time. */
export interface Routes {
  keys: ChannelKey[];
  /** The ms of the day at which each route ends, unless it is its channel's last. */
  untilMs: Int32Array;
  hands: Int32Array;
}

export interface DealRequest {
  parts: DayPart[];
  routes: Routes;
  handCount: number;
  /** Of the chunk file to make. */
  path: string;
}

/** For each hand: its share of each part that has any for it, and that part's place. */
type Pieces = [place: number, segment: Segment][][];

/** A deal's file ends with its `Pieces`, their length and their checksum. */
const TRAILER_BYTES = 8;

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const MS = MS_MASK;
const NEVER = MS + 1;

/** Spreads the channels that have no route. It is the same in every thread, and differs with the number of hands. */
function handOfStray(key: ChannelKey, handCount: number): number {
  let hash = handCount;
  for (let i = 0; i < key.length; i++) hash = Math.imul(hash ^ key.charCodeAt(i), 0x9e3779b1) ^ (hash >>> 15);
  return (hash >>> 0) % handCount;
}

/** The routes, with more for each other key that is met. Each hand numbers its own channels. */
class RouteTable {
  readonly untilMs: number[] = [];
  readonly hands: number[] = [];
  readonly numbers: number[] = [];
  readonly keysByHand: ChannelKey[][];
  private readonly firsts = new Map<ChannelKey, number>();
  private folded?: Map<string, number>;

  constructor(
    private readonly routes: Routes,
    handCount: number,
  ) {
    const { keys, untilMs, hands } = routes;
    this.keysByHand = Array.from({ length: handCount }, () => []);
    for (const [route, key] of keys.entries())
      this.add(key, keys[route + 1] === key ? untilMs[route]! : NEVER, hands[route]!);
  }

  firstRouteOf(key: ChannelKey): number {
    return this.firsts.get(key) ?? this.addOther(key);
  }

  /** A key with a unit, or in other capitals, goes where its channel does. */
  private addOther(staged: string): number {
    const [key] = splitStagedKey(staged);
    this.folded ??= new Map(this.routes.keys.map((one) => [foldedKey(one), this.firsts.get(one)!]));
    let route = this.firsts.get(key) ?? this.folded.get(foldedKey(key));
    if (route === undefined) return this.add(staged, NEVER, handOfStray(key, this.keysByHand.length));
    do this.add(staged, this.untilMs[route]!, this.hands[route]!);
    while (this.untilMs[route++] !== NEVER);
    return this.firsts.get(staged)!;
  }

  private add(key: ChannelKey, untilMs: number, hand: number): number {
    const route = this.hands.push(hand) - 1;
    this.untilMs.push(untilMs);
    this.numbers.push(this.keysByHand[hand]!.push(key) - 1);
    if (!this.firsts.has(key)) this.firsts.set(key, route);
    return route;
  }
}

interface Rows extends ReadingColumns {
  lines: Uint32Array;
}

let buffers: [read: Rows, sorted: Rows] | undefined;

function buffersFor(count: number): [read: Rows, sorted: Rows] {
  const rows = (): Rows => ({ ...allocateColumns(count), lines: new Uint32Array(count) });
  if (!buffers || buffers[0].lines.length < count) buffers = [rows(), rows()];
  return buffers;
}

/** Replaces each channel with its route. Counts each hand's readings at the place after its own. */
function route({ channels, times }: ReadingColumns, firsts: Int32Array, table: RouteTable, counts: Uint32Array): void {
  const { untilMs, hands } = table;
  for (let i = 0; i < channels.length; i++) {
    let found = firsts[channels[i]!]!;
    while ((times[i]! & MS) >= untilMs[found]!) found++;
    channels[i] = found;
    counts[hands[found]! + 1]!++;
  }
}

/** Copies each reading to the next free place of its hand. */
function scatter(from: Rows, { hands, numbers }: RouteTable, places: Uint32Array, into: Rows): void {
  const { channels: routes, times, values, lines } = from;
  for (let i = 0; i < routes.length; i++) {
    const at = places[hands[routes[i]!]!]!++;
    into.channels[at] = numbers[routes[i]!]!;
    into.times[at] = times[i]!;
    into.values[at] = values[i]!;
    into.lines[at] = lines[i]!;
  }
}

function readRows(part: DayPart, into: Rows): Rows & { texts: readonly string[] } {
  const { count, firstLine } = part.segment;
  const columns = sliceColumns(into, 0, count);
  const { texts, lines } = readReadings(part, columns);
  if (!lines) for (let i = 0; i < count; i++) into.lines[i] = firstLine! + i;
  return { ...columns, texts, lines: lines ?? into.lines };
}

/** The readings keep their order and their lines. */
export function dealParts({ parts, routes, handCount, path }: DealRequest): void {
  const table = new RouteTable(routes, handCount);
  const dealt: Pieces = table.keysByHand.map(() => []);
  const chunk = new ChunkWriter(path);
  const writers = dealt.map(() => new SegmentWriter(chunk));
  try {
    let last: { texts: readonly string[]; firsts: Int32Array } | undefined;
    for (const [place, part] of parts.entries()) {
      const [read, sorted] = buffersFor(part.segment.count);
      const { texts, ...rows } = readRows(part, read);
      if (last?.texts !== texts) last = { texts, firsts: new Int32Array(texts.map((key) => table.firstRouteOf(key))) };
      const starts = new Uint32Array(handCount + 1);
      route(rows, last.firsts, table, starts);
      for (let hand = 1; hand <= handCount; hand++) starts[hand]! += starts[hand - 1]!;
      scatter(rows, table, starts.slice(), sorted);
      for (const [hand, keys] of table.keysByHand.entries()) {
        const [start, end] = [starts[hand]!, starts[hand + 1]!];
        if (start === end) continue;
        const { times, ...columns } = sliceColumns(sorted, start, end);
        const own = writers[hand]!.write(0, { texts: keys, times, lines: sorted.lines.subarray(start, end), columns });
        dealt[hand]!.push([place, own]);
      }
    }
    for (const writer of writers) writer.end();
    const { bytes, checksum } = chunk.append(packJson(dealt));
    chunk.append(Buffer.from(Uint32Array.of(bytes, checksum).buffer));
  } finally {
    chunk.close();
  }
}

/** Gives each hand's parts. `parts` have the rows that were dealt into `path`, and tell where they came from. */
export function readDeal(path: string, parts: readonly DayPart[]): DayPart[][] {
  const end = (statOf(path)?.size ?? 0) - TRAILER_BYTES;
  const [bytes = 0, checksum = 0] = new Uint32Array(Uint8Array.from(readBytes(path, end, TRAILER_BYTES)).buffer);
  if (bytes === 0 || bytes > end) throw new DamagedChunk(path);
  return unpackJson<Pieces>(readExtent(path, { offset: end - bytes, bytes, checksum })).map((pieces) =>
    pieces.map(([place, own]) => {
      const part = parts[place]!;
      const segment = { ...own, ...(part.segment.stated && { stated: true as const }) };
      return { ...part, chunkPath: path, segment, subset: undefined };
    }),
  );
}

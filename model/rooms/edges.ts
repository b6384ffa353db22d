import { DAY_MS, dayOfWallMs } from '../calendar';
import type { ChannelKey } from '../channels';
import type { EdgeRules, Edges, Neighbours } from '../days/edges';
import { instantOf, type Offsets, type Stretches, stretchesOf } from '../real-time';
import { type Border, type ChannelEdges, type EdgeReading, isOn, mergeBorders, numberOf, registerOf } from './borders';
import type { Device } from './devices';
import { type Measure, reachesAcrossDays } from './measures';
import { glitchesOf, hasSureReading, spreadSteps, withoutPlaces } from './registers';
import type { Shape } from './shape';

/** Which readings of other days bear on a day of rooms, and what they do to it. */

/** How far back a meter's last reading is looked for beyond `maxGap`, only to say how much went uncounted. */
const MAX_WARNED_GAP_MS = 400 * DAY_MS;

/** One line of the devices. Nothing reaches from one line to another. */
interface Line {
  key: ChannelKey;
  measure: Measure;
  /** Instants. */
  fromMs: number;
  untilMs: number;
}

/** A line's readings around one day, as far as they are known yet. */
interface Context extends Line {
  before: EdgeReading[];
  own: EdgeReading[];
  after: EdgeReading[];
}

function readingsOf(border: Border | undefined, line: Line, fromMs: number, untilMs: number): EdgeReading[] {
  const [from, until] = [Math.max(fromMs, line.fromMs), Math.min(untilMs, line.untilMs)];
  const { kind } = line.measure;
  // The channel may have been of another kind when the border was recorded.
  const fits = (value: EdgeReading[1]): boolean =>
    typeof value === 'number' || kind === 'state' || (kind === 'gauge' && value === null);
  return (border?.channels[line.key] ?? []).filter(([atMs, value]) => atMs >= from && atMs < until && fits(value));
}

/** The instant back to which earlier readings may matter, or Infinity once none can. */
function earliestNeeded({ measure, before, own }: Context, startMs: number): number {
  if (measure.holdMs) return before.length > 0 ? Infinity : startMs - measure.holdMs;
  if (before.length === 0) return startMs - (own.length > 0 ? MAX_WARNED_GAP_MS : measure.maxGapMs!);
  const isSure = hasSureReading(registerOf([...before, ...own]), measure, 0, before.length);
  return isSure || (own.length === 0 && before.at(-1)![0] < startMs - measure.maxGapMs!)
    ? Infinity
    : before[0]![0] - measure.maxGapMs!;
}

/** The instant up to which later readings may matter, or -Infinity once none can. */
function latestNeeded({ measure, before, own, after }: Context): number {
  const [lastMs] = own.at(-1) ?? before.at(-1) ?? [];
  if (measure.holdMs || lastMs === undefined) return -Infinity;
  const all = [...before, ...own, ...after];
  const isSure = after.length > 0 && hasSureReading(registerOf(all), measure, all.length - after.length, all.length);
  return isSure ? -Infinity : lastMs + measure.maxGapMs!;
}

/** The value that lasts into the day, and until when. */
function heldEffect({ measure, before, own, untilMs }: Context, startMs: number, endMs: number): unknown[] {
  const last = before.at(-1);
  if (!last || last[1] === null) return [];
  const lastsUntilMs = Math.min(last[0] + measure.holdMs!, own[0]?.[0] ?? endMs, untilMs);
  const value = measure.kind === 'state' ? isOn(measure, numberOf(last)) : last[1];
  return lastsUntilMs > startMs ? [value, lastsUntilMs] : [];
}

/** The day's readings that are glitches, and what the steps over its two ends add to each of its stretches. */
function meterEffect({ measure, before, own, after }: Context, stretches: Stretches): unknown[] {
  const all = registerOf([...before, ...own, ...after]);
  const glitches = glitchesOf(all, measure);
  const { atMs, values } = withoutPlaces(all, glitches);
  const effect: unknown[] = glitches.flatMap((place) => own[place - before.length]?.[0] ?? []);
  const ends = [stretches.edges[0]!, stretches.edges.at(-1)!].map((edgeMs) => atMs.findIndex((ms) => ms >= edgeMs));
  for (const end of new Set(ends)) {
    if (end < 1) continue;
    const step = { atMs: atMs.subarray(end - 1, end + 1), values: values.subarray(end - 1, end + 1) };
    spreadSteps(step, measure, stretches, (slot, from, until) => effect.push([slot, until - from]));
  }
  return effect;
}

function greatestDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestDivisor(b, a % b);
}

class RoomEdges implements EdgeRules<Border, ChannelEdges> {
  readonly merge = mergeBorders;
  private readonly lines: Line[];
  /** Every slot is made of stretches this long. */
  private readonly grainMs: number;

  constructor(
    { measures, lengths }: Shape,
    devices: readonly Device[],
    private readonly offsetsOn: (day: number) => Offsets,
  ) {
    const reaching = new Map(measures.filter(reachesAcrossDays).map((measure) => [measure.name, measure]));
    this.lines = devices.flatMap(({ key, type, validFromMs, validUntilMs }) => {
      const measure = reaching.get(type);
      return measure
        ? [{ key, measure, fromMs: this.instantOf(validFromMs), untilMs: this.instantOf(validUntilMs) }]
        : [];
    });
    this.grainMs = lengths.map(({ ms }) => ms).reduce(greatestDivisor);
  }

  async edgesOf({ day, own, walk }: Neighbours<Border>): Promise<Edges<Border, ChannelEdges>> {
    const [startMs, endMs] = [this.startOf(day), this.startOf(day + 1)];
    const contexts = this.lines
      .filter(({ fromMs, untilMs }) => fromMs < endMs && untilMs > startMs)
      .map((line): Context => ({ ...line, before: [], own: readingsOf(own, line, startMs, endMs), after: [] }));
    const used = new Map<number, Border>();
    const take = (other: number, border: Border, context: Context, readings: EdgeReading[]): EdgeReading[] => {
      if (readings.length === 0) return readings;
      if (!used.has(other)) used.set(other, { ...border, channels: {} });
      used.get(other)!.channels[context.key] = readings;
      return readings;
    };

    let open = contexts;
    let nearest: Border | undefined;
    const looksBack = (other: number): boolean => {
      const untilMs = this.startOf(other + 1);
      open = open.filter((context) => untilMs > Math.max(context.fromMs, earliestNeeded(context, startMs)));
      return open.length > 0;
    };
    for await (const { day: other, border } of walk('earlier', looksBack)) {
      nearest ??= border;
      for (const context of open) {
        const readings = readingsOf(border, context, -Infinity, context.before[0]?.[0] ?? startMs);
        const needed = context.measure.holdMs ? readings.slice(-1) : readings;
        context.before = take(other, border, context, needed).concat(context.before);
      }
    }
    open = contexts;
    const looksAhead = (other: number): boolean => {
      const fromMs = this.startOf(other);
      open = open.filter((context) => fromMs < context.untilMs && fromMs <= latestNeeded(context));
      return open.length > 0;
    };
    for await (const { day: other, border } of walk('later', looksAhead)) {
      for (const context of open) {
        const readings = readingsOf(border, context, context.after.at(-1)?.[0] ?? endMs, Infinity);
        context.after = context.after.concat(take(other, border, context, readings));
      }
    }
    return { ...this.sumUp(day, contexts, nearest), used };
  }

  private sumUp(
    day: number,
    contexts: readonly Context[],
    nearest?: Border,
  ): Omit<Edges<Border, ChannelEdges>, 'used'> {
    const stretches = stretchesOf(this.offsetsOn(day), day, this.grainMs);
    const value: ChannelEdges = {};
    const effects: unknown[] = [];
    let holds = false;
    for (const context of contexts) {
      const { key, measure, before, after } = context;
      // Of a channel's lines on one day, only the first has readings before it, and only the last any after.
      if (before.length + after.length > 0) value[key] = { before: value[key]?.before ?? before, after };
      const effect = measure.holdMs
        ? heldEffect(context, stretches.edges[0]!, stretches.edges.at(-1)!)
        : meterEffect(context, stretches);
      if (effect.length > 0) effects.push(key, effect);
      holds ||= effect.length > 0 && measure.holdMs !== undefined;
    }
    return { value, effect: JSON.stringify(effects), suffice: holds && !nearest?.isRegular };
  }

  private instantOf(wallMs: number): number {
    return Number.isFinite(wallMs) ? instantOf(this.offsetsOn(dayOfWallMs(wallMs)), wallMs) : wallMs;
  }

  private startOf(day: number): number {
    return this.instantOf(day * DAY_MS);
  }
}

/** Gives nothing for a shape whose days stand alone. */
export function edgeRulesOf(
  shape: Shape,
  devices: readonly Device[],
  offsetsOn: (day: number) => Offsets,
): EdgeRules<Border, ChannelEdges> | undefined {
  return shape.measures.some(reachesAcrossDays) ? new RoomEdges(shape, devices, offsetsOn) : undefined;
}

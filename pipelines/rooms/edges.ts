import { DAY_MS, dayOfWallMs } from '../../model/calendar';
import type { ChannelKey } from '../../model/channels';
import type { EdgeRules, Edges, Neighbours } from '../../model/days/edges';
import { instantOf, lastEndOf, type Offsets, type Stretches, stretchesOf } from '../../model/real-time';
import {
  type Border,
  byChannel,
  type ChannelEdges,
  type EdgeReading,
  isOn,
  mergeBorders,
  numberOf,
} from '../../model/rooms/borders';
import type { Device } from '../../model/rooms/devices';
import { kindOf, type Measure, reachesAcrossDays } from '../../model/rooms/measures';
import type { Shape } from '../../model/rooms/shape';
import { intervalEdges, joinEdges } from './intervals/interval-edges';
import { reachOf } from './meters/meter-runs';
import { registerOf, spreadSteps, stepsOf } from './meters/registers';
import { Verdict, verdictsOf } from './meters/verdicts';

/** Which readings of other days bear on a day of rooms, and what they do to it. */

/** How far back a meter's last reading is looked for beyond `maxGap`, only to say how much went uncounted. */
const MAX_WARNED_GAP_MS = 400 * DAY_MS;

/** How many times its reach are read where a meter `needsMore`: a verdict rests on those of the readings around. */
const WIDE_REACHES = 3;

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
  /** How far to each side of the day a meter's readings are wanted. */
  reachMs: number;
  /** On all of a meter's readings. */
  verdicts?: Uint8Array;
}

function readingsOf(border: Border | undefined, line: Line, [fromMs, untilMs]: [number, number]): EdgeReading[] {
  const [from, until] = [Math.max(fromMs, line.fromMs), Math.min(untilMs, line.untilMs)];
  const { isOnOff } = kindOf(line.measure);
  // The channel may have been of another kind when the border was recorded.
  const fits = ([, value, changes]: EdgeReading): boolean => changes !== 0 && (isOnOff || typeof value !== 'boolean');
  return (border?.channels[line.key] ?? []).filter((one) => one[0] >= from && one[0] < until && fits(one));
}

/** The instant back to which earlier readings may matter, or Infinity once none can. */
function earliestNeeded({ measure, before, own, reachMs }: Context, startMs: number): number {
  if (measure.holdMs) return before.length > 0 ? Infinity : startMs - measure.holdMs;
  return startMs - (before.length === 0 && own.length > 0 ? MAX_WARNED_GAP_MS : reachMs);
}

/** The instant up to which later readings may matter, or -Infinity if none can. */
function latestNeeded({ measure, before, own, reachMs }: Context, endMs: number): number {
  return measure.holdMs || before.length + own.length === 0 ? -Infinity : endMs + reachMs;
}

/** Whether a meter is off its course, or has so few readings that each one further away may sway its yardstick. */
function needsMore({ verdicts, before, own, after }: Context): boolean {
  if (!verdicts) return false;
  const isLate = ([atMs, , changes]: EdgeReading, i: number, all: EdgeReading[]): boolean =>
    i > 0 && !changes && atMs - all[i - 1]![0] > DAY_MS;
  return verdicts.some((verdict) => verdict >= Verdict.fell) || before.concat(own, after).some(isLate);
}

/** The value that lasts into the day, and until when. */
function heldEffect({ measure, before, own, untilMs }: Context, startMs: number, endMs: number): unknown[] {
  const last = before.at(-1);
  if (!last || last[1] === null) return [];
  const lastsUntilMs = Math.min(last[0] + measure.holdMs!, own[0]?.[0] ?? endMs, untilMs);
  const value = kindOf(measure).isOnOff ? isOn(measure, numberOf(last)) : last[1];
  return lastsUntilMs > startMs ? [value, lastsUntilMs] : [];
}

/** The verdicts on the day's readings, and what the steps over its two ends add to each of its stretches. */
function meterEffect(
  { measure, before, own, after, verdicts }: Context,
  stretches: Stretches,
  offsets: Offsets,
  day: number,
): unknown[] {
  const { steps } = stepsOf(registerOf([...before, ...own, ...after]), verdicts!, measure, offsets);
  const ownVerdicts = verdicts!.subarray(before.length, before.length + own.length);
  // The step to the first reading that is kept shows in its pieces.
  const first = ownVerdicts.findIndex((verdict) => verdict !== Verdict.glitch);
  const effect: unknown[] = own.flatMap(([atMs], i) =>
    ownVerdicts[i]! >= (i === first ? Verdict.glitch : Verdict.rolledOver) ? [atMs, ownVerdicts[i]] : [],
  );
  const [startMs, endMs] = [lastEndOf(offsets, day - 1), stretches.edges.at(-1)!];
  for (const [step, fromMs] of steps.fromMs.entries()) {
    const untilMs = steps.untilMs[step]!;
    if (untilMs < stretches.edges[0]! || fromMs >= endMs || (fromMs > startMs && untilMs < endMs)) continue;
    const only = (column: Float64Array): Float64Array => column.subarray(step, step + 1);
    const one = {
      fromMs: only(steps.fromMs),
      untilMs: only(steps.untilMs),
      from: only(steps.from),
      until: only(steps.until),
    };
    spreadSteps(one, measure, stretches, { addRise: (slot, from, until) => effect.push([slot, until - from]) });
  }
  return effect;
}

/** A sound meter's context, without the readings that only served to judge it. */
function nearestOf(context: Context, startMs: number, endMs: number): Context {
  const lastMs = Math.max(context.own.at(-1)?.[0] ?? endMs, endMs);
  const before = context.before.filter((_, i, all) => (all[i + 1]?.[0] ?? Infinity) >= startMs);
  const after = context.after.filter((_, i, all) => (all[i - 1]?.[0] ?? -Infinity) <= lastMs);
  return { ...context, before, after, verdicts: new Uint8Array(before.length + context.own.length + after.length) };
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
    measures: readonly Measure[],
    { lengths }: Shape,
    devices: readonly Device[],
    private readonly offsetsOn: (day: number) => Offsets,
  ) {
    const reaching = new Map(measures.map((measure) => [measure.name, measure]));
    this.lines = devices.flatMap(({ key, type, validFromMs, validUntilMs }) => {
      const measure = reaching.get(type);
      return measure
        ? [{ key, measure, fromMs: this.instantOf(validFromMs), untilMs: this.instantOf(validUntilMs) }]
        : [];
    });
    this.grainMs = lengths.map(({ ms }) => ms).reduce(greatestDivisor);
  }

  async edgesOf(neighbours: Neighbours<Border>): Promise<Edges<Border, ChannelEdges>> {
    const { day, own, walk } = neighbours;
    const [startMs, endMs] = [this.startOf(day), this.startOf(day + 1)];
    const lines = this.lines.filter(({ fromMs, untilMs }) => fromMs < endMs && untilMs > startMs);
    const amounts = lines.filter(({ measure }) => kindOf(measure).isIncrement);
    const contexts = lines
      .filter(({ measure }) => !kindOf(measure).isIncrement)
      .map((line): Context => {
        const reachMs = line.measure.holdMs ?? reachOf(line.measure);
        return { ...line, before: [], own: readingsOf(own, line, this.boundsOf(day, line)), after: [], reachMs };
      });
    const used = new Map<number, Border>();
    const nearest = await this.gather(day, walk, contexts, used);
    const unsure = contexts.filter(needsMore);
    for (const context of unsure)
      Object.assign(context, { before: [], after: [], reachMs: WIDE_REACHES * context.reachMs });
    await this.gather(day, walk, unsure, used);
    const intervals = await intervalEdges(neighbours, amounts, (other) => this.startOf(other));
    return joinEdges({ ...this.sumUp(day, contexts, nearest), used }, intervals);
  }

  /** Fills in the contexts, and notes in `used` what they took. Gives the nearest earlier border. */
  private async gather(
    day: number,
    walk: Neighbours<Border>['walk'],
    contexts: readonly Context[],
    used: Map<number, Border>,
  ): Promise<Border | undefined> {
    const [startMs, endMs] = [this.startOf(day), this.startOf(day + 1)];
    const take = (other: number, border: Border, context: Context): EdgeReading[] => {
      const all = readingsOf(border, context, this.boundsOf(other, context));
      const readings = context.measure.holdMs ? all.slice(-1) : all;
      if (readings.length === 0) return readings;
      if (!used.has(other)) used.set(other, { ...border, channels: byChannel() });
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
      for (const context of open) context.before = take(other, border, context).concat(context.before);
    }
    open = contexts;
    const looksAhead = (other: number): boolean => {
      const fromMs = this.startOf(other);
      open = open.filter((context) => fromMs < Math.min(context.untilMs, latestNeeded(context, endMs)));
      return open.length > 0;
    };
    for await (const { day: other, border } of walk('later', looksAhead))
      for (const context of open) context.after = context.after.concat(take(other, border, context));

    for (const context of contexts) {
      const { measure, before, own, after } = context;
      if (!measure.holdMs) context.verdicts = verdictsOf(before.concat(own, after), measure, this.offsetsOn(day));
    }
    return nearest;
  }

  /** The instants between which a day's readings lie. */
  private boundsOf(day: number, { measure }: Line): [number, number] {
    return [this.startOf(day), measure.holdMs ? this.startOf(day + 1) : lastEndOf(this.offsetsOn(day), day)];
  }

  private sumUp(
    day: number,
    contexts: readonly Context[],
    nearest?: Border,
  ): Omit<Edges<Border, ChannelEdges>, 'used'> {
    const offsets = this.offsetsOn(day);
    const stretches = stretchesOf(offsets, day, this.grainMs);
    const [startMs, endMs] = [stretches.edges[0]!, stretches.edges.at(-1)!];
    const value: ChannelEdges = byChannel();
    const effects: unknown[] = [];
    let holds = false;
    for (const whole of contexts) {
      const isAllDay = whole.fromMs <= startMs && whole.untilMs >= endMs;
      const isSound = isAllDay && whole.verdicts?.every((verdict) => verdict === Verdict.sound);
      const context = isSound ? nearestOf(whole, startMs, endMs) : whole;
      const { key, measure, before, after } = context;
      // Of a channel's lines on one day, only the first has readings before it, and only the last any after.
      if (before.length + after.length > 0) value[key] = { before: value[key]?.before ?? before, after, isSound };
      const effect = measure.holdMs
        ? heldEffect(context, startMs, endMs)
        : meterEffect(context, stretches, offsets, day);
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
  followsOwnIntervals = false,
): EdgeRules<Border, ChannelEdges> | undefined {
  const reaching = shape.measures.filter(
    (one) => reachesAcrossDays(one) || (followsOwnIntervals && kindOf(one).isIncrement),
  );
  return reaching.length > 0 ? new RoomEdges(reaching, shape, devices, offsetsOn) : undefined;
}

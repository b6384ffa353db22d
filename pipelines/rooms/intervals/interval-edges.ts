import { DAY_MS } from '../../../model/calendar';
import type { ChannelKey } from '../../../model/channels';
import type { Edges, Neighbours } from '../../../model/days/edges';
import { type Border, byChannel, type ChannelEdges } from '../../../model/rooms/borders';
import { MAX_INTERVAL_MS, type Measure } from '../../../model/rooms/measures';
import { edgeReadingOfSpan, type Span, settled, spansOf } from './spans';

/** Which intervals of other days reach into a day, or overlap one of its own. */

interface Context {
  key: ChannelKey;
  /** How long before its time an interval may start. One that a file gives by its end is within a day. */
  leadMs: number;
  before: Span[];
  own: Span[];
  after: Span[];
}

/** The instants between which a day lies. */
interface Bounds {
  startMs: number;
  endMs: number;
}

function touches({ startMs, endMs }: Bounds, { fromMs, untilMs }: Span): boolean {
  return fromMs < endMs && untilMs > startMs;
}

/** What lies before an interval that ended earlier could reach the day only by overlapping that one. */
function needsEarlier(day: Bounds, { before }: Context, otherEndMs: number): boolean {
  return before.every((span) => touches(day, span)) && otherEndMs > day.startMs - MAX_INTERVAL_MS;
}

function lastEndOf(day: Bounds, spans: readonly Span[]): number {
  let lastMs = day.endMs;
  for (let i = 0; i < spans.length; i++) if (touches(day, spans[i]!)) lastMs = Math.max(lastMs, spans[i]!.untilMs);
  return lastMs;
}

function needsLater(day: Bounds, { before, own, after, leadMs }: Context, otherStartMs: number): boolean {
  return otherStartMs < Math.max(lastEndOf(day, before), lastEndOf(day, own), lastEndOf(day, after)) + leadMs;
}

/** Adds a neighbour's spans to the contexts, and gives the part of its border that they took, if any. */
function take(border: Border, contexts: readonly Context[], side: 'before' | 'after'): Border | undefined {
  let channels: Border['channels'] | undefined;
  for (const context of contexts) {
    const readings = border.channels[context.key];
    if (!readings) continue;
    spansOf(readings, context[side]);
    channels ??= byChannel();
    channels[context.key] = readings;
  }
  return channels && { ...border, channels };
}

/** The spans of other days that reach into the day, or into one of its own. */
function nearSpans({ startMs, endMs }: Bounds, { before, own, after }: Context): Span[] {
  const fromMs = own.length > 0 ? Math.min(startMs, own[0]!.fromMs) : startMs;
  const untilMs = own.length > 0 ? Math.max(endMs, own[own.length - 1]!.untilMs) : endMs;
  return settled(before.concat(after)).filter((span) => span.fromMs < untilMs && span.untilMs > fromMs);
}

function sumUp(day: Bounds, contexts: readonly Context[]): { value: ChannelEdges; fillsDay: boolean } {
  const found = { value: byChannel<ChannelEdges[ChannelKey]>(), fillsDay: false };
  for (const context of contexts) {
    const near = nearSpans(day, context);
    if (near.length === 0) continue;
    const readings = near.map(edgeReadingOfSpan);
    let earlier = 0;
    for (; earlier < near.length && near[earlier]!.fromMs <= day.startMs; earlier++)
      found.fillsDay ||= near[earlier]!.untilMs >= day.endMs;
    found.value[context.key] = { before: readings.slice(0, earlier), after: readings.slice(earlier) };
  }
  return found;
}

/** `channels` are those of amounts on the day. `startOf` gives the instant at which a day starts. */
export async function intervalEdges(
  { day, own, walk }: Neighbours<Border>,
  channels: readonly { key: ChannelKey; measure: Measure }[],
  startOf: (day: number) => number,
): Promise<Edges<Border, ChannelEdges>> {
  const bounds = { startMs: startOf(day), endMs: startOf(day + 1) };
  const contexts = channels.map(({ key, measure: { intervalMs = 0 } }): Context => {
    return { key, leadMs: Math.max(intervalMs, DAY_MS), before: [], own: spansOf(own?.channels[key]), after: [] };
  });
  const used = new Map<number, Border>();
  let nearest: Border | undefined;
  for (const side of ['before', 'after'] as const) {
    let open = contexts;
    const isWanted = (other: number): boolean => {
      const [needs, edgeMs] = side === 'before' ? [needsEarlier, startOf(other + 1)] : [needsLater, startOf(other)];
      open = open.filter((context) => needs(bounds, context, edgeMs));
      return open.length > 0;
    };
    for await (const { day: other, border } of walk(side === 'before' ? 'earlier' : 'later', isWanted)) {
      if (side === 'before') nearest ??= border;
      const taken = take(border, open, side);
      if (taken) used.set(other, taken);
    }
  }
  const { value, fillsDay } = sumUp(bounds, contexts);
  const effect = JSON.stringify(value);
  return { value, effect: effect === '{}' ? '' : effect, used, suffice: fillsDay && !nearest?.isRegular };
}

/** Those of held values and meters, with those of intervals, whose `value` takes both. */
export function joinEdges(
  one: Edges<Border, ChannelEdges>,
  other: Edges<Border, ChannelEdges>,
): Edges<Border, ChannelEdges> {
  const used = new Map(one.used);
  for (const [day, border] of other.used)
    used.set(day, used.has(day) ? { ...border, channels: { ...used.get(day)!.channels, ...border.channels } } : border);
  const value = Object.assign(other.value, one.value);
  return { value, effect: one.effect + other.effect, used, suffice: one.suffice || other.suffice };
}

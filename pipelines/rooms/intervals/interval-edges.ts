import { DAY_MS } from '../../../model/calendar';
import type { ChannelKey } from '../../../model/channels';
import type { Edges, Neighbours } from '../../../model/days/edges';
import type { Border, ChannelEdges } from '../../../model/rooms/borders';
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

/** `channels` are those of amounts on the day. `startOf` gives the instant at which a day starts. */
export async function intervalEdges(
  { day, own, walk }: Neighbours<Border>,
  channels: readonly { key: ChannelKey; measure: Measure }[],
  startOf: (day: number) => number,
): Promise<Edges<Border, ChannelEdges>> {
  const [startMs, endMs] = [startOf(day), startOf(day + 1)];
  const contexts = channels.map(({ key, measure: { intervalMs = 0 } }): Context => {
    return { key, leadMs: Math.max(intervalMs, DAY_MS), before: [], own: spansOf(own?.channels[key]), after: [] };
  });
  const touches = ({ fromMs, untilMs }: Span): boolean => fromMs < endMs && untilMs > startMs;
  const laterEnd = (lastMs: number, span: Span): number => (touches(span) ? Math.max(lastMs, span.untilMs) : lastMs);
  const lastEndOf = ({ before, own, after }: Context): number =>
    after.reduce(laterEnd, own.reduce(laterEnd, before.reduce(laterEnd, endMs)));
  const needs = {
    // What lies before an interval that ended earlier could reach the day only by overlapping that one.
    before: ({ before }: Context, other: number): boolean =>
      before.every(touches) && startOf(other + 1) > startMs - MAX_INTERVAL_MS,
    after: (context: Context, other: number): boolean => startOf(other) < lastEndOf(context) + context.leadMs,
  };

  const used = new Map<number, Border>();
  let nearest: Border | undefined;
  for (const side of ['before', 'after'] as const) {
    let open = contexts;
    const isWanted = (other: number): boolean => {
      open = open.filter((context) => needs[side](context, other));
      return open.length > 0;
    };
    for await (const { day: other, border } of walk(side === 'before' ? 'earlier' : 'later', isWanted)) {
      if (side === 'before') nearest ??= border;
      const taken: Border['channels'] = {};
      for (const context of open) {
        const readings = border.channels[context.key];
        if (!readings) continue;
        context[side] = context[side].concat(spansOf(readings));
        if (!used.has(other)) used.set(other, { ...border, channels: taken });
        taken[context.key] = readings;
      }
    }
  }

  const value: ChannelEdges = {};
  let fillsDay = false;
  for (const { key, before, own, after } of contexts) {
    const [fromMs, untilMs] = [
      Math.min(startMs, own[0]?.fromMs ?? startMs),
      Math.max(endMs, own.at(-1)?.untilMs ?? endMs),
    ];
    const near = settled(before.concat(after)).filter((span) => span.fromMs < untilMs && span.untilMs > fromMs);
    if (near.length === 0) continue;
    const isEarlier = (span: Span): boolean => span.fromMs <= startMs;
    value[key] = {
      before: near.filter(isEarlier).map(edgeReadingOfSpan),
      after: near.filter((span) => !isEarlier(span)).map(edgeReadingOfSpan),
    };
    fillsDay ||= near.some((span) => span.fromMs <= startMs && span.untilMs >= endMs);
  }
  return {
    value,
    effect: Object.keys(value).length > 0 ? JSON.stringify(value) : '',
    used,
    suffice: fillsDay && !nearest?.isRegular,
  };
}

/** Those of held values and meters, with those of intervals. */
export function joinEdges(
  one: Edges<Border, ChannelEdges>,
  other: Edges<Border, ChannelEdges>,
): Edges<Border, ChannelEdges> {
  const used = new Map(one.used);
  for (const [day, border] of other.used)
    used.set(day, used.has(day) ? { ...border, channels: { ...used.get(day)!.channels, ...border.channels } } : border);
  const value = { ...other.value, ...one.value };
  return { value, effect: one.effect + other.effect, used, suffice: one.suffice || other.suffice };
}

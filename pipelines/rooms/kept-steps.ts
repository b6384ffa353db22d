/**
 * A kept day has its share of a meter's step over midnight, and cannot give it back. So the other days keep theirs, and
 * pass over a late reading that would cut that step in two. Otherwise their totals would not add up.
 */
import type { ChannelKey } from '../../model/channels';
import type { EdgeRules, Neighbour } from '../../model/days/edges';
import type { Border, ChannelEdges, EdgeReading } from '../../model/rooms/borders';
import type { Device } from '../../model/rooms/devices';
import { kindOf } from '../../model/rooms/measures';
import type { Shape } from '../../model/rooms/shape';

type Day = Omit<Neighbour<Border>, 'border'> & { border?: Border };
type Step = [from: EdgeReading, until: EdgeReading];

const isInside = ([atMs]: EdgeReading, [[fromMs], [untilMs]]: Step): boolean => fromMs < atMs && atMs < untilMs;

/** The steps that the days were built with, that a kept day has part of, and that now have a reading inside. */
function cutSteps(days: readonly Day[], key: ChannelKey, maxGapMs: number): Step[] {
  const steps: Step[] = [];
  let last: EdgeReading | undefined;
  let isShared = false;
  for (const { built, isKept = false } of days) {
    const readings = built?.channels[key] ?? [];
    const [first] = readings;
    isShared ||= isKept;
    if (!first) continue;
    if (last && isShared && first[0] - last[0] <= maxGapMs) steps.push([last, first]);
    [last, isShared] = [readings.at(-1), isKept];
  }
  return steps.filter((step) =>
    days.some(({ border, isKept }) => !isKept && border?.channels[key]?.some((reading) => isInside(reading, step))),
  );
}

function without(steps: readonly Step[], readings: readonly EdgeReading[]): EdgeReading[] {
  const all = readings.flatMap((reading, i) => {
    // A border leaves out readings far from midnight, as the step's own end may now be.
    const hidden =
      reading[2] === undefined ? [] : steps.flat().filter((end) => isInside(end, [readings[i - 1]!, reading]));
    return [...hidden, reading];
  });
  return all.filter((reading) => !steps.some((step) => isInside(reading, step)));
}

export function withKeptSteps(
  rules: EdgeRules<Border, ChannelEdges> | undefined,
  { measures }: Shape,
  devices: readonly Device[],
): EdgeRules<Border, ChannelEdges> | undefined {
  const gaps = new Map(
    measures.filter((measure) => kindOf(measure).isRegister).map(({ name, maxGapMs }) => [name, maxGapMs!]),
  );
  const meters = new Map(devices.flatMap(({ key, type }) => (gaps.has(type) ? [[key, gaps.get(type)!] as const] : [])));
  if (!rules || meters.size === 0) return rules;
  return {
    merge: rules.merge,
    async edgesOf({ own, walk, ...itself }): ReturnType<typeof rules.edgesOf> {
      const met = new Map<number, Day>([[itself.day, { ...itself, border: own }]]);
      const cuts = new Map<ChannelKey, Step[]>();
      /** A kept day's meters are as they were built, whatever came later. */
      const borderOf = ({ border, built, isKept }: Day): Border | undefined => {
        if (!border || (cuts.size === 0 && !(isKept && built))) return border;
        const channels = Object.entries(border.channels).map(([key, readings]) => {
          if (isKept && built && meters.has(key)) return [key, built.channels[key] ?? []];
          return [key, cuts.has(key) ? without(cuts.get(key)!, readings) : readings];
        });
        return { ...border, channels: Object.fromEntries(channels) };
      };
      const find = (): ReturnType<typeof rules.edgesOf> =>
        rules.edgesOf({
          ...itself,
          own: borderOf(met.get(itself.day)!),
          async *walk(direction, isWanted): AsyncGenerator<Neighbour<Border>> {
            for await (const one of walk(direction, isWanted)) {
              met.set(one.day, one);
              yield { ...one, border: borderOf(one)! };
            }
          },
        });

      const plain = await find();
      const days = [...met.values()].sort((a, b) => a.day - b.day);
      for (const [key, maxGapMs] of days.some(({ isKept }) => isKept) ? meters : []) {
        const steps = cutSteps(days, key, maxGapMs);
        if (steps.length > 0) cuts.set(key, steps);
      }
      if (cuts.size === 0) return plain;

      const edges = await find();
      for (const [key, steps] of itself.isKept ? [] : cuts) {
        const here = steps.filter((step) => own?.channels[key]?.some((reading) => isInside(reading, step)));
        if (here.length === 0) continue;
        const passedOver = here.map(([[fromMs], [untilMs]]): [number, number] => [fromMs, untilMs]);
        edges.value[key] = { ...(edges.value[key] ?? { before: [], after: [] }), passedOver };
        edges.effect += JSON.stringify([key, passedOver]);
        edges.passOver = true;
      }
      return edges;
    },
  };
}

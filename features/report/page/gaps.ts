import { button, element, goTo } from '../../../formats/page/browser/dom';
import { duration, timeSpan } from '../../../formats/page/browser/wording';
import { counted, grouped } from '../../../model/text';
import { Head, isKnown } from '../../summary/totals';
import { causesOf } from './figures';
import type { Room } from './site';
import type { Topic } from './topics';
import type { Stretch, View } from './view';

const SHOWN_GAPS = 5;

/** The runs of steps without a figure that have some of the chosen time, the longest first. */
function gapsOf(view: View, room: Room, { measure, only }: Topic): Stretch[] {
  const merging = { layout: only, isOpenOnly: false, into: new Float64Array(only.width) };
  const gaps: Stretch[] = [];
  for (let step = view.steps.start, { end } = view.steps; step < end; step++) {
    const totals = view.totalsOf(room, { start: step, end: step + 1 }, merging);
    // The hour that the clocks skip is no gap.
    if (isKnown(measure, totals) || totals[Head.ms] === 0 || view.isToCome({ start: step, end: step + 1 })) continue;
    if (gaps.at(-1)?.end === step) gaps.at(-1)!.end++;
    else gaps.push({ start: step, end: step + 1 });
  }
  return gaps.filter((gap) => !view.isClosed(gap)).sort((a, b) => b.end - b.start - (a.end - a.start));
}

/** The gaps in the chosen measure with all their causes, and how many each other measure has. */
export function gapList(view: View, room: Room): HTMLElement[] {
  const topic = room.topics.includes(view.choice.topic) ? view.choice.topic : room.topics[0];
  if (!topic) return [];
  const gaps = gapsOf(view, room, topic);
  const items = gaps.slice(0, SHOWN_GAPS).map((gap) => {
    const [startMs, endMs] = view.timesOf(gap);
    const when = element('strong', {}, `${timeSpan(startMs, endMs)} (${duration((endMs - startMs) / 1000)})`);
    return element('li', {}, when, ...causesOf(view, room, topic, gap).map((cause) => element('div', {}, cause)));
  });
  const others = room.topics.flatMap((other) => {
    const count = other === topic ? 0 : gapsOf(view, room, other).length;
    const label = `${other.name}: ${counted(count, 'gap')}`;
    const follow = (): void => {
      view.choose({ topic: other });
      goTo('#gaps', 'nearest');
    };
    return count === 0 ? [] : [button(label, follow, { class: 'link' })];
  });
  const title = gaps.length > SHOWN_GAPS ? `the longest of ${grouped(gaps.length)} gaps` : counted(gaps.length, 'gap');
  return [
    ...(gaps.length > 0 ? [element('h3', {}, `${topic.name}: ${title}`), element('ul', { id: 'gaps' }, ...items)] : []),
    ...(others.length > 0 ? [element('p', { class: 'others' }, ...others)] : []),
  ];
}

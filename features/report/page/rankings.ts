import { card, element, fill, hint } from '../../../formats/page/browser/dom';
import { counted } from '../../../model/text';
import type { Count } from '../../summary/totals';
import { describeChoice, joinLines, roomLines, stuckMark } from './figures';
import { roomLink } from './room-link';
import { countFact, knownFact, say, type Topic } from './topics';
import type { View } from './view';

const SHOWN_ROOMS = 10;

/** The measures whose columns a condition names. */
function topicsIn({ site }: View, { condition }: Count): Topic[] {
  const words = condition.toLowerCase().split(/[^\p{L}\d_]+/u);
  return site.topics.filter(({ measure }) => words.some((word) => word.startsWith(measure.prefix.toLowerCase())));
}

function rankingOf(view: View, count: Count): HTMLElement {
  const fact = countFact(count);
  const lines = roomLines(view);
  const ranked = lines
    .filter(({ totals }) => fact.value(totals))
    .sort((a, b) => fact.value(b.totals)! - fact.value(a.totals)!);
  const items = ranked.slice(0, SHOWN_ROOMS).map((line) => {
    const share = (100 * fact.value(line.totals)!) / fact.value(ranked[0]!.totals)!;
    const name = element(
      'span',
      {},
      roomLink(view, line.name),
      ' ',
      stuckMark(view, line, topicsIn(view, count), 'stuck'),
    );
    return element('li', { style: `--share: ${share}%` }, name, element('strong', {}, say(fact, line.totals)));
  });
  const total = `${say(fact, joinLines(view, '', ranked).totals)} in ${counted(ranked.length, 'room')}`;
  const known = knownFact(count);
  const all = joinLines(view, '', lines).totals;
  const verdict = known.value(all)
    ? `${ranked.length > 0 ? total : 'It never held in any room'}, of ${say(known, all)} with data.`
    : view.isClosed(view.steps)
      ? 'It was closed.'
      : 'No room has the data to tell.';
  return element(
    'div',
    { class: 'ranking' },
    element('h3', {}, fact.title),
    hint(element('code', {}, count.condition), element('br'), verdict),
    element('ol', {}, ...items),
  );
}

/** For each of the settings' counts, the rooms in which it held for longest. */
export function rankingsCard(view: View): HTMLElement | undefined {
  const { counts } = view.site.layout;
  if (counts.length === 0) return undefined;
  const [caption, lists] = [hint(), element('div', { class: 'thirds' })];
  view.watch(['rows'], () => {
    caption.textContent = `${describeChoice(view)}. The hours in which each condition held. Time without data is not counted.`;
    fill(lists, ...counts.map((count) => rankingOf(view, count)));
  });
  return card('rankings', 'Rooms that stand out', false, caption, lists);
}

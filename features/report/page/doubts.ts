import { card, element, hint } from '../../../formats/page/browser/dom';
import { countDays, describeRanges } from '../../../model/calendar';
import { channelLabel } from '../../../model/rooms/health-findings';
import { counted, grouped } from '../../../model/text';
import type { ReportDoubt } from '../page-data';
import { roomLink } from './room-link';
import type { View } from './view';

const SHOWN_DOUBTS = 50;
const SHOWN_CHANNELS = 8;

function doubtItem(view: View, { code, message, remedy, days, channels }: ReportDoubt): HTMLElement {
  const named = channels
    .slice(0, SHOWN_CHANNELS)
    .flatMap((channel, at) => [
      `${at === 0 ? 'Left out: ' : ', '}${channelLabel(channel)} (${channel.channelType}) in `,
      roomLink(view, channel.locationId),
    ]);
  const more = channels.length > SHOWN_CHANNELS && ` and ${grouped(channels.length - SHOWN_CHANNELS)} more`;
  return element(
    'li',
    {},
    element(
      'p',
      {},
      element('span', { class: 'badge doubtful' }, code),
      ' ',
      element(
        'strong',
        {},
        days.length > 0 ? `${describeRanges(days, 3)} (${counted(countDays(days), 'day')})` : 'Any day',
      ),
    ),
    element('p', {}, message),
    channels.length > 0 && hint(...named, more),
    element('p', { class: 'settle' }, remedy),
  );
}

export function doubtsCard(view: View): HTMLElement | undefined {
  const { doubts, commands } = view.site;
  if (doubts.length === 0) return undefined;
  return card(
    'doubts',
    'Doubts',
    false,
    hint(
      'These readings could have made a figure wrong, so they are in none. Mend the input, or add the flag that is named to:',
    ),
    element('pre', {}, commands.retry),
    element('ul', {}, ...doubts.slice(0, SHOWN_DOUBTS).map((doubt) => doubtItem(view, doubt))),
    doubts.length > SHOWN_DOUBTS &&
      hint(`For the other ${grouped(doubts.length - SHOWN_DOUBTS)}, run `, element('code', {}, commands.status)),
  );
}

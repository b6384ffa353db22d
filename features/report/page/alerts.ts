import { card, element, hint } from '../../../formats/page/browser/dom';
import { moment } from '../../../formats/page/browser/wording';
import type { Alert } from '../../../model/night/alert-rules';
import { roomLink } from './room-link';
import type { View } from './view';

function detailOf({ sensorId, channelId, reason }: Alert): string {
  return [[sensorId, channelId].filter(Boolean).join('/'), reason].filter(Boolean).join(': ');
}

export function alertsCard(view: View): HTMLElement | undefined {
  const { alerts } = view.site;
  if (alerts.length === 0) return undefined;
  const table = view.table<Alert>('Alerts', [
    { title: 'Room', value: ({ locationId }) => locationId, cell: ({ locationId }) => roomLink(view, locationId) },
    { title: 'Alert', value: ({ rule }) => rule, cell: ({ rule }) => element('span', { class: 'badge failed' }, rule) },
    { title: 'Since', value: ({ at }) => at, cell: ({ at }) => moment(at) },
    ...(alerts.some(detailOf)
      ? [
          {
            title: 'Channel',
            value: detailOf,
            cell: (alert: Alert) => element('span', { class: 'prose' }, detailOf(alert)),
          },
        ]
      : []),
  ]);
  const caption = hint('These had begun and not ended when this page was made, whatever days it shows.');
  return card('alerts', 'Open alerts', false, caption, table.show(alerts));
}

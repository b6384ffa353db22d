import { card, element, hint } from '../../../formats/page/browser/dom';
import { counted, grouped } from '../../../model/text';
import type { RejectGroup } from '../page-data';
import type { View } from './view';

function groupsTable(view: View, groups: readonly RejectGroup[]): HTMLElement {
  return view
    .table<RejectGroup>('Rejects', [
      { title: 'Reason', value: ({ reason }) => reason },
      {
        title: 'Rows',
        isNumeric: true,
        value: ({ count }) => count,
        cell: ({ count, isAtLeast }) => `${grouped(count)}${isAtLeast ? ' or more' : ''}`,
      },
      {
        title: 'File and first line',
        value: ({ file }) => file,
        cell: ({ file, firstLine }) =>
          element('span', { title: file }, `${file.split(/[/\\]/).at(-1)}:${firstLine ?? ''}`),
      },
      {
        title: 'Its cells',
        value: ({ firstRow }) => firstRow ?? null,
        cell: ({ firstRow }) => element('code', {}, firstRow),
      },
      { title: 'Listed in', value: ({ listing }) => listing },
    ])
    .show(groups);
}

export function rejectsCard(view: View): HTMLElement {
  const { groups, unknownChannels } = view.site.rejects;
  if (groups.length === 0) return card('rejects', 'Rejects', false, hint('No row was rejected.'));
  const strangers = unknownChannels.map(({ name, count, nearMatch }) =>
    element(
      'li',
      {},
      element('strong', {}, name),
      ` has ${counted(count, 'reading')}.`,
      nearMatch && ` Is it ${nearMatch}?`,
    ),
  );
  return card(
    'rejects',
    'Rejects',
    false,
    hint("Input rows that are in no slot: those of the report's days, and any without a readable time."),
    groupsTable(view, groups),
    strangers.length > 0 && element('h3', {}, 'Channels that are not in the devices'),
    strangers.length > 0 && element('ul', {}, ...strangers),
  );
}

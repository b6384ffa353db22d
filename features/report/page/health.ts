import { card, element, hint } from '../../../formats/page/browser/dom';
import type { Column } from '../../../formats/page/browser/table';
import { duration, moment, NO_FIGURE } from '../../../formats/page/browser/wording';
import { countDays, describeRange } from '../../../model/calendar';
import { channelLabel, describeFinding } from '../../../model/rooms/health-findings';
import { counted, grouped } from '../../../model/text';
import type { ChannelInRoom, ChannelTotals, Spell } from '../page-data';
import { roomLink } from './room-link';
import type { Site } from './site';
import type { View } from './view';

/** `words` follow "2 channels". The gravest come first. */
export const FAULTS = {
  silent: { name: 'Silent', words: 'silent', tone: 'silent' },
  rejected: { name: 'Rejected', words: 'with only rejected readings', tone: 'silent' },
  stuck: { name: 'Stuck', words: 'stuck', tone: 'stuck' },
  'low-battery': { name: 'Low on battery', words: 'low on battery', tone: 'low-battery' },
  'was-stuck': { name: 'Was stuck', words: 'stuck for a time', tone: 'stuck' },
  'was-rejected': { name: 'Was rejected', words: 'rejected for a time', tone: 'missing' },
  'was-silent': { name: 'Was silent', words: 'silent for a time', tone: 'missing' },
};

/** A finding at the end of the report, or a spell before that. */
interface Fault extends ChannelInRoom {
  kind: keyof typeof FAULTS;
  text: string;
}

function faultOfSpell(spell: Spell): Fault {
  const { kind, channelType, reason } = spell;
  const when = `${describeRange(spell)} (${counted(countDays([spell]), 'day')})`;
  const text = `${channelLabel(spell)} (${channelType}): ${reason}, ${when}`;
  return { ...spell, kind: `was-${kind}`, text };
}

export function faultsOf({ findings, spells }: Site): Fault[] {
  const faults = [
    ...findings.map((finding): Fault => ({ ...finding, text: describeFinding(finding) })),
    ...spells.filter(({ isFinding }) => !isFinding).map(faultOfSpell),
  ];
  const kinds = Object.keys(FAULTS);
  return faults.sort((a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind));
}

export function faultBadge({ kind }: Fault): HTMLElement {
  return element('span', { class: `badge ${FAULTS[kind].tone}` }, FAULTS[kind].name);
}

function roomColumn(view: View): Column<ChannelInRoom> {
  return { title: 'Room', value: ({ locationId }) => locationId, cell: ({ locationId }) => roomLink(view, locationId) };
}

function faultsTable(view: View, name: string, faults: readonly Fault[]): HTMLElement {
  return view
    .table<Fault>(name, [
      roomColumn(view),
      { title: 'Finding', value: ({ kind }) => FAULTS[kind].name, cell: faultBadge },
      { title: 'Channel', value: ({ text }) => text, cell: ({ text }) => element('span', { class: 'prose' }, text) },
    ])
    .show(faults);
}

function channelsTable(view: View): HTMLElement {
  const table = view.table<ChannelTotals>('Channels', [
    roomColumn(view),
    { title: 'Channel', value: channelLabel },
    { title: 'Type', value: ({ channelType }) => channelType },
    {
      title: 'Readings',
      isNumeric: true,
      value: ({ readings }) => readings,
      cell: ({ readings }) => grouped(readings),
    },
    { title: 'First', value: ({ firstTime }) => firstTime, cell: ({ firstTime }) => moment(firstTime) },
    { title: 'Last', value: ({ lastTime }) => lastTime, cell: ({ lastTime }) => moment(lastTime) },
    {
      title: 'Longest gap in a day',
      isNumeric: true,
      value: ({ longestGapSeconds }) => longestGapSeconds,
      cell: ({ longestGapSeconds }) => duration(longestGapSeconds),
    },
    {
      title: 'Battery',
      isNumeric: true,
      value: ({ lastBattery }) => lastBattery,
      cell: ({ lastBattery }) => (lastBattery === null ? NO_FIGURE : `${Math.floor(lastBattery)}%`),
    },
  ]);
  const { channels } = view.site;
  const details = element(
    'details',
    {},
    element('summary', {}, `Every channel (${grouped(channels.length)})`),
    table.show(channels),
  );
  details.addEventListener('toggle', () => table.draw());
  return details;
}

export function healthCard(view: View): HTMLElement {
  const { healthAsOf } = view.site;
  if (!healthAsOf) return card('health', 'Sensor health', false, hint('It is known only for days that are built.'));
  const isOpen = view.site.days.some(({ date, openUntilMs }) => date === healthAsOf && openUntilMs !== undefined);
  const faults = faultsOf(view.site);
  const findings = faults.filter(({ kind }) => !kind.startsWith('was-'));
  const earlier = faults.filter(({ kind }) => kind.startsWith('was-'));
  const verdict =
    findings.length > 0
      ? counted(findings.length, 'finding')
      : 'No channel was silent, rejected, stuck or low on battery';
  return card(
    'health',
    'Sensor health',
    false,
    hint(`${verdict} ${isOpen ? 'so far on' : 'at the end of'} ${healthAsOf}.`),
    findings.length > 0 && faultsTable(view, 'Findings', findings),
    earlier.length > 0 && element('h3', {}, 'Earlier faults'),
    earlier.length > 0 && faultsTable(view, 'Earlier faults', earlier),
    channelsTable(view),
  );
}

import type { ChannelTotals } from '../../model/report/page-data';
import { channelLabel, describeFinding, type Finding } from '../../model/rooms/health-findings';
import { counted, grouped } from '../../model/text';
import { card, element, hint } from '../dom';
import { type Column, Table } from '../table';
import { duration, moment, NO_FIGURE } from '../wording';
import { roomLink } from './room-link';
import type { View } from './view';

export const FINDING_NAMES: Readonly<Record<Finding['kind'], string>> = {
  silent: 'Silent',
  stuck: 'Stuck',
  'low-battery': 'Low on battery',
};

export function findingBadge({ kind }: Finding): HTMLElement {
  return element('span', { class: `badge ${kind}` }, FINDING_NAMES[kind]);
}

function roomColumn(view: View): Column<Finding | ChannelTotals> {
  return { title: 'Room', value: ({ locationId }) => locationId, cell: ({ locationId }) => roomLink(view, locationId) };
}

function findingsTable(view: View): HTMLElement {
  return new Table<Finding>('Findings', [
    { title: 'Finding', value: ({ kind }) => FINDING_NAMES[kind], cell: findingBadge },
    roomColumn(view),
    {
      title: 'Channel',
      value: describeFinding,
      cell: (one) => element('span', { class: 'prose' }, describeFinding(one)),
    },
  ]).show(view.report.findings);
}

function channelsTable(view: View): HTMLElement {
  return new Table<ChannelTotals>('Channels', [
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
  ]).show(view.report.channels);
}

export function healthCard(view: View): HTMLElement {
  const { healthAsOf, findings, channels } = view.report;
  if (!healthAsOf) return card('health', 'Sensor health', false, hint('It is known only for days that are built.'));
  const verdict =
    findings.length > 0 ? counted(findings.length, 'finding') : 'No channel is silent, stuck or low on battery';
  const everyChannel = element('summary', {}, `Every channel (${grouped(channels.length)})`);
  return card(
    'health',
    'Sensor health',
    false,
    hint(`${verdict} at the end of ${healthAsOf}.`),
    findings.length > 0 && findingsTable(view),
    element('details', {}, everyChannel, channelsTable(view)),
  );
}

import { pageBytes, pageData } from '../../../formats/page/browser/dom';
import { compareCodePoints, naturalKey } from '../../../model/text';
import { isKnown, type MeasureTotals } from '../../summary/totals';
import { Unpacker } from '../packing';
import type { ChannelTotals, ReportRoom, RoomsReport, Spell } from '../page-data';
import { type Topic, topicOf } from './topics';

/** What the page carries, unpacked and indexed. Nothing here depends on the reader's choices. */

export interface Room extends ReportRoom {
  /** By bin. */
  totals: Float64Array;
  channels: ChannelTotals[];
  spells: Spell[];
  /** The measures that it has a channel or a figure of. */
  topics: Topic[];
}

export interface Site extends RoomsReport {
  rooms: Room[];
  /** The measures that some room has. */
  topics: Topic[];
  groups: string[];
  /** For each room of `daily`. */
  dailyTables: Float64Array[];
}

function byRoom<Item extends { locationId: string }>(items: readonly Item[]): Map<string, Item[]> {
  const lists = new Map<string, Item[]>(items.map(({ locationId }) => [locationId, []]));
  for (const item of items) lists.get(item.locationId)!.push(item);
  return lists;
}

export function isEverKnown(totals: Float64Array, width: number, measure: MeasureTotals): boolean {
  for (let start = 0; start < totals.length; start += width) if (isKnown(measure, totals, start)) return true;
  return false;
}

export function loadSite(): Site {
  const report = pageData<RoomsReport>();
  const { layout, bins, daily } = report;
  const unpacker = new Unpacker(pageBytes());
  const tables = unpacker.tables(report.rooms.length, bins.isOpen.length, layout.width);
  const dailyTables =
    typeof daily === 'object'
      ? unpacker.tables(daily.rooms.length, daily.bins.isOpen.length, daily.layout.width + 1)
      : [];
  const [channels, spells] = [byRoom(report.channels), byRoom(report.spells)];
  const all = layout.measures.map((measure) => topicOf(layout, measure));
  const rooms = report.rooms.map((room, index): Room => {
    const [totals, own] = [tables[index]!, channels.get(room.name) ?? []];
    const topics = all.filter(
      ({ measure }) =>
        own.some(({ channelType }) => channelType === measure.name) || isEverKnown(totals, layout.width, measure),
    );
    return { ...room, totals, channels: own, spells: spells.get(room.name) ?? [], topics };
  });
  const topics = all.filter((topic) => rooms.some((room) => room.topics.includes(topic)));
  const groups = [...new Set(rooms.flatMap((room) => room.groups.map(({ name }) => name)))];
  return {
    ...report,
    rooms,
    dailyTables,
    topics: topics.length > 0 ? topics : all.slice(0, 1),
    groups: groups.sort((a, b) => compareCodePoints(naturalKey(a), naturalKey(b))),
  };
}

/** `Floor 4`. A name such as `First floor` says what it is by itself. */
export function groupLabel({ by = '' }: Site, group: string): string {
  if (group === '') return `No ${by}`;
  return group.toLowerCase().includes(by.toLowerCase()) ? group : `${by} ${group}`;
}

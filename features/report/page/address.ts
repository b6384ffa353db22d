import { type DateRange, describeRange, isDate } from '../../../model/calendar';
import { clipped } from '../../../model/text';
import { groupLabel, isEverKnown, type Room, type Site } from './site';
import type { Topic } from './topics';

/** What the reader has chosen to see. It is kept in the address, so that a view can be reloaded, undone and sent. */
export interface Choice extends DateRange {
  room: Room | undefined;
  /** Else the page picks the room, and the address names none. */
  isRoomChosen: boolean;
  topic: Topic;
  group: string | undefined;
  isOpenOnly: boolean;
  /** By a table's name: its order, as the table words it. */
  orders: ReadonlyMap<string, string>;
}

const ORDER = 'sort.';

export function usualRoom({ topics, layout }: Site, rooms: readonly Room[]): Room | undefined {
  return rooms.find(({ totals }) => isEverKnown(totals, layout.width, topics[0]!.measure)) ?? rooms[0];
}

/** What this report does not have is passed over, as in an address that was made for an earlier one. */
export function choiceIn(site: Site, hash: string): Choice {
  const asked = new URLSearchParams(hash.slice(1));
  const dateAt = (edge: keyof DateRange): string => (isDate(asked.get(edge) ?? '') ? asked.get(edge)! : site[edge]);
  const period = { from: [dateAt('from'), site.from].sort()[1]!, until: [dateAt('until'), site.until].sort()[0]! };
  const room = site.rooms.find(({ name }) => name === asked.get('room'));
  return {
    ...(period.from <= period.until ? period : { from: site.from, until: site.until }),
    room,
    isRoomChosen: room !== undefined,
    topic: site.topics.find(({ measure }) => measure.name === asked.get('measure')) ?? site.topics[0]!,
    group: site.groups.find((name) => name === asked.get('group')),
    isOpenOnly: site.opening !== undefined && asked.get('hours') === 'open',
    orders: new Map(
      [...asked].flatMap(([key, order]) => (key.startsWith(ORDER) ? [[key.slice(ORDER.length), order]] : [])),
    ),
  };
}

export function hashOf(
  site: Site,
  { from, until, room, isRoomChosen, topic, group, isOpenOnly, orders }: Choice,
): string {
  const asked = {
    ...(room && isRoomChosen && { room: room.name }),
    ...((from !== site.from || until !== site.until) && { from, until }),
    ...(topic !== site.topics[0] && { measure: topic.measure.name }),
    ...(group !== undefined && { group }),
    ...(isOpenOnly && { hours: 'open' }),
    ...Object.fromEntries([...orders].map(([table, order]) => [ORDER + table, order])),
  };
  // A bare # would scroll to the top.
  return `#${new URLSearchParams(asked).toString() || 'all'}`;
}

/** A sentence for each part of an address that `shown` does not follow. */
export function departuresFrom(site: Site, hash: string, shown: Choice): string[] {
  const asked = new URLSearchParams(hash.slice(1));
  const departures: string[] = [];
  const note = (wanted: string, instead: string): number => departures.push(`The link asks for ${wanted}. ${instead}.`);
  const quoted = (key: string): string => `"${clipped(asked.get(key)!, 100)}"`;
  const differs = (key: string, value: string | undefined): boolean => asked.has(key) && asked.get(key) !== value;

  if (differs('from', shown.from) || differs('until', shown.until)) {
    const days = { from: asked.get('from') ?? site.from, until: asked.get('until') ?? site.until };
    note(
      `${clipped(describeRange(days), 100)}, and this report has ${describeRange(site)}`,
      `It shows ${describeRange(shown)}`,
    );
  }
  if (differs('group', shown.group))
    note(`the group ${quoted('group')}, which has no room in these days`, 'All rooms are shown');
  if (differs('room', shown.room?.name)) {
    const isElsewhere = site.rooms.some(({ name }) => name === asked.get('room'));
    const place = isElsewhere ? groupLabel(site, shown.group!) : 'this report';
    note(`the room ${quoted('room')}, which is not in ${place}`, `It shows ${shown.room?.name ?? 'none'}`);
  }
  if (differs('measure', shown.topic.measure.name))
    note(`the measure ${quoted('measure')}, which this report does not have`, `It shows ${shown.topic.name}`);
  if (asked.get('hours') === 'open' && !shown.isOpenOnly)
    note('opening hours, and this report has none', 'It shows all hours');
  for (const [table, order] of choiceIn(site, hash).orders) {
    if (!shown.orders.has(table))
      note(`an order that this report does not have, "${clipped(`${table} by ${order}`, 100)}"`, 'It is left out');
  }
  return departures;
}

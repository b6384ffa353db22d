import { type DateRange, isDate } from '../../../model/calendar';
import { isEverKnown, type Room, type Site } from './site';
import type { Topic } from './topics';

/** What the reader has chosen to see. It is kept in the address, so that a view can be reloaded, undone and sent. */
export interface Choice extends DateRange {
  room: Room | undefined;
  topic: Topic;
  group: string | undefined;
  isOpenOnly: boolean;
}

function usualChoice({ from, until, rooms, topics, layout }: Site): Choice {
  const topic = topics[0]!;
  const hasFigures = ({ totals }: Room): boolean => isEverKnown(totals, layout.width, topic.measure);
  return { from, until, room: rooms.find(hasFigures) ?? rooms[0], topic, group: undefined, isOpenOnly: false };
}

/** What this report does not have is passed over, as in an address that was made for an earlier one. */
export function choiceIn(site: Site, hash: string): Choice {
  const usual = usualChoice(site);
  const asked = new URLSearchParams(hash.slice(1));
  const dateAt = (edge: keyof DateRange): string => (isDate(asked.get(edge) ?? '') ? asked.get(edge)! : site[edge]);
  const period = { from: [dateAt('from'), site.from].sort()[1]!, until: [dateAt('until'), site.until].sort()[0]! };
  return {
    ...usual,
    ...(period.from <= period.until && period),
    room: site.rooms.find(({ name }) => name === asked.get('room')) ?? usual.room,
    topic: site.topics.find(({ measure }) => measure.name === asked.get('measure')) ?? usual.topic,
    group: site.groups.find((name) => name === asked.get('group')),
    isOpenOnly: site.opening !== undefined && asked.get('hours') === 'open',
  };
}

export function hashOf(site: Site, { from, until, room, topic, group, isOpenOnly }: Choice): string {
  const asked = {
    ...(room && { room: room.name }),
    ...((from !== site.from || until !== site.until) && { from, until }),
    ...(topic !== site.topics[0] && { measure: topic.measure.name }),
    ...(group !== undefined && { group }),
    ...(isOpenOnly && { hours: 'open' }),
  };
  return `#${new URLSearchParams(asked)}`;
}

import { element } from '../../../formats/page/browser/dom';
import { timeSpan } from '../../../formats/page/browser/wording';
import { describeRange, overlaps } from '../../../model/calendar';
import { channelLabel } from '../../../model/rooms/health-findings';
import { coverageOf, Head, isKnown, mergeTotals } from '../../summary/totals';
import { causesOfGap } from '../causes';
import type { Spell } from '../page-data';
import type { Choice } from './address';
import { groupLabel, type Room } from './site';
import type { Topic } from './topics';
import type { Stretch, View } from './view';

/** A room or a group, in the chosen time. */
export interface Line {
  name: string;
  rooms: Room[];
  totals: Float64Array;
  /** The share of the time so far for which it has figures, as a mean over each room's measures. */
  withData: number | null;
}

const MOST_CAUSES = 8;

export function roomLine(view: View, room: Room, group = view.choice.group): Line {
  const totals = view.totalsOf(room, view.steps, { group });
  const past = totals.slice();
  for (const rest of view.stepsToCome) past[Head.ms]! -= view.totalsOf(room, rest, { group })[Head.ms]!;
  const shares = room.topics.map(({ measure }) => coverageOf(measure, past));
  return { name: room.name, rooms: [room], totals, withData: meanOf(shares) };
}

function meanOf(shares: readonly (number | null)[]): number | null {
  const known = shares.filter((share) => share !== null);
  return known.length === 0 ? null : known.reduce((sum, share) => sum + share, 0) / known.length;
}

let latest: { key: string; lines: Line[] } | undefined;

/** Several parts of the page want these after each choice. */
export function roomLines(view: View): Line[] {
  const { from, until, group, isOpenOnly }: Choice = view.choice;
  const key = JSON.stringify([from, until, group, isOpenOnly]);
  if (latest?.key !== key) latest = { key, lines: view.rooms.map((room) => roomLine(view, room)) };
  return latest.lines;
}

export function joinLines({ site: { layout } }: View, name: string, lines: readonly Line[]): Line {
  const totals = new Float64Array(layout.width);
  for (const line of lines) mergeTotals(layout, totals, line.totals);
  return {
    name,
    rooms: lines.flatMap(({ rooms }) => rooms),
    totals,
    withData: meanOf(lines.map(({ withData }) => withData)),
  };
}

/** As in a summary, a group has the rooms that have rows in the period, in any hours. */
export function groupLines(view: View): Line[] {
  const { site, choice, steps } = view;
  const layout = { ...site.layout, measures: [], counts: [] };
  const members = new Map(site.groups.map((group) => [group, [] as Line[]]));
  for (const line of roomLines(view)) {
    const room = line.rooms[0]!;
    for (const group of new Set(choice.group === undefined ? room.groups.map(({ name }) => name) : [choice.group])) {
      if (view.totalsOf(room, steps, { layout, group, isOpenOnly: false })[Head.rows] === 0) continue;
      members.get(group)!.push(room.groups.length === 1 ? line : roomLine(view, room, group));
    }
  }
  return [...members].filter(([, lines]) => lines.length > 0).map(([name, lines]) => joinLines(view, name, lines));
}

function stuckSpells(
  rooms: readonly Room[],
  types: readonly string[],
  period: { from: string; until: string },
): Spell[] {
  return rooms
    .flatMap(({ spells }) => spells)
    .filter((spell) => spell.kind === 'stuck' && types.includes(spell.channelType) && overlaps(spell, period));
}

const describeStuck = (spell: Spell): string => `${channelLabel(spell)} was ${spell.reason}, ${describeRange(spell)}.`;

/** For figures of these measures that rest on a stuck sensor. */
export function stuckMark(
  view: View,
  { rooms }: Line,
  topics: readonly Topic[],
  text = 'Stuck sensor',
): HTMLElement | undefined {
  const spells = stuckSpells(
    rooms,
    topics.map(({ measure }) => measure.name),
    view.period,
  );
  const title = spells.slice(0, MOST_CAUSES).map(describeStuck).join(' ');
  return spells.length > 0 ? element('mark', { class: 'badge stuck', title }, text) : undefined;
}

/** `2018-09-03 to 2018-09-09 · Floor 4 · Mon-Fri 08:00-18:00` */
export function describeChoice(view: View): string {
  const {
    site,
    period,
    choice: { group, isOpenOnly },
  } = view;
  const hours = site.opening && (isOpenOnly ? `opening hours (${site.opening})` : 'all hours');
  return [
    describeRange(period),
    group !== undefined && groupLabel(site, group),
    hours,
    view.isClosed(view.steps) && 'closed',
  ]
    .filter(Boolean)
    .join(' · ');
}

export function causesOf(view: View, room: Room, { measure }: Topic, stretch: Stretch): string[] {
  const causes = causesOfGap(view.site, room.channels, measure.name, view.timesOf(stretch));
  return causes.length > MOST_CAUSES
    ? [...causes.slice(0, MOST_CAUSES), `And ${causes.length - MOST_CAUSES} more.`]
    : causes;
}

/** A cell's figures of one measure, or why it has none, and then the room's other measures in brief. */
export function describeStretch(view: View, room: Room, topic: Topic, stretch: Stretch): string[] {
  const { site, choice } = view;
  const isClosed = view.isClosed(stretch);
  const totals = view.totalsOf(room, stretch, isClosed ? { isOpenOnly: false } : {});
  const times = view.timesOf(stretch);
  const head = [room.name, timeSpan(...times) + (isClosed ? ', closed' : '')];
  if (totals[Head.slots] === 0) return [...head, `The room was not in ${groupLabel(site, choice.group!)} then.`];
  if (view.isToCome(stretch)) return [...head, 'This time had not come when the day was last built.'];

  const [from, until] = [times[0], times[1] - 1].map((wallMs) => new Date(wallMs).toISOString().slice(0, 10));
  const stuck = stuckSpells([room], [topic.measure.name], { from: from!, until: until! }).map(describeStuck);
  const others = room.topics.filter((other) => other !== topic && isKnown(other.measure, totals));
  return [
    ...head,
    ...(isKnown(topic.measure, totals) ? [...topic.describe(totals), ...stuck] : causesOf(view, room, topic, stretch)),
    ...others.map(({ name, brief }) => `${name}: ${brief(totals)}`),
  ];
}

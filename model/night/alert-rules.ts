import { Refusal } from '../faults';
import { groupedBy } from '../grouped-by';
import { SYMPTOMS } from '../rooms/health-findings';
import { listOption, textOption } from '../settings/kinds';
import type { Options } from '../settings/option';
import { clipped, counted, grouped } from '../text';
import { durationUpTo, partOf } from './parts';

/** Alerts about the building: the rules that a settings file gives, and what is told of them. */

export interface AlertRule {
  name: string;
  when: string;
  for?: string;
  hours?: string[];
  location?: string[];
}

/** A beginning or an end. */
export interface Alert {
  rule: string;
  locationId: string;
  state: 'began' | 'ended';
  /** The start of the first slot in which the rule held, or no longer held, by the building's clock. */
  at: string;
  /** These three are a sensor's. */
  sensorId?: string;
  channelId?: string;
  reason?: string;
}

const MAX_RULES = 100;
const NAMED_ALERTS = 3;

const RULE = {
  when: textOption('condition', '', 'a condition such as Co2Avg > 1500'),
  for: durationUpTo(31, 0),
  hours: listOption('hours', ''),
  location: listOption('room', ''),
} satisfies Options;

export function alertRulesOf(typed: unknown, source: string): AlertRule[] {
  const example = 'such as Stuffy: { when: Co2Avg > 1500, for: 30m }';
  if (typeof typed !== 'object' || Array.isArray(typed)) throw new Refusal(`${source}: expected rules, ${example}.`);
  const entries = Object.entries(typed ?? {});
  if (entries.length > MAX_RULES) throw new Refusal(`${source}: there may be at most ${MAX_RULES} rules.`);
  return entries.map(([name, given]) => {
    const own = `${source}.${clipped(name, 80)}`;
    if (name.length > 80 || SYMPTOMS.some((taken) => taken === name))
      throw new Refusal(`${own}: a rule's name has up to 80 characters, and is none of ${SYMPTOMS.join(', ')}.`);
    const { when, ...rest } = partOf(RULE, typeof given === 'string' ? { when: given } : given, own);
    if (when === undefined) throw new Refusal(`${own}: give when, ${example}.`);
    return { name, when, ...rest };
  });
}

/** `Lab (id1/temp) at 2024-05-14 09:00` */
function placeOf({ locationId, sensorId, channelId, at }: Alert): string {
  const channel = sensorId === undefined ? '' : ` (${clipped(sensorId + (channelId && `/${channelId}`), 80)})`;
  return `${clipped(locationId, 80)}${channel} at ${at.slice(0, 16).replace('T', ' ')}`;
}

/** A line for each rule and state, however many rooms it is about. */
export function alertLines(alerts: readonly Alert[]): string[] {
  const groups = groupedBy(alerts, ({ rule, state }) => `${rule} ${state}`);
  return [...groups].map(([title, some]) => {
    const [first] = some as [Alert];
    if (some.length === 1) return `${title} in ${placeOf(first)}${first.reason ? `: ${first.reason}` : ''}.`;
    const rooms = counted(new Set(some.map(({ locationId }) => locationId)).size, 'room');
    const channels = first.sensorId === undefined ? '' : `for ${counted(some.length, 'channel')} `;
    const more = some.length > NAMED_ALERTS ? ` and ${grouped(some.length - NAMED_ALERTS)} more` : '';
    return `${title} ${channels}in ${rooms}: ${some.slice(0, NAMED_ALERTS).map(placeOf).join(', ')}${more}.`;
  });
}

import { totalRows } from '../accounting';
import { MINUTE_MS } from '../calendar';
import { type ChannelKey, channelNameOf } from '../channels';
import { counted } from '../text';
import type { Basis, ChannelReadings } from './day-record';
import type { DayFacts } from './facts';
import { changedSettings, lackOf, settingsOfDay } from './kept';
import { includesQuarters, quartersAt } from './quarters';
import { type Terms, USUAL_TERMS } from './terms';

export type DayState = 'done' | 'missing' | 'failed' | 'stale' | 'kept';

export interface Standing {
  state: DayState;
  reason?: string;
  /** It is kept, and lacks readings or settings that it cannot take. */
  lacking?: true;
}

const BASIS_PARTS = ['readings', 'devices', 'settings', 'rules', 'edges', 'clock'] as const;

function describeChange(part: keyof Basis, { rows, listChanged }: Terms = USUAL_TERMS): string {
  return {
    readings: `its ${rows} changed`,
    devices: listChanged,
    settings: 'a setting changed',
    rules: "slotflow's rules changed",
    edges: `${rows} that reach it from another day changed`,
    clock: "the zone's rules changed",
  }[part];
}

/** A corrected file may move its times by less than this. More looks just like a file that has been archived. */
const CORRECTION_MS = MINUTE_MS;

export function changesBetween(a: Basis, b: Basis): (keyof Basis)[] {
  // Other rules may digest everything otherwise.
  return a.rules === b.rules ? BASIS_PARTS.filter((part) => a[part] !== b[part]) : ['rules'];
}

/** The changes that may cost a day readings of its own. */
function ownChangesBetween(a: Basis, b: Basis): (keyof Basis)[] {
  return changesBetween(a, { ...b, edges: a.edges });
}

/** Whether the day's own rows would be judged just as they were when it was built. */
export function hasSameRows({ record, input }: DayFacts): boolean {
  if (!record?.build || record.unfinished || !input || input.isRezoned) return false;
  return ownChangesBetween(record.build.basis, input.basis).length === 0;
}

function nameSome(keys: readonly ChannelKey[]): string {
  const first = channelNameOf(keys[0]!);
  return keys.length === 1 ? `${first} has` : `${first} and ${counted(keys.length - 1, 'other channel')} have`;
}

/** Says what a rebuild would lose, as far as the facts show. Only an audit can rule a loss out. */
export function lossOf(facts: DayFacts): string | undefined {
  const { record, files, input, audit, lostOutput } = facts;
  if (!input) return record?.kept?.reason;
  // Readings that the zone has moved to the next day are not lost.
  if (input.isRezoned && input.sources === 'unchanged' && record?.build?.basis.devices === input.basis.devices)
    return undefined;
  const built = record?.build?.basis;
  const hasNewEdges = built && built.edges !== input.basis.edges;
  const settings = settingsOfDay(facts, input.unrecordedSettings);
  if (input.edges?.lost && hasNewEdges && changedSettings(settings, input.settings).length === 0)
    return `what reached it from other days was in ${input.edges.lost.location}, which is damaged or gone`;
  // The same files, read by newer rules, give all that they ever held.
  if (
    built &&
    built.rules !== input.basis.rules &&
    input.sources === 'unchanged' &&
    built.devices === input.basis.devices
  )
    return undefined;
  const channels = audit?.channels ?? (input.rows === 0 ? [] : undefined);
  if (!channels) {
    return record?.kept && ownChangesBetween(record.kept.basis, input.basis).length === 0
      ? record.kept.reason
      : undefined;
  }
  const { rows, uncovered } = input.terms ?? USUAL_TERMS;
  if (files === 'unrecorded' && !audit?.fillsSlots)
    return `it has output that the ledger does not know, and no ${rows} that fill a slot`;
  if (lostOutput) return lostOutput;

  // Under the same files and devices, only a setting such as --input-zone can have moved readings to other slots.
  const isSameInput = input.sources === 'unchanged' && record?.build?.basis.devices === input.basis.devices;
  // Other measures count other rows as readings, though the rows are all still there.
  const hasAllRows = isSameInput || (built?.readings === input.basis.readings && built.devices === input.basis.devices);
  if (hasAllRows && built?.settings !== input.basis.settings && input.rows >= totalRows(record!.build!.tally.rows))
    return undefined;
  const idle = built?.devices === input.basis.devices ? (audit?.idleChannels ?? []) : [];
  const now = new Map([...idle, ...channels].map((channel) => [channel[0], channel]));
  const isLost = ([key, count, firstMs, lastMs, quarters = quartersAt(firstMs, lastMs)]: ChannelReadings): boolean => {
    const [, countNow = 0, firstMsNow = 0, lastMsNow = 0, quartersNow] = now.get(key) ?? [];
    if (quartersNow && !isSameInput && !includesQuarters(quartersNow, quarters)) return true;
    // A late file may be as long as the archived one, but then it covers other hours.
    const uncoveredMs = Math.max(firstMsNow - firstMs, lastMs - lastMsNow);
    return countNow < count || (input.sources === 'gone' && uncoveredMs >= CORRECTION_MS);
  };
  const shrunk = (record?.build?.channels ?? []).filter(isLost).map(([key]) => key);
  if (shrunk.length === 0) return undefined;
  const unlisted = shrunk.filter((key) => input.listed && !input.listed.has(key));
  if (unlisted.length > 0)
    return `${nameSome(unlisted)} left the devices (to retire a channel, give it a ValidUntil after its last reading)`;
  // The remedy of a doubt may give the rows that it left out to another channel.
  if (input.sources === 'unchanged' && record?.build?.doubts && input.rows >= totalRows(record.build.tally.rows))
    return undefined;
  return record?.build?.basis.readings === input.basis.readings
    ? `${nameSome(shrunk)} ${uncovered}`
    : `${nameSome(shrunk)} lost ${rows} that the day was built from (were raw files archived or overwritten, or their times changed?)`;
}

/** Whether only an audit can tell if the day is kept. */
export function mayLose({ record, files, input }: DayFacts): boolean {
  if (!input || input.rows === 0 || input.fault) return false;
  return record?.build ? ownChangesBetween(record.build.basis, input.basis).length > 0 : files === 'unrecorded';
}

/** Whether a stale day's result may be what it was, as after most changes of rules. Only a trial can tell. */
export function mayBeSame(facts: DayFacts): boolean {
  const { record, input } = facts;
  if (!record?.build || !input || input.fault || input.isRezoned || record.build.columns !== input.columns)
    return false;
  const changes = ownChangesBetween(record.build.basis, input.basis);
  return changes.length > 0 && !changes.includes('readings') && standingOf(facts).state === 'stale';
}

/** The reason why a day is kept, with what it lacks. */
export function keptStanding(facts: DayFacts, loss: string): Standing & { reason: string } {
  const lack = lackOf(facts);
  const gone = facts.files === 'absent' && !lack?.includes('is gone') ? ', and one of its files is gone' : '';
  return lack
    ? { state: 'kept', reason: `${lack}, and ${loss}${gone}`, lacking: true }
    : { state: 'kept', reason: loss + gone };
}

/** The first state that applies. */
export function standingOf(facts: DayFacts): Standing {
  const standing = standingByRecord(facts);
  if (!facts.damagedRecord) return standing;
  const damage = `its record ${facts.damagedRecord} is damaged`;
  return { ...standing, reason: standing.state === 'kept' ? `${damage}, and ${standing.reason}` : damage };
}

function standingByRecord(facts: DayFacts): Standing {
  const { record, files, input, audit } = facts;
  if (record?.failure?.kind === 'bad-input') return { state: 'failed', reason: record.failure.reason };
  // Unreadable input looks like lost readings, but calls for a repair and not for --allow-loss.
  const fault = input?.fault ?? audit?.fault;
  const loss = fault ? undefined : lossOf(facts);
  if (loss) return keptStanding(facts, loss);
  if (record?.failure) return { state: 'failed', reason: record.failure.reason };
  if (!record?.build) return { state: 'missing', reason: 'it was never built' };
  if (record.unfinished) return { state: 'missing', reason: 'its build was cut off' };
  if (files === 'absent') return { state: 'missing', reason: 'one of its files is gone' };
  if (files === 'altered') return { state: 'missing', reason: 'one of its files was altered' };
  if (fault) return { state: 'stale', reason: `a rebuild would fail: ${fault}` };
  if (input?.isRezoned) return { state: 'stale', reason: 'it was built in UTC, before --zone was set' };
  if (facts.isSame) return { state: 'done' };
  const { basis } = record.build;
  // Other settings alone give other edges.
  const changesOf = basis.settings === input?.basis.settings ? changesBetween : ownChangesBetween;
  const changes = input ? changesOf(basis, input.basis).map((part) => describeChange(part, input.terms)) : [];
  return changes.length > 0 ? { state: 'stale', reason: changes.join(', ') } : { state: 'done' };
}

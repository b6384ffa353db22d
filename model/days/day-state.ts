import { totalRows } from '../accounting';
import { MINUTE_MS } from '../calendar';
import { type ChannelKey, channelNameOf } from '../channels';
import { counted } from '../text';
import type { Audit, Basis, ChannelReadings, DayRecord } from './day-record';
import type { DayEdges } from './edges';
import { includesQuarters, quartersAt } from './quarters';
import { type Terms, USUAL_TERMS } from './terms';

export type DayState = 'done' | 'missing' | 'failed' | 'stale' | 'kept';

/** A day's input as it is now. */
export interface DayInput {
  basis: Basis;
  rows: number;
  /** The channels that the devices list for the day. */
  listed?: ReadonlySet<ChannelKey>;
  /** What has become of the files that the day was built from. */
  sources?: 'unchanged' | 'changed' | 'gone';
  /** A zone has been named since the day was built, which moves its readings. */
  isRezoned?: boolean;
  /** An unreadable file has, or had, readings for the day. */
  fault?: string;
  edges?: DayEdges;
  terms?: Terms;
}

/** All that is known of a day. */
export interface DayFacts {
  date: string;
  record?: DayRecord;
  /** Whether the day's files are as its record says. `unrecorded` files exist with no build on record. */
  files: 'intact' | 'absent' | 'altered' | 'unrecorded';
  /** Absent when the inputs cannot be reached. */
  input?: DayInput;
  /** Present once the readings have been looked at one by one. */
  audit?: Audit;
  /** How the day's output shows that a rebuild would lose some of it. Looked for where the record says too little. */
  lostOutput?: string;
  /** Where its record is, if that is damaged and so counts as none. */
  damagedRecord?: string;
}

export interface Standing {
  state: DayState;
  reason?: string;
}

const BASIS_PARTS = ['readings', 'devices', 'settings', 'rules', 'edges'] as const;

function describeChange(part: keyof Basis, { rows, listChanged }: Terms = USUAL_TERMS): string {
  return {
    readings: `its ${rows} changed`,
    devices: listChanged,
    settings: 'a setting changed',
    rules: "slotflow's rules changed",
    edges: `${rows} that reach it from another day changed`,
  }[part];
}

/** A corrected file may move its times by less than this. More looks just like a file that has been archived. */
const CORRECTION_MS = MINUTE_MS;

function changesBetween(a: Basis, b: Basis): (keyof Basis)[] {
  // The rules may differ only on days with certain readings.
  return BASIS_PARTS.filter((part) => a[part] !== b[part] && (part !== 'rules' || a.readings === b.readings));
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
export function lossOf({ record, files, input, audit, lostOutput }: DayFacts): string | undefined {
  if (!input) return record?.kept?.reason;
  // Readings that the zone has moved to the next day are not lost.
  if (input.isRezoned && input.sources === 'unchanged' && record?.build?.basis.devices === input.basis.devices)
    return undefined;
  const built = record?.build?.basis;
  if (input.edges?.lost && built?.settings === input.basis.settings && built.edges !== input.basis.edges)
    return `what reached it from other days was in ${input.edges.lost.location}, which is damaged or gone`;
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
  return record?.build?.basis.readings === input.basis.readings
    ? `${nameSome(shrunk)} ${uncovered}`
    : `${nameSome(shrunk)} lost ${rows} that the day was built from (were raw files archived or overwritten, or their times changed?)`;
}

/** Whether only an audit can tell if the day is kept. */
export function mayLose({ record, files, input }: DayFacts): boolean {
  if (!input || input.rows === 0 || input.fault) return false;
  return record?.build ? ownChangesBetween(record.build.basis, input.basis).length > 0 : files === 'unrecorded';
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
  if (loss) return { state: 'kept', reason: files === 'absent' ? `${loss}, and one of its files is gone` : loss };
  if (record?.failure) return { state: 'failed', reason: record.failure.reason };
  if (!record?.build) return { state: 'missing', reason: 'it was never built' };
  if (record.unfinished) return { state: 'missing', reason: 'its build was cut off' };
  if (files === 'absent') return { state: 'missing', reason: 'one of its files is gone' };
  if (files === 'altered') return { state: 'missing', reason: 'one of its files was altered' };
  if (fault) return { state: 'stale', reason: `a rebuild would fail: ${fault}` };
  if (input?.isRezoned) return { state: 'stale', reason: 'it was built in UTC, before --zone was set' };
  const { basis } = record.build;
  // Other settings alone give other edges.
  const changesOf = basis.settings === input?.basis.settings ? changesBetween : ownChangesBetween;
  const changes = input ? changesOf(basis, input.basis).map((part) => describeChange(part, input.terms)) : [];
  return changes.length > 0 ? { state: 'stale', reason: changes.join(', ') } : { state: 'done' };
}

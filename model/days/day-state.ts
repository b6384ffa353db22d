import { totalRejected } from '../accounting';
import { type ChannelKey, channelNameOf } from '../channels';
import { counted } from '../text';
import type { Audit, Basis, Build, ChannelReadings } from './day-record';
import type { DayFacts, DayInput } from './facts';
import { changedSettings, lackOf, settingsOfDay } from './kept';
import { includesQuarters, quartersAt, sharesQuarter } from './quarters';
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

/** Whether a day is stale for more than a change of settings or rules, which leaves its rows true to their own. */
export function isBehindInput({ state, reason }: Standing): boolean {
  const ofRules = (['settings', 'rules', 'clock'] as const).map((part) => describeChange(part));
  return state === 'stale' && reason!.split(', ').some((change) => !ofRules.includes(change));
}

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

type Channels = Pick<Audit, 'channels' | 'idleChannels'> & Partial<Pick<Audit, 'tally'>>;

/** The built channels that `isLost` finds so, by what they have now. */
function lostChannels(
  build: Build,
  now: readonly ChannelReadings[],
  isLost: (built: ChannelReadings, now: ChannelReadings) => boolean,
): ChannelKey[] {
  const byKey = new Map(now.map((channel) => [channel[0], channel]));
  return build.channels
    .filter((built) => isLost(built, byKey.get(built[0]) ?? [built[0], 0, 0, 0]))
    .map(([key]) => key);
}

/** Whether every reading that the day was built from is still to be had, or has been replaced on purpose. */
function isWhole({ stored, sources }: DayInput): boolean {
  return stored.isRead || sources === 'unchanged';
}

/** For a day whose readings the folder does not have. A file that has changed must still cover what it covered. */
function lossOfFiles(build: Build, input: DayInput, { channels, idleChannels = [] }: Channels): string | undefined {
  if (isWhole(input) || build.channels.length === 0) return undefined;
  const { rows } = input.terms ?? USUAL_TERMS;
  if (input.sources === 'gone')
    return `a raw file that it was built from is gone, and the folder does not have its ${rows}`;
  const isJudgedAlike = ownChangesBetween(build.basis, input.basis).every((part) => part === 'readings');
  const shrunk = lostChannels(build, [...idleChannels, ...channels], (built, now) => {
    const [, count, firstMs, lastMs, quarters = quartersAt(firstMs, lastMs), implausible] = built;
    const [, countNow, , , quartersNow, implausibleNow] = now;
    if (countNow < count || !includesQuarters(quartersNow!, quarters)) return true;
    // By the same range, an implausible row is not the reading that stood at its time.
    return isJudgedAlike && implausibleNow !== undefined && sharesQuarter(quarters, implausibleNow, implausible);
  });
  return shrunk.length > 0
    ? `${nameSome(shrunk)} lost ${rows} that the day was built from, and the folder does not have them`
    : undefined;
}

/** A line that leaves the devices, or is cut short, would take its past out of the tables. */
function lossOfDevices(
  build: Build,
  input: DayInput,
  { channels, idleChannels = [], tally }: Channels,
): string | undefined {
  const { basis, doubts } = build;
  if (basis.devices === input.basis.devices) return undefined;
  const hasSameRows = basis.readings === input.basis.readings || input.sources === 'unchanged';
  const shrunk = lostChannels(
    build,
    basis.settings === input.basis.settings ? channels : [...idleChannels, ...channels],
    ([, count], [, countNow]) => countNow < (hasSameRows ? count : 1),
  );
  const unlisted = shrunk.filter((key) => input.listed && !input.listed.has(key));
  if (unlisted.length > 0)
    return `${nameSome(unlisted)} left the devices (to retire a channel, give it a ValidUntil after its last reading)`;
  // The remedy of a doubt may give the rows that it left out to another channel.
  if (doubts) return undefined;
  // Other measures, and deletions, lower a count too. Only the devices turn rows into rejects, or give them no meaning.
  const rejectsMore = !tally || totalRejected(tally.rows) > totalRejected(build.tally.rows);
  const idle = new Set(basis.settings === input.basis.settings ? idleChannels.map(([key]) => key) : []);
  const uncovered = shrunk.filter((key) => rejectsMore || idle.has(key));
  return uncovered.length > 0 ? `${nameSome(uncovered)} ${(input.terms ?? USUAL_TERMS).uncovered}` : undefined;
}

/** Says what a rebuild would lose, as far as the facts show. Where the day `mayLose`, only an audit can rule that out. */
export function lossOf(facts: DayFacts): string | undefined {
  const { record, files, input, audit, lostOutput } = facts;
  if (!input) return record?.kept?.reason;
  const { build, kept } = record ?? {};
  if (input.stored.dispute) return input.stored.dispute;
  const hasNewEdges = build && build.basis.edges !== input.basis.edges;
  const settings = settingsOfDay(facts, input.unrecordedSettings);
  if (input.edges?.lost && hasNewEdges && changedSettings(settings, input.settings).length === 0)
    return `what reached it from other days was in ${input.edges.lost.location}, which is damaged or gone`;
  const found = audit ?? (input.rows === 0 ? { channels: [] } : undefined);
  if (!found) {
    const isAsFound = kept && ownChangesBetween(kept.basis, input.basis).length === 0;
    return isAsFound && mayLose(facts) ? kept.reason : undefined;
  }
  if (!build) {
    const { rows } = input.terms ?? USUAL_TERMS;
    const isBare = files === 'unrecorded' && input.rows === 0;
    return isBare ? `it has output that the ledger does not know, and no ${rows}` : lostOutput;
  }
  return lossOfFiles(build, input, found) ?? lossOfDevices(build, input, found);
}

/** Whether only an audit can tell if the day is kept, or what it lacks. */
export function mayLose({ record, files, input }: DayFacts): boolean {
  if (!input || input.rows === 0 || input.fault) return false;
  if (!record?.build) return files === 'unrecorded' && !input.stored.isRead;
  return !isWhole(input) || record.build.basis.devices !== input.basis.devices;
}

/** Whether a stale day's result may be what it was, as after most changes of rules. Only a trial can tell. */
export function mayBeSame(facts: DayFacts): boolean {
  const { record, input } = facts;
  if (!record?.build || !input || input.fault || input.isRezoned || record.build.columns !== input.columns)
    return false;
  if (record.build.open || input.open) return false;
  const changes = ownChangesBetween(record.build.basis, input.basis);
  const hasNewRows = changes.includes('readings') && !input.stored.hasOnlyLost;
  return changes.length > 0 && !hasNewRows && standingOf(facts).state === 'stale';
}

/** The reason why a day is kept, with what it lacks. */
export function keptStanding(facts: DayFacts, loss: string): Standing & { reason: string } {
  const lack = lackOf(facts);
  const gone =
    facts.files === 'absent' && facts.record?.build && !lack?.includes('is gone')
      ? ', and one of its files is gone'
      : '';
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
  if (input && record.build.open?.untilMs !== input.open?.untilMs)
    return { state: 'stale', reason: input.open ? 'a new slot has begun' : 'it was built before it had ended' };
  if (facts.isSame) return { state: 'done' };
  const { basis } = record.build;
  // Other settings alone give other edges.
  const changesOf = basis.settings === input?.basis.settings ? changesBetween : ownChangesBetween;
  const changes = input ? changesOf(basis, input.basis) : [];
  if (changes.includes('rules') && hasOtherFiles(record.build, input!)) changes.unshift('readings');
  const reason = changes.map((part) => describeChange(part, input!.terms)).join(', ');
  return reason ? { state: 'stale', reason } : { state: 'done' };
}

/** Where digests cannot be compared, only the files tell of late rows. */
function hasOtherFiles({ sources }: Build, { files }: DayInput): boolean {
  const versions = new Map(sources.map(({ path, version }) => [path, version]));
  return files.some(({ path, version }) => versions.get(path) !== version);
}

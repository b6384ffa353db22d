import { DAY_MS, type DateRange, isoOfWallMs } from '../../model/calendar';
import { channelKeyOf } from '../../model/channels';
import type { Build } from '../../model/days/day-record';
import type { ChannelHealth } from '../../model/rooms/health';
import { type Finding, findingsOf, type HealthDay, LOOKBACK_DAYS, stuckRunOf } from '../../model/rooms/health-findings';
import { subjectOf } from './doubt-log';
import type { ChannelInRoom, ChannelTotals, Spell } from './page-data';

/** Follows each channel through the report's days, for its totals and for the faults that came and went. */

/** The rejects that the ledger counts with a channel's readings. */
export const TRACEABLE_REASONS = ['implausible', 'flagged'];

/** A channel's rejected readings of one day. */
interface Refused {
  reason: string;
  /** Of all its readings, as times. */
  first?: string;
  last: string;
}

function extend<Range extends DateRange>(
  ranges: Range[],
  day: Range,
  isAlike: (last: Range) => boolean = () => true,
): void {
  const last = ranges.findLast(isAlike);
  if (last && Date.parse(day.from) - Date.parse(last.until) <= DAY_MS) last.until = day.until;
  else ranges.push(day);
}

/** The ledger counts a channel's implausible and flagged readings with its others, and the health file does not. */
function refusedOn({ date, channels }: HealthDay, build: Build): Map<string, Refused> {
  const refused = new Map<string, Refused>();
  const reason = TRACEABLE_REASONS.filter((one) => build.tally.rows.rejected[one]).join(' or ');
  if (!reason) return refused;
  const used = new Map<string, number>();
  for (const { SensorId, ChannelId, Readings } of channels) {
    const key = channelKeyOf(SensorId, ChannelId);
    used.set(key, (used.get(key) ?? 0) + Readings);
  }
  const timeAt = (ms: number): string => isoOfWallMs(Date.parse(date) + ms);
  for (const [key, count, firstMs, lastMs] of build.channels) {
    if (count > (used.get(key) ?? count)) refused.set(key, { reason, first: timeAt(firstMs), last: timeAt(lastMs) });
  }
  return refused;
}

class Channel {
  readonly totals: ChannelTotals;
  readonly spells: Spell[] = [];
  /** Its latest days, which a finding is judged from. */
  private readonly recent: HealthDay[] = [];
  /** The days without a reading, up to now. */
  private quiet?: DateRange;
  private lastHeard?: string;
  private hasMissedADay = true;

  constructor(private readonly names: ChannelInRoom) {
    const figures = { readings: 0, firstTime: null, lastTime: null, longestGapSeconds: 0, lastBattery: null };
    this.totals = { ...names, ...figures, listed: [], silences: [], rejected: [] };
  }

  add(date: string, line: ChannelHealth, refused: Refused | undefined): void {
    const { totals } = this;
    const day = { from: date, until: date };
    extend(totals.listed, { ...day });
    totals.readings += line.Readings;
    totals.firstTime ??= line.FirstTime;
    totals.lastTime = line.LastTime ?? totals.lastTime;
    totals.longestGapSeconds = Math.max(totals.longestGapSeconds, line.LongestGapSeconds);
    totals.lastBattery = line.LastBattery ?? totals.lastBattery;

    const isAll = line.Readings === 0;
    const reason = refused?.reason;
    if (reason)
      extend(totals.rejected, { ...day, reason, isAll }, (last) => last.reason === reason && last.isAll === isAll);
    const times = [line.FirstTime, line.LastTime, refused?.first, refused?.last].filter((time) => time != null).sort();
    if (times.length > 0 && this.hasMissedADay) totals.silences.push({ since: this.lastHeard, until: times[0] });
    this.hasMissedADay = times.length === 0;
    this.lastHeard = times.at(-1) ?? this.lastHeard;
  }

  /** Judges it by the rules of the findings. Quiet days are judged when they end. */
  watch(date: string, line: ChannelHealth, isRefused: boolean): void {
    const { Readings, Min, Max, Flat } = line;
    if (Readings > 0 || isRefused) this.endQuiet();
    else this.quiet = { from: this.quiet?.from ?? date, until: date };
    if (this.recent.push({ date, channels: [line] }) > LOOKBACK_DAYS) this.recent.shift();
    if (Flat || (Min !== null && Min === Max)) this.noteStuck();
  }

  finish(): void {
    this.totals.silences.push({ since: this.lastHeard });
    for (const { from, until, reason, isAll } of this.totals.rejected) {
      if (isAll)
        this.spells.push({
          ...this.names,
          from,
          until,
          kind: 'rejected',
          reason: `every reading rejected as ${reason}`,
        });
    }
  }

  private noteStuck(): void {
    const lines = this.recent.map(({ date, channels }) => ({ ...channels[0]!, date }));
    const run = stuckRunOf(lines.filter(({ Readings }) => Readings > 0));
    if (!run) return;
    const days = { from: run.From.slice(0, 10), until: run.Until.slice(0, 10) };
    const open = this.spells.findLast(({ reason, until }) => reason === run.words && until >= days.from);
    if (open) open.until = days.until;
    else this.spells.push({ ...this.names, ...days, kind: 'stuck', reason: run.words });
  }

  private endQuiet(): void {
    const { quiet } = this;
    const findings = quiet ? findingsOf(this.recent.filter(({ date }) => date <= quiet.until)) : [];
    if (quiet && findings.some(({ kind }) => kind === 'silent'))
      this.spells.push({ ...this.names, ...quiet, kind: 'silent', reason: 'silent' });
    this.quiet = undefined;
  }
}

const keyOf = ({ sensorId, channelId, channelType, locationId }: ChannelInRoom): string =>
  JSON.stringify([sensorId, channelId, channelType, locationId]);

export class ChannelLog {
  private readonly channels = new Map<string, Channel>();
  private readonly others = new Set<string>();

  constructor(private readonly takesRoom: (name: string) => boolean) {}

  /** Days must come in order. */
  addDay(health: HealthDay, build: Build): void {
    const refused = refusedOn(health, build);
    // A day on which the whole building is silent is the fault of no channel.
    const isHeard = health.channels.some(({ Readings, Rejected }) => Readings > 0 || Rejected);
    for (const line of health.channels) {
      const { SensorId: sensorId, ChannelId: channelId, ChannelType: channelType, LocationId: locationId } = line;
      const names = { sensorId, channelId, channelType, locationId };
      const key = keyOf(names);
      if (!this.channels.has(key) && this.takesRoom(locationId)) this.channels.set(key, new Channel(names));
      if (build.doubts && !this.channels.has(key)) this.others.add(subjectOf(names));
      const counted = refused.size > 0 ? refused.get(channelKeyOf(sensorId, channelId)) : undefined;
      const own = line.Rejected ? { ...counted, reason: line.Rejected.Reason, last: line.Rejected.LastTime } : counted;
      this.channels.get(key)?.add(health.date, line, own);
      if (isHeard) this.channels.get(key)?.watch(health.date, line, own !== undefined);
    }
  }

  /** `findings` are those at the end of the last day. `others` names the other rooms' channels on days with doubts. */
  finish(findings: readonly Finding[]): { channels: ChannelTotals[]; spells: Spell[]; others: Set<string> } {
    const all = [...this.channels.values()];
    for (const channel of all) channel.finish();
    const standing = new Map(findings.map((one) => [`${one.kind} ${keyOf(one)}`, one]));
    const spells = all
      .flatMap((channel) => channel.spells)
      .map((spell): Spell => {
        const finding = spell.kind === 'silent' ? undefined : standing.get(`${spell.kind} ${keyOf(spell)}`);
        return finding && (finding.since ?? '').slice(0, 10) <= spell.until ? { ...spell, isFinding: true } : spell;
      });
    return { channels: all.map(({ totals }) => totals), spells, others: this.others };
  }
}

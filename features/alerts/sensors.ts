import { isoOfWallMs } from '../../model/calendar';
import { channelKeyOf } from '../../model/channels';
import type { Alert } from '../../model/night/alert-rules';
import type { Finding, HealthDay } from '../../model/rooms/health-findings';
import { QUARTER_MS } from '../../model/rooms/lengths';

/** Turns the health findings of a day into beginnings and ends. */

/** Fewer are told as each becomes silent. */
const MANY_CHANNELS = 10;

function slotOf(time: string): string {
  return isoOfWallMs(Math.floor(Date.parse(`${time}Z`) / QUARTER_MS) * QUARTER_MS);
}

const channelOf = ({ sensorId, channelId }: Alert): string => channelKeyOf(sensorId!, channelId!);
const keyOf = ({ rule, sensorId, channelId }: Alert): string => JSON.stringify([rule, sensorId, channelId]);

/** By channel: when each day of its readings began and ended, the oldest first. */
function timesHeard(days: readonly HealthDay[], keys: ReadonlySet<string>): Map<string, string[]> {
  const times = new Map([...keys].map((key): [string, string[]] => [key, []]));
  for (const { SensorId, ChannelId, FirstTime, LastTime } of keys.size > 0 ? days.flatMap((day) => day.channels) : [])
    if (FirstTime && LastTime) times.get(channelKeyOf(SensorId, ChannelId))?.push(FirstTime, LastTime);
  return times;
}

/**
 * A gateway's sensors report at different moments, so they become silent one after another. This tells whether the
 * first should wait for the others, which they do for a slot at most. `later` gives the findings so many ms from now.
 */
export function isSilenceSpreading(
  findings: readonly Finding[],
  later: (ms: number) => readonly Finding[],
  open: readonly Alert[],
): boolean {
  const known = new Set(open.filter(({ rule }) => rule === 'silent').map(channelOf));
  const countIn = (some: readonly Finding[]): number =>
    some.filter(({ kind, sensorId, channelId }) => kind === 'silent' && !known.has(channelKeyOf(sensorId, channelId)))
      .length;
  const count = countIn(findings);
  return (
    count > 0 && countIn(later(-QUARTER_MS)) === 0 && countIn(later(QUARTER_MS)) >= Math.max(count + 1, MANY_CHANNELS)
  );
}

export function judgeSensors(
  findings: readonly Finding[],
  days: readonly HealthDay[],
  before: { open: readonly Alert[]; past: readonly string[] },
): { alerts: Alert[]; open: Alert[]; past: string[] } {
  const { date, channels } = days.at(-1)!;
  const midnight = `${date}T00:00:00`;
  const lines = new Map(channels.map((line) => [channelKeyOf(line.SensorId, line.ChannelId), line]));
  const [unseen, over] = [new Map(before.open.map((alert) => [keyOf(alert), alert])), new Set(before.past)];
  const [alerts, open, past]: [Alert[], Alert[], string[]] = [[], [], []];
  const endOf = ({ reason, ...began }: Alert, time: string): Alert => ({ ...began, state: 'ended', at: slotOf(time) });

  for (const { kind: rule, locationId, sensorId, channelId, reason, since, until } of findings) {
    const at = slotOf(since ?? lines.get(channelKeyOf(sensorId, channelId))?.LastTime ?? midnight);
    const found: Alert = { rule, locationId, state: 'began', at, sensorId, channelId, reason };
    const key = keyOf(found);
    if (until) past.push(key + since);
    if (over.has(key + since)) continue;
    const began = unseen.get(key) ?? found;
    if (!unseen.delete(key)) alerts.push(began);
    if (until) alerts.push(endOf(began, until));
    else open.push(began);
  }
  const heard = timesHeard(days, new Set([...unseen.values()].map(channelOf)));
  for (const began of unseen.values()) {
    const line = lines.get(channelOf(began));
    const later = heard.get(channelOf(began))!.filter((time) => slotOf(time) > began.at);
    // `daily` and `live` wait for different times, so a silence that one has found is over only when it is broken.
    const endedAt =
      began.rule === 'silent'
        ? (later[0] ?? (line ? line.Rejected?.LastTime : midnight))
        : (later.find((time) => time >= date) ?? line?.LastTime ?? midnight);
    if (endedAt) alerts.push(endOf(began, [endedAt, began.at].sort()[1]!));
    else open.push(began);
  }
  return { alerts, open, past };
}

import { isoOfWallMs } from '../../model/calendar';
import { channelKeyOf } from '../../model/channels';
import type { Alert } from '../../model/night/alert-rules';
import type { Finding, HealthDay } from '../../model/rooms/health-findings';
import { QUARTER_MS } from '../../model/rooms/lengths';

/** Turns the health findings of a day into beginnings and ends. */

function slotOf(time: string): string {
  return isoOfWallMs(Math.floor(Date.parse(`${time}Z`) / QUARTER_MS) * QUARTER_MS);
}

const keyOf = ({ rule, sensorId, channelId }: Alert): string => JSON.stringify([rule, sensorId, channelId]);

export function judgeSensors(
  findings: readonly Finding[],
  { date, channels }: HealthDay,
  before: { open: readonly Alert[]; past: readonly string[] },
): { alerts: Alert[]; open: Alert[]; past: string[] } {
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
  for (const began of unseen.values()) {
    const { FirstTime, LastTime } = lines.get(channelKeyOf(began.sensorId!, began.channelId!)) ?? {};
    alerts.push(endOf(began, (FirstTime && slotOf(FirstTime) > began.at ? FirstTime : LastTime) ?? midnight));
  }
  return { alerts, open, past };
}

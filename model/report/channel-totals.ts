import type { HealthDay } from '../rooms/health-findings';
import type { ChannelTotals } from './page-data';

/** Adds a day to the totals of its channels. Days must come in order. */
export function addHealthDay(totals: Map<string, ChannelTotals>, { date, channels }: HealthDay): void {
  for (const channel of channels) {
    const { SensorId: sensorId, ChannelId: channelId, ChannelType: channelType, LocationId: locationId } = channel;
    const key = JSON.stringify([sensorId, channelId, channelType, locationId]);
    const earlier = totals.get(key);
    totals.set(key, {
      sensorId,
      channelId,
      channelType,
      locationId,
      listed: { from: earlier?.listed.from ?? date, until: date },
      readings: (earlier?.readings ?? 0) + channel.Readings,
      firstTime: earlier?.firstTime ?? channel.FirstTime,
      lastTime: channel.LastTime ?? earlier?.lastTime ?? null,
      longestGapSeconds: Math.max(earlier?.longestGapSeconds ?? 0, channel.LongestGapSeconds),
      lastBattery: channel.LastBattery ?? earlier?.lastBattery ?? null,
    });
  }
}

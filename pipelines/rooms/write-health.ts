import { writeFileSync } from 'node:fs';
import { clockOf, dateOfDay, isoOfWallMs } from '../../model/calendar';
import { MILLION } from '../../model/cells';
import { idsOf } from '../../model/channels';
import type { FileStamp } from '../../model/file-stamp';
import { BATTERY } from '../../model/rooms/devices';
import { roundedQuotient } from '../../model/rooms/exact-sums';
import type { ChannelHealth } from '../../model/rooms/health';
import { TICKS_PER_DEGREE } from '../../model/rooms/temperature';
import { stampOf } from '../../storage/disk';
import type { Keyed } from '../beam/flow';
import type { MeasuredDay } from './measure-devices';
import { Takes, ticksOf } from './periods';

export function healthOf({ day, rooms, periods, figures, offsets, held = [] }: MeasuredDay): ChannelHealth[] {
  const date = dateOfDay(day);
  const ids = periods.keys.map(idsOf);
  const heldUntil = new Map(held.map(({ device, untilMs }) => [device, untilMs.at(-1)]));
  const wallTimeOf = (atMs?: number): string | null =>
    atMs === undefined ? null : isoOfWallMs(atMs + (atMs < offsets.changeMs ? offsets.beforeMs : offsets.afterMs));
  const batteries = new Map<string, { lastMs: number; lastValue: number }>();
  for (const [device, figure] of figures.entries()) {
    const [sensor] = ids[device]!;
    const isLater = figure.count > 0 && figure.lastMs > (batteries.get(sensor)?.lastMs ?? -1);
    if (periods.types[device] === BATTERY && isLater) batteries.set(sensor, figure);
  }

  return figures.map(({ count, min, max, firstMs, lastMs, longestGapMs }, device) => {
    const [sensor, channel] = ids[device]!;
    const [fromMs, untilMs] = [periods.fromMs[device]!, periods.untilMs[device]!];
    const shown = (millionths: number): number | null => {
      if (count === 0 || periods.takes[device] === Takes.anything) return null;
      if (periods.types[device] !== 'temperature') return millionths / MILLION;
      return roundedQuotient(ticksOf(periods, device, millionths), TICKS_PER_DEGREE / 100) / 100;
    };
    const battery = batteries.get(sensor);
    const measure = periods.measures[device];
    return {
      SensorId: sensor,
      ChannelId: channel,
      ChannelType: periods.types[device]!,
      LocationId: rooms[periods.roomNumbers[device]!]!,
      Readings: count,
      FirstTime: count > 0 ? `${date}T${clockOf(firstMs)}` : null,
      LastTime: count > 0 ? `${date}T${clockOf(lastMs)}` : null,
      LongestGapSeconds:
        (count > 0 ? Math.max(firstMs - fromMs, longestGapMs, untilMs - lastMs) : untilMs - fromMs) / 1000,
      Min: shown(min),
      Max: shown(max),
      LastBattery: battery ? battery.lastValue / MILLION : null,
      ...(measure?.isNamed && { Kind: measure.kind }),
      ...(measure?.holdMs && { HeldUntil: wallTimeOf(heldUntil.get(device)) }),
    };
  });
}

/** `data` has a local path for each date. */
export function writeHealth(day: MeasuredDay, { data }: { data: Record<string, string> }): Keyed<FileStamp> {
  const date = dateOfDay(day.day);
  const lines = healthOf(day).map((channel) => `${JSON.stringify(channel)}\n`);
  writeFileSync(data[date]!, lines.join(''));
  return { key: date, value: stampOf(data[date]!) };
}

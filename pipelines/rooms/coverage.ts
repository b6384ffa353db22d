import { DAY_MS, HOUR_MS } from '../../model/calendar';
import type { Coverage } from '../../model/days/day-record';
import { hasHour } from '../../model/days/quarters';
import { instantOf } from '../../model/real-time';
import type { MeasuredDay } from './measure-devices';

const HOURS = [...Array(24).keys()];

/** How many of the rooms' hours have a reading or a held value of a measure. An hour that the clocks skip is none. */
export function coverageOf({ day, rooms, periods, quarters, held, offsets }: MeasuredDay): Coverage {
  const startsMs = [...HOURS, 24].map((hour) => instantOf(offsets, day * DAY_MS + hour * HOUR_MS));
  const isCovered = new Uint8Array(rooms.length * 24);
  for (const [device, measure] of periods.measures.entries()) {
    if (measure)
      for (const hour of HOURS)
        if (hasHour(quarters, device, hour)) isCovered[periods.roomNumbers[device]! * 24 + hour] = 1;
  }
  for (const { device, fromMs, untilMs } of held) {
    let span = 0;
    for (const hour of HOURS) {
      while (untilMs[span]! <= startsMs[hour]!) span++;
      if (fromMs[span]! < startsMs[hour + 1]!) isCovered[periods.roomNumbers[device]! * 24 + hour] = 1;
    }
  }
  const real = HOURS.filter((hour) => startsMs[hour + 1]! > startsMs[hour]!);
  let covered = 0;
  for (const room of rooms.keys()) for (const hour of real) covered += isCovered[room * 24 + hour]!;
  return { covered, hours: rooms.length * real.length };
}

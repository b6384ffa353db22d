import { DAY_MS, HOUR_MS } from '../../model/calendar';
import type { Coverage } from '../../model/days/day-record';
import { hoursOf } from '../../model/days/quarters';
import { instantOf } from '../../model/real-time';
import type { HeldValues } from './follow';
import type { MeasuredDay } from './measure-devices';

/** A set of a day's hours is a bit for each. */

function heldHours({ fromMs, untilMs }: Pick<HeldValues, 'fromMs' | 'untilMs'>, startsMs: Float64Array): number {
  let hours = 0;
  for (let hour = 0, span = 0; hour < 24; hour++) {
    while (span < untilMs.length && untilMs[span]! <= startsMs[hour]!) span++;
    if (span < fromMs.length && fromMs[span]! < startsMs[hour + 1]!) hours |= 1 << hour;
  }
  return hours;
}

function sizeOf(hours: number): number {
  let size = 0;
  for (let rest = hours; rest !== 0; rest &= rest - 1) size++;
  return size;
}

/** How many of the rooms' hours have a reading, a held value or an interval of a measure. An hour that the clocks skip is none. */
export function coverageOf({ day, rooms, periods, quarters, held, spread, offsets }: MeasuredDay): Coverage {
  const { measures, roomNumbers } = periods;
  const startsMs = Float64Array.from({ length: 25 }, (_, hour) => instantOf(offsets, day * DAY_MS + hour * HOUR_MS));
  const real = startsMs.slice(1).reduce((hours, endMs, hour) => hours | (Number(endMs > startsMs[hour]!) << hour), 0);
  const byRoom = new Int32Array(rooms.length);
  measures.forEach((measure, device) => {
    if (measure) byRoom[roomNumbers[device]!]! |= hoursOf(quarters, device);
  });
  for (const values of held) byRoom[roomNumbers[values.device]!]! |= heldHours(values, startsMs);
  for (const { device, steps } of spread)
    if ((byRoom[roomNumbers[device]!]! & real) !== real) byRoom[roomNumbers[device]!]! |= heldHours(steps, startsMs);
  return { covered: byRoom.reduce((sum, hours) => sum + sizeOf(hours & real), 0), hours: rooms.length * sizeOf(real) };
}

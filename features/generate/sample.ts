import { DAY_MS, dateOfDay, dayOfDate } from '../../model/calendar';
import type { TextSink } from './text-sink';

/** What the batch jobs' generators have in common. */
export interface Sample {
  output: string;
  seed: number;
  /** The first day, and how many the times span. */
  from: string;
  days: number;
}

export const SECONDS_PER_DAY = DAY_MS / 1000;
export const COMMA = Buffer.from(',');

/** Writes `2018-09-01T14:15:00` for a whole number of seconds since a sample's start. */
export function timeWriter({ from, days }: Sample, gap: 'T' | ' '): (sink: TextSink, seconds: number) => void {
  const dates = Array.from({ length: days }, (_, day) => Buffer.from(dateOfDay(dayOfDate(from) + day) + gap));
  const clock = Buffer.from('00:00:00');
  return (sink, seconds) => {
    sink.bytes(dates[Math.floor(seconds / SECONDS_PER_DAY)]!);
    for (let at = 6, rest = seconds % SECONDS_PER_DAY; at >= 0; at -= 3, rest = Math.floor(rest / 60)) {
      clock[at] = 0x30 + Math.floor((rest % 60) / 10);
      clock[at + 1] = 0x30 + (rest % 10);
    }
    sink.bytes(clock);
  };
}

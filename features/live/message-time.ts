import { parserOfFormat } from '../../formats/columns/time-format';
import { dateOfDigits, parseTime } from '../../formats/columns/time-text';
import { ZoneClock } from '../../formats/columns/zone-clock';
import { namesOfZones } from '../../formats/columns/zone-names';
import { dayOfWallMs } from '../../model/calendar';
import { fixedOffsetMs, type ReadOptions } from '../../model/settings/reading';

/** Gives the instant that a message's own time means, or NaN. */
export type TimeReader = (text: string, sentMs: number) => number;

export async function timeReaderOf({ zone, inputZone, dateOrder, timeFormat }: ReadOptions): Promise<TimeReader> {
  const formatted = timeFormat === undefined ? undefined : await parserOfFormat(timeFormat);
  const fixedMs = fixedOffsetMs(inputZone ?? '');
  const clock = await ZoneClock.of((fixedMs === undefined && inputZone) || zone!);
  const names = namesOfZones([inputZone, zone]);
  return (text, sentMs) => {
    const time = formatted?.(text) ?? dateOfDigits(text) ?? parseTime(text, dateOrder, names);
    if (!time || time.instant) return time?.ms ?? Number.NaN;
    if (fixedMs !== undefined) return time.ms - fixedMs;
    const { ms, repeated } = clock.instantOf(time.ms);
    // Of the two passes of a repeated hour, it is the one nearer to when the message was sent.
    const secondMs = repeated ? time.ms - clock.offsetsAround(dayOfWallMs(time.ms)).afterMs : ms;
    return Math.abs(secondMs - sentMs) < Math.abs(ms - sentMs) ? secondMs : ms;
  };
}

import type { Zone } from 'luxon';
import { DAY_MS, MINUTE_MS } from '../../model/calendar';
import { Pass } from '../../model/cells';
import { Refusal } from '../../model/faults';
import type { Offsets } from '../../model/real-time';

const MAX_CACHED_DAYS = 100_000;
const clocks = new Map<string, ZoneClock>();

/** A zone's wall clock. Asking luxon takes microseconds, so it is asked once for each day. */
export class ZoneClock {
  private readonly offsetsByDay = new Map<number, Offsets>();

  private constructor(
    readonly name: string,
    private readonly zone: Zone,
  ) {}

  static async of(name: string): Promise<ZoneClock> {
    const clock = clocks.get(name) ?? (await ZoneClock.finder())(name);
    if (!clock) throw new Refusal(`"${name}" is not a time zone. Write it as Europe/London.`);
    return clock;
  }

  /** For names that show only as rows are read. */
  static async finder(): Promise<(name: string) => ZoneClock | undefined> {
    const { Info } = await import('luxon');
    return (name) => {
      const zone = clocks.has(name) ? undefined : Info.normalizeZone(name);
      if (zone?.isValid) clocks.set(name, new ZoneClock(name, zone));
      return clocks.get(name);
    };
  }

  /** Moves the instants among `times` to the wall clock, and sets the passes that are not `Pass.none`. */
  place(times: Float64Array, instants: Uint8Array, passes: Uint8Array): void {
    let [dayStartMs, beforeMs, afterMs, changeMs] = [Infinity, 0, 0, Infinity];
    for (let row = 0; row < times.length; row++) {
      const ms = times[row]!;
      if (ms < dayStartMs || ms >= dayStartMs + DAY_MS) {
        const day = Math.floor(ms / DAY_MS);
        ({ beforeMs, afterMs, changeMs } = this.offsetsAround(day));
        dayStartMs = day * DAY_MS;
      }
      const instant = instants[row] === 1;
      const wallMs = instant ? ms + (ms < changeMs ? beforeMs : afterMs) : ms;
      times[row] = wallMs;
      if (wallMs >= changeMs + afterMs && wallMs < changeMs + beforeMs) {
        passes[row] = instant ? (ms < changeMs ? Pass.first : Pass.second) : Pass.either;
      }
    }
  }

  /** The instant of a wall time. In the repeated hour it is the first of the two, and `repeated` is set. */
  instantOf(wallMs: number): { ms: number; repeated: boolean } {
    const { beforeMs, afterMs, changeMs } = this.offsetsAround(Math.floor(wallMs / DAY_MS));
    const isBefore = wallMs < changeMs + Math.max(beforeMs, afterMs);
    return {
      ms: wallMs - (isBefore ? beforeMs : afterMs),
      repeated: wallMs >= changeMs + afterMs && wallMs < changeMs + beforeMs,
    };
  }

  offsetsAround(day: number): Offsets {
    let offsets = this.offsetsByDay.get(day);
    if (!offsets) {
      if (this.offsetsByDay.size === MAX_CACHED_DAYS) this.offsetsByDay.clear();
      offsets = this.offsetsBetween((day - 1) * DAY_MS, (day + 2) * DAY_MS);
      this.offsetsByDay.set(day, offsets);
    }
    return offsets;
  }

  private offsetsBetween(startMs: number, endMs: number): Offsets {
    const offsetAt = (ms: number): number => Math.round(this.zone.offset(ms) * MINUTE_MS);
    const [beforeMs, afterMs] = [offsetAt(startMs), offsetAt(endMs)];
    if (beforeMs === afterMs) return { beforeMs, afterMs, changeMs: Infinity };
    let [earlyMs, lateMs] = [startMs, endMs];
    while (lateMs - earlyMs > 1000) {
      const middleMs = Math.floor((earlyMs + lateMs) / 2000) * 1000;
      if (offsetAt(middleMs) === beforeMs) earlyMs = middleMs;
      else lateMs = middleMs;
    }
    return { beforeMs, afterMs, changeMs: lateMs };
  }
}

import { ZoneClock } from '../../formats/columns/zone-clock';
import { timestampText } from '../../formats/text-writer';
import { dayOfWallMs } from '../../model/calendar';

/** Turns a zone's wall-clock times into instants, and back. */
export class WallClock {
  private constructor(private readonly zone: ZoneClock) {}

  static async of(zone: string): Promise<WallClock> {
    return new WallClock(await ZoneClock.of(zone));
  }

  wallMsOf(instantMs: number): number {
    const { beforeMs, afterMs, changeMs } = this.zone.offsetsAround(dayOfWallMs(instantMs));
    return instantMs + (instantMs < changeMs ? beforeMs : afterMs);
  }

  /** In a repeated hour, the instant nearest to `nearMs`. A skipped time is read as if clocks had not yet changed. */
  instantOf(wallMs: number, nearMs: number): number {
    const { beforeMs, afterMs, changeMs } = this.zone.offsetsAround(dayOfWallMs(wallMs));
    const [firstMs, secondMs] = [wallMs - beforeMs, wallMs - afterMs];
    if (secondMs < changeMs) return firstMs;
    if (firstMs >= changeMs) return secondMs;
    return Math.abs(nearMs - firstMs) <= Math.abs(nearMs - secondMs) ? firstMs : secondMs;
  }

  /** `2021-01-05 08:45:00`, with milliseconds if there are any. */
  textOf(instantMs: number): string {
    return timestampText(this.wallMsOf(instantMs)).replace('T', ' ');
  }
}

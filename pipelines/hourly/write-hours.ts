import type { BlockSink } from '../../engine/batch/results';
import { checkRange, DAY_MS, dateOfDay, dayOfDate, dayOfWallMs, HOUR_MS } from '../../model/calendar';
import type { Shape } from '../../model/rooms/shape';
import type { Slot } from '../rooms/slots';
import { emptySummaries, type SummaryLayout, summaryLayoutOf } from '../rooms/summaries';
import { writeSlots } from '../rooms/write-slots';

/** Writes hours that come in order. With a range it fills the gaps, and an open end of it is the data's own. */
export class HourWriter {
  private readonly rooms: string[];
  private readonly writeSlot: (slot: Slot) => void;
  private readonly layout: SummaryLayout;
  private readonly fillsGaps: boolean;
  /** The start of the first hour that is not written yet. */
  private nextMs?: number;

  constructor(
    table: BlockSink,
    shape: Shape,
    rooms: readonly string[],
    private readonly range: { from?: string; until?: string },
  ) {
    this.rooms = [...rooms];
    this.layout = summaryLayoutOf(shape);
    this.writeSlot = (slot) => writeSlots([slot], shape, table.write);
    this.fillsGaps = range.from !== undefined || range.until !== undefined;
    if (range.from) this.nextMs = dayOfDate(range.from) * DAY_MS;
  }

  write(hour: Slot): void {
    if (this.fillsGaps) {
      this.nextMs ??= dayOfWallMs(hour.startMs) * DAY_MS;
      this.fillUpTo(hour.startMs);
      this.nextMs += HOUR_MS;
    }
    this.writeSlot(this.fillsGaps ? this.withAllRooms(hour) : hour);
  }

  end(): void {
    const { until } = this.range;
    if (this.nextMs === undefined) return;
    this.fillUpTo((until ? dayOfDate(until) + 1 : Math.ceil(this.nextMs / DAY_MS)) * DAY_MS);
  }

  private fillUpTo(endMs: number): void {
    const { rooms, nextMs = endMs } = this;
    if (nextMs >= endMs) return;
    checkRange({ from: dateOfDay(dayOfWallMs(nextMs)), until: dateOfDay(dayOfWallMs(endMs - 1)) });
    const summaries = emptySummaries(this.layout, rooms.length);
    for (let startMs = nextMs; startMs < endMs; startMs += HOUR_MS)
      this.writeSlot({ startMs, rooms, layout: this.layout, summaries });
    this.nextMs = endMs;
  }

  private withAllRooms(hour: Slot): Slot {
    const { rooms } = this;
    if (hour.rooms.length === rooms.length) return hour;
    const summaries = emptySummaries(this.layout, rooms.length);
    const { width } = this.layout;
    for (let own = 0, room = 0; own < hour.rooms.length; own++) {
      room = rooms.indexOf(hour.rooms[own]!, room);
      summaries.set(hour.summaries.subarray(own * width, (own + 1) * width), room * width);
    }
    return { ...hour, rooms, summaries };
  }
}

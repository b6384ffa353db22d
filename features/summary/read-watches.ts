import type { BuiltDay, BuiltOutput } from '../../engine/output/built-output';
import { readHealth } from '../../engine/output/read-health';
import { channelLabel } from '../../model/rooms/health-findings';
import { kindOf } from '../../model/rooms/measures';
import { placeOf } from '../../model/rooms/shape';
import { hasPresentColumns } from './read-figures';
import { type Habit, Habits, isPlainlyPolled, type StateLine, stateLinesOf, type Watches, watchesOf } from './watching';

export interface WatchedDay {
  /** By room. */
  watches: ReadonlyMap<string, Watches>;
  /** Its rows do not tell an empty room from an unwatched one, and the health file that would is gone. */
  lacksHealth?: boolean;
}

/** Reads when the states without `hold` were watched, from the health files and the ledger. */
export class WatchReader {
  /** By state: the chosen rooms' channels whose readings are changes only. */
  readonly unheld = new Map<string, Set<string>>();
  private habits?: Habits;

  constructor(private readonly output: BuiltOutput) {}

  async on(day: BuiltDay): Promise<WatchedDay> {
    const { ledger, shape, takesRoom } = this.output;
    const isAsNow = hasPresentColumns(this.output, day);
    const areAllHeld = shape.measures.every((measure) => !kindOf(measure).isOnOff || measure.holdMs);
    if (!day.file || (isAsNow && areAllHeld)) return { watches: new Map() };
    const health = await readHealth(ledger, day.date);
    if (!health) return { watches: new Map(), lacksHealth: !isAsNow || placeOf(shape, 'presence', 'readings') < 0 };

    const lines: (StateLine & { habit: Habit })[] = [];
    for (const one of stateLinesOf(health.channels, shape.measures)) {
      const { SensorId: sensorId, ChannelId: channelId, ChannelType: type, LocationId } = one.line;
      if (!takesRoom(LocationId)) continue;
      const habit = isPlainlyPolled(one) ? 'polled' : (await this.readHabits()).of(one);
      lines.push({ ...one, habit });
      if (habit === 'changes')
        this.unheld.set(type, (this.unheld.get(type) ?? new Set<string>()).add(channelLabel({ sensorId, channelId })));
    }
    return { watches: watchesOf(lines, day.record?.build?.channels ?? []) };
  }

  /** From all the folder's days, so that a day's figures do not depend on the range that was asked for. */
  private async readHabits(): Promise<Habits> {
    if (this.habits) return this.habits;
    const { ledger, shape } = this.output;
    this.habits = new Habits();
    for (const date of await ledger.dates()) {
      const { channels = [] } = (await readHealth(ledger, date)) ?? {};
      for (const line of stateLinesOf(channels, shape.measures)) this.habits.add(line);
    }
    return this.habits;
  }
}

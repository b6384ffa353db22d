import { compileExpression, type Expression, type RowFigures } from '../../engine/expressions/compile';
import { roomMatcher } from '../../engine/output/built-output';
import { DAY_MS, dayOfWallMs, isoOfWallMs, weekdayOfDay } from '../../model/calendar';
import { durationMs } from '../../model/duration';
import type { Alert, AlertRule } from '../../model/night/alert-rules';
import { QUARTER_MS } from '../../model/rooms/lengths';
import type { Shape } from '../../model/rooms/shape';
import { DAY_QUARTERS, weekOf } from '../summary/hours';
import type { Watch } from './record';

/** One rule, followed through each room's 15-minute rows in order of time. */
export class RuleJudge {
  readonly condition: Expression;
  readonly takesRoom: (room: string) => boolean;
  private readonly week: Uint8Array;
  private readonly forMs: number;
  private readonly byRoom: Map<string, Watch>;
  /** By room. */
  readonly open: Map<string, Alert>;

  /** Throws a `Refusal` for a rule that does not fit the shape. */
  constructor(
    readonly rule: AlertRule,
    { columns }: Shape,
    watches: readonly Watch[] = [],
    open: readonly Alert[] = [],
  ) {
    const label = `The alert ${rule.name}`;
    this.condition = compileExpression(rule.when, 'truth', columns, label);
    this.week = weekOf(rule.hours, `${label}, hours`);
    this.forMs = durationMs(rule.for ?? '0')!;
    this.takesRoom = roomMatcher(rule.location);
    this.byRoom = new Map(watches.map((watch) => [watch[0], [...watch]]));
    this.open = new Map(open.filter((alert) => alert.rule === rule.name).map((alert) => [alert.locationId, alert]));
  }

  get watches(): Watch[] {
    return [...this.byRoom.values()];
  }

  /** An unknown slot is not used up, so a room's late readings are still judged. It does break a run of slots. */
  judge(room: string, slotMs: number, row: RowFigures): Alert | undefined {
    const [, lastMs = Number.NEGATIVE_INFINITY, earlierMs] = this.byRoom.get(room) ?? [];
    const holds = slotMs > lastMs ? this.condition.evaluate(row) : Number.NaN;
    if (Number.isNaN(holds)) return undefined;
    const counts = holds === 1 && this.isWithinHours(slotMs);
    const sinceMs = slotMs === lastMs + QUARTER_MS ? (earlierMs ?? slotMs) : slotMs;
    this.byRoom.set(room, counts ? [room, slotMs, sinceMs] : [room, slotMs]);
    if (holds === 0) return this.end(room, slotMs);
    if (!counts || this.open.has(room) || slotMs + QUARTER_MS - sinceMs < this.forMs) return undefined;
    const began: Alert = { rule: this.rule.name, locationId: room, state: 'began', at: isoOfWallMs(sinceMs) };
    this.open.set(room, began);
    return began;
  }

  end(room: string, slotMs: number): Alert | undefined {
    if (!this.open.delete(room)) return undefined;
    return { rule: this.rule.name, locationId: room, state: 'ended', at: isoOfWallMs(slotMs) };
  }

  private isWithinHours(slotMs: number): boolean {
    const day = dayOfWallMs(slotMs);
    return this.week[weekdayOfDay(day) * DAY_QUARTERS + (slotMs - day * DAY_MS) / QUARTER_MS] === 1;
  }
}

import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/calendar';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { counted } from '../../model/text';

/** The lengths that the page's slots can have. Each is a multiple of the one before, so slots merge without a rest. */
const STEPS_MS = [
  QUARTER_MS,
  ...[1, 3, 6].map((hours) => hours * HOUR_MS),
  ...[1, 7, 28, 364].map((days) => days * DAY_MS),
];

/** The finest step, from `leastMs` up, that covers a span in at most `most` slots. */
export function stepMsFor(spanMs: number, most: number, leastMs = QUARTER_MS): number {
  return STEPS_MS.find((stepMs) => stepMs >= leastMs && Math.ceil(spanMs / stepMs) <= most) ?? STEPS_MS.at(-1)!;
}

/** `15 minutes`, `1 hour`, `7 days` */
export function describeStep(stepMs: number): string {
  if (stepMs < HOUR_MS) return counted(stepMs / MINUTE_MS, 'minute');
  return stepMs < DAY_MS ? counted(stepMs / HOUR_MS, 'hour') : counted(stepMs / DAY_MS, 'day');
}

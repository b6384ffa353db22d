import type { CheckedDaily } from '../model/days/checked-daily';
import type { DailyInput } from '../model/rooms/inputs';
import { failingWithReason, step } from './activities';

/** Refuses an input that `daily` would refuse, and changes nothing. */
export function checkDaily(input?: DailyInput): Promise<CheckedDaily> {
  return failingWithReason(() => step('Check the input', 1).checkDaily({ kind: 'daily', input, startMs: Date.now() }));
}

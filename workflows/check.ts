import type { DailyInput } from '../model/rooms/inputs';
import { failingWithReason, step } from './activities';

/** Refuses an input that `daily` would refuse, and changes nothing. Tells how many input files there are. */
export function checkDaily(input?: DailyInput): Promise<{ files: number }> {
  return failingWithReason(() => step('Check the input', 1).checkDaily({ kind: 'daily', input, startMs: Date.now() }));
}

import type { RecentInputs } from '../days/run';
import { BATCH_ACTIVITIES } from './batch';
import { dayActivities } from './days';
import { type Activities, type Dependencies, defineActivities } from './define';
import { MONITOR_ACTIVITIES } from './monitor';
import { runbookActivities } from './runbook';

/** Running workflows call these by name, with the inputs in their histories. Add to them, and rename none. */
export type SlotflowActivities = Activities<
  ReturnType<typeof dayActivities> &
    ReturnType<typeof runbookActivities> &
    typeof BATCH_ACTIVITIES &
    typeof MONITOR_ACTIVITIES
>;

export function createActivities(dependencies: Dependencies): SlotflowActivities {
  const recent: RecentInputs = new Map();
  return defineActivities(dependencies, {
    ...dayActivities(recent),
    ...runbookActivities(recent),
    ...BATCH_ACTIVITIES,
    ...MONITOR_ACTIVITIES,
  });
}

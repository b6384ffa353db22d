import { BATCH_ACTIVITIES } from './batch';
import { dayActivities } from './days';
import { type Activities, type Dependencies, defineActivities } from './define';
import { MONITOR_ACTIVITIES } from './monitor';

/** Running workflows call these by name, with the inputs in their histories. Add to them, and rename none. */
export type SlotflowActivities = Activities<
  ReturnType<typeof dayActivities> & typeof BATCH_ACTIVITIES & typeof MONITOR_ACTIVITIES
>;

export function createActivities(dependencies: Dependencies): SlotflowActivities {
  return defineActivities(dependencies, { ...dayActivities(new Map()), ...BATCH_ACTIVITIES, ...MONITOR_ACTIVITIES });
}

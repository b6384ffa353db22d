import { BATCH_ACTIVITIES } from './batch/index';
import type { Dependencies } from './context';
import { type Activities, defineActivities } from './define';
import { MONITOR_ACTIVITIES } from './monitor/index';
import { ROOMS_ACTIVITIES } from './rooms/index';

/** Running workflows call these by name, with the inputs in their histories. Add to them, and rename none. */
const IMPLEMENTATIONS = { ...ROOMS_ACTIVITIES, ...BATCH_ACTIVITIES, ...MONITOR_ACTIVITIES };

export type SlotflowActivities = Activities<typeof IMPLEMENTATIONS>;

export function createActivities(dependencies: Dependencies): SlotflowActivities {
  return defineActivities(dependencies, IMPLEMENTATIONS);
}

import type { Dependencies } from './context';
import { type Activities, defineActivities } from './define';
import { buildDays, recordFailure } from './rooms/build';
import { finishRun } from './rooms/finish';
import { planDays } from './rooms/plan';
import { lookForReadings, prepareRun, stageInput } from './rooms/prepare';
import { previewRun } from './rooms/survey';

/** Running workflows call these by name, with the inputs in their histories. Add to them, and rename none. */
const IMPLEMENTATIONS = {
  prepareRun,
  stageInput,
  lookForReadings,
  planDays,
  buildDays,
  recordFailure,
  finishRun,
  previewRun,
};

export type SlotflowActivities = Activities<typeof IMPLEMENTATIONS>;

export function createActivities(dependencies: Dependencies): SlotflowActivities {
  return defineActivities(dependencies, IMPLEMENTATIONS);
}

import type { JobActivities } from '../activities/index';
import { anyStep } from '../engine/workflows/steps';

export const step = anyStep<JobActivities>;

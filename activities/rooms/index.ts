import { buildDays, recordFailure } from './build';
import { finishRun } from './finish';
import { planDays } from './plan';
import { lookForReadings, prepareRun, stageInput } from './prepare';
import { previewRun } from './survey';

export const ROOMS_ACTIVITIES = {
  prepareRun,
  stageInput,
  lookForReadings,
  planDays,
  buildDays,
  recordFailure,
  finishRun,
  previewRun,
};

import type { BatchName } from '../model/batch/settings';
import type { BatchJob } from './batch/job';
import { HOURLY } from './hourly/job';
import { IOT } from './iot/job';
import { METRICS } from './metrics/job';
import { WAREHOUSE } from './warehouse/job';

export const BATCH_JOBS: Readonly<Record<BatchName, BatchJob>> = {
  hourly: HOURLY,
  metrics: METRICS,
  iot: IOT,
  warehouse: WAREHOUSE,
};

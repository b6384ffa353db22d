import type { BatchName } from '../../model/batch/settings';
import { HOURLY } from '../hourly/job';
import type { BatchJob } from './job';

export const BATCH_JOBS: Readonly<Record<BatchName, BatchJob>> = {
  hourly: HOURLY,
};

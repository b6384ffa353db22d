import { buildBatch } from './build';
import { checkBatch } from './check';

export const BATCH_ACTIVITIES = { checkBatch, buildBatch };

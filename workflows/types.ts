/** Every export here is a workflow type. */

export * from '../pipelines/monitor/workflow';
export * from './batch';
export * from './check';
export { backfill, backfill as rooms, daily, retryFailed } from './days';

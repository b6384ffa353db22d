/** Every export here is a workflow type. */
export * from './batch';
export { backfill, daily, retryFailed } from './days';
export * from './monitor';

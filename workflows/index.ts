/** Every export here is a workflow type. */
export * from './batch';
export * from './monitor';
export { backfill, daily, retryFailed } from './rooms';

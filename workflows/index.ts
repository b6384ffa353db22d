/** Every export here is a workflow type. */
export { backfill, daily, retryFailed } from './rooms';

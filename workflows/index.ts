/** Every export here is a workflow type, and Temporal runs the default one for any other. */

export { runBatchJob as default } from './batch';
export { backfill, backfill as rooms, checkDaily, daily, retryFailed } from './days';
export { live } from './live';

export const BATCH_TASKS = {};

export const BATCH_ACTIVITIES = {};

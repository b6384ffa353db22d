export const MONITOR_ACTIVITIES = {};

export const MONITOR_TASKS = {};

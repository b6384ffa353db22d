/** By section of the settings file. */
export const MONITOR_SECTIONS = {};

/** About what init, inspect, summary, report and export show. */

export const VIEW_DOUBTS = {};

export const VIEW_WARNINGS = {};

/** About a run's days and its output folder. */

export const RUN_DOUBTS = {};

export const RUN_WARNINGS = {};

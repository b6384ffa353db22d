/** About how a file's times and numbers are written. */

export const CELL_DOUBTS = {};

export const CELL_WARNINGS = {};

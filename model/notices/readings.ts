/** About a channel's readings and its device. */

export const READING_DOUBTS = {};

export const READING_WARNINGS = {};

/** About a meter's course. */

export const METER_DOUBTS = {};

export const METER_WARNINGS = {};

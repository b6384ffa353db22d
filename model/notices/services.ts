/** About pulls, the database, servers and the monitor. */

export const SERVICE_DOUBTS = {};

export const SERVICE_WARNINGS = {};

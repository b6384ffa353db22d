/** A transient fault is tried this many times in all, after pauses that double from `FIRST_PAUSE_MS`. */
export const MAX_ATTEMPTS = 5;
export const FIRST_PAUSE_MS = 1000;

/** An activity that has been silent for this long is taken to have died with its worker. */
export const HEARTBEAT_TIMEOUT_MS = 15_000;

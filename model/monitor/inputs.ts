/** By workflow type. */
export type MonitorInputs = Record<never, never>;

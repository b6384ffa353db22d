/** By workflow type. */
export type BatchInputs = Record<never, never>;

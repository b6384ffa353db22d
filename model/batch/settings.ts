/** By section of the settings file. */
export const BATCH_SECTIONS = {};

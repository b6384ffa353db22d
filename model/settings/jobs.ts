import { BATCH_SECTIONS } from '../batch/settings';
import { MONITOR_SECTIONS } from '../monitor/settings';
import { ROOMS_OPTIONS } from '../rooms/settings';
import type { Options } from './option';

/** The sections of the settings file. */
export const JOB_OPTIONS: Readonly<Record<string, Options>> = {
  rooms: ROOMS_OPTIONS,
  ...BATCH_SECTIONS,
  ...MONITOR_SECTIONS,
};

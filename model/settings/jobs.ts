import { ROOMS_OPTIONS } from '../rooms/settings';
import type { Options } from './option';

/** The sections of the settings file. */
export const JOB_OPTIONS: Readonly<Record<string, Options>> = {
  rooms: ROOMS_OPTIONS,
};

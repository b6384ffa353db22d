import { RANGE_OPTIONS, READING_OPTIONS, WRITING_OPTIONS } from '../settings/common';
import { inputOption } from '../settings/kinds';
import type { Options, Settings } from '../settings/option';

const SHARED_OPTIONS = { ...WRITING_OPTIONS, ...RANGE_OPTIONS, ...READING_OPTIONS } satisfies Options;

/** By job, which is also the name of its command, its workflow type and its section of the settings file. */
export const BATCH_SECTIONS = {
  hourly: { input: inputOption('the 15-minute rows'), ...SHARED_OPTIONS },
} satisfies Record<string, Options>;

export type BatchName = keyof typeof BATCH_SECTIONS;

type Shared = Settings<typeof SHARED_OPTIONS>;

/** What every job's settings hold once they are checked: absolute paths, and defaults filled in. */
export type BatchSettings = Shared & Required<Pick<Shared, 'output' | 'format' | 'formulaGuard' | 'maxRejects'>>;

export type SettingsOf<Name extends BatchName> = BatchSettings & Settings<(typeof BATCH_SECTIONS)[Name]>;

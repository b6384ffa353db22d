import { MONITOR_SECTIONS } from '../../pipelines/monitor/settings';
import { BATCH_SECTIONS, rememberedOptionsOf } from '../batch/settings';
import { sectionOptionsOf } from '../days/settings';
import { ROOMS_OPTIONS, SITE_OPTIONS } from '../rooms/settings';
import { choiceOption } from './kinds';
import type { Options } from './option';

/** The sections of the settings file. */
export const JOB_OPTIONS: Readonly<Record<string, Options>> = {
  rooms: ROOMS_OPTIONS,
  ...Object.fromEntries(Object.entries(BATCH_SECTIONS).map(([job, options]) => [job, sectionOptionsOf(options)])),
  ...MONITOR_SECTIONS,
};

/** The job of a run that names none. */
export const DEFAULT_DAY_JOB = 'rooms';

/** By job that can be built by day: the settings that its ledger remembers. */
export const DAY_JOB_OPTIONS: Readonly<Record<string, Options>> = {
  rooms: SITE_OPTIONS,
  ...Object.fromEntries(Object.entries(BATCH_SECTIONS).map(([job, options]) => [job, rememberedOptionsOf(options)])),
};

export const JOB_CHOICE = {
  job: choiceOption(
    Object.keys(DAY_JOB_OPTIONS),
    `the job (default: the one that --output holds, else ${DEFAULT_DAY_JOB})`,
  ),
} satisfies Options;

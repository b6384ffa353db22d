import { WRITING_OPTIONS } from '../../model/settings/common';
import { dateOption, listOption } from '../../model/settings/kinds';
import type { Options, Settings } from '../../model/settings/option';

/** Which built rows a command reads. */
export const OUTPUT_OPTIONS = {
  output: { ...WRITING_OPTIONS.output, help: 'the output folder of "slotflow rooms"' },
  from: dateOption('the first day (default: the first that a run has named)'),
  until: dateOption('the last day, included (default: the last that a run has named)'),
  location: listOption('glob', 'only the rooms whose LocationId matches (repeatable)'),
} satisfies Options;

export type OutputSettings = Settings<typeof OUTPUT_OPTIONS>;

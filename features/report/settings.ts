import { lengthOption } from '../../model/rooms/shape-options';
import { WRITING_OPTIONS } from '../../model/settings/common';
import { dateOption, listOption, negatedOption } from '../../model/settings/kinds';
import type { Options, Settings } from '../../model/settings/option';

export const REPORT_OPTIONS = {
  output: { ...WRITING_OPTIONS.output, help: 'the output folder of "slotflow rooms"' },
  from: dateOption('the first day (default: the first that a run has named)'),
  until: dateOption('the last day, included (default: the last that a run has named)'),
  location: listOption('glob', 'only the rooms whose LocationId matches (repeatable)'),
} satisfies Options;

export const EXPORT_OPTIONS = {
  ...REPORT_OPTIONS,
  slots: lengthOption('which rows to print: 15min, hourly or an extra slot (default: 15min)'),
  format: { ...WRITING_OPTIONS.format, help: "the format to print (default: the folder's own)" },
  formulaGuard: WRITING_OPTIONS.formulaGuard,
  strict: negatedOption('print what there is, though days are missing, failed, doubtful or built by other settings'),
} satisfies Options;

export type ReportSettings = Settings<typeof REPORT_OPTIONS>;
export type ExportSettings = Settings<typeof EXPORT_OPTIONS>;

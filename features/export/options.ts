import { OUTPUT_OPTIONS } from '../../engine/output/options';
import { lengthOption } from '../../model/rooms/shape-options';
import { WRITING_OPTIONS } from '../../model/settings/common';
import { negatedOption, switchOption } from '../../model/settings/kinds';
import type { Options, Settings } from '../../model/settings/option';

export const EXPORT_OPTIONS = {
  ...OUTPUT_OPTIONS,
  slots: lengthOption('which rows to print: 15min, hourly or an extra slot (default: 15min)'),
  readings: switchOption('print the readings that the days were built from, in place of slots'),
  format: { ...WRITING_OPTIONS.format, help: "the format to print (default: the folder's own)" },
  formulaGuard: WRITING_OPTIONS.formulaGuard,
  strict: negatedOption('print what there is, though days are missing, failed, doubtful or built by other settings'),
} satisfies Options;

export type ExportSettings = Settings<typeof EXPORT_OPTIONS>;

import { SITE_OPTIONS } from '../../../model/rooms/settings';
import { choiceOption } from '../../../model/settings/kinds';
import type { Options, Settings } from '../../../model/settings/option';

const {
  readings: _readings,
  output: _output,
  format: _format,
  cacheSize: _cacheSize,
  plausible: _plausible,
  extraSlots: _extraSlots,
  ...READING
} = SITE_OPTIONS;

export const INSPECT_OPTIONS = {
  starter: choiceOption(['devices', 'settings'], 'print a devices file or a slotflow.yaml to start from'),
  ...READING,
} satisfies Options;

export type InspectSettings = Settings<typeof INSPECT_OPTIONS>;

import { SITE_OPTIONS } from '../../model/rooms/settings';
import { choiceOption } from '../../model/settings/kinds';
import type { Options, Settings } from '../../model/settings/option';

const { zone, dateOrder, decimalMark, column, sensor, maxRejects, formulaGuard } = SITE_OPTIONS;

export const INSPECT_OPTIONS = {
  starter: choiceOption(['devices', 'settings'], 'print a devices file or a slotflow.yaml to start from'),
  ...{ zone, dateOrder, decimalMark, column, sensor, maxRejects, formulaGuard },
} satisfies Options;

export type InspectSettings = Settings<typeof INSPECT_OPTIONS>;

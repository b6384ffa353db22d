import { SITE_OPTIONS } from '../../model/rooms/settings';
import { switchOption } from '../../model/settings/kinds';
import type { Options } from '../../model/settings/option';

export const LIVE_OPTIONS = { once: switchOption('do one round, and end'), ...SITE_OPTIONS } satisfies Options;

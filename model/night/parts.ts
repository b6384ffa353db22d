import * as v from 'valibot';
import { DAY_MS } from '../calendar';
import { DURATION_FORMS, durationMs } from '../duration';
import { Refusal } from '../faults';
import { textOption } from '../settings/kinds';
import { type Option, type Options, parseSettings, type Settings } from '../settings/option';

/** How the settings for running unattended are checked. */

/** Its value is checked by hand, where one that may be a secret is not repeated in the refusal. */
export const UNSPOKEN: Option = { help: '', expected: '', schema: v.unknown() };

export function durationUpTo(days: number, leastMs: number): Option<string> {
  const fits = (ms = -1): boolean => ms >= leastMs && ms <= days * DAY_MS;
  return textOption('duration', '', `${DURATION_FORMS}, of at most ${days}d`, (text) => fits(durationMs(text)));
}

export function partOf<Of extends Options>(options: Of, typed: unknown, source: string): Settings<Of> {
  if (typeof typed === 'object' && !Array.isArray(typed)) return parseSettings(options, typed ?? {}, source);
  throw new Refusal(`${source}: expected the settings ${Object.keys(options).join(', ')}.`);
}

export function variableOf(typed: unknown, source: string): string {
  if (typeof typed === 'string' && /^[a-z_]\w*$/i.test(typed)) return typed;
  throw new Refusal(`${source} must be the name of an environment variable that holds the URL, without a $.`);
}

import { devNull } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import type { SettingsFile } from '../../engine/commands/command';
import type { DaysRecord } from '../../engine/days/ledger';
import { DEFAULT_CACHE_SIZE } from '../../model/days/settings';
import { shellWord } from '../../model/escapes';
import { SITE_OPTIONS, type SiteSettings } from '../../model/rooms/settings';
import { COMMON_DEFAULTS } from '../../model/settings/common';
import { flagOf, type Options } from '../../model/settings/option';
import type { Commands } from './page-data';

/**
 * A page is read far from where it was made. So its commands have absolute paths, and name their settings file, lest
 * they pick up the one of whatever folder they are pasted in.
 */

const OPTIONS: Options = SITE_OPTIONS;
const DEFAULTS: Record<string, unknown> = { ...COMMON_DEFAULTS, cacheSize: DEFAULT_CACHE_SIZE };
/** The folder fixes these. */
const IMPLIED = ['output', 'format', 'zone'];

function measureWords(measures: NonNullable<SiteSettings['measures']>): string[] {
  return Object.entries(measures).flatMap(([name, keys]) => {
    const pairs = Object.entries(keys).map(([key, value]) => `${name}.${key}=${value}`);
    // Only a built-in measure may be named without any key.
    return pairs.length > 0 ? pairs : [`${name}=${name.toLowerCase() === 'presence' ? 'state' : 'gauge'}`];
  });
}

/** Undefined for what only a settings file can say. */
function flagsFor(key: string, value: unknown): string[] | undefined {
  const option = OPTIONS[key]!;
  const withEach = (flag: string, words: unknown[]): string[] =>
    words.map((word) => `${flag}${String(word).startsWith('-') ? '=' : ' '}${shellWord(String(word))}`);
  if (key === 'measures') return withEach('--measure', measureWords(value as Parameters<typeof measureWords>[0]));
  const flag = flagOf(key, option);
  if (typeof value === 'boolean') return value === !option.negated ? [flag] : [];
  if (typeof value !== 'object') return withEach(flag, [value]);
  if (!Array.isArray(value)) {
    const pairs = Object.entries(value!).flatMap(([name, own]) => [own].flat().map((one) => `${name}=${one}`));
    return withEach(flag, pairs);
  }
  if (option.hasNoFlag || value.some((entry) => typeof entry === 'object')) return undefined;
  return withEach(flag, option.repeatable ? value : [value.join()]);
}

export function commandsFor(output: string, { settings, movedFrom }: DaysRecord, file: SettingsFile): Commands {
  const remembered = settings as SiteSettings;
  const section = file.jobs.rooms as SiteSettings | undefined;
  const isOwn = section?.output ? section.output === output : isDeepStrictEqual(section?.devices, remembered.devices);
  const inFile: Record<string, unknown> = (isOwn && section) || {};
  // In a site that has moved, the file knows the paths better than the ledger does.
  const hasMoved = movedFrom !== undefined || settings.output !== output;
  const isCurrent = ([key]: [string, unknown]): boolean => !(hasMoved && key in inFile && OPTIONS[key]?.path);
  const differing = Object.entries(remembered)
    .filter(isCurrent)
    .filter(
      ([key, value]) =>
        key in OPTIONS && !IMPLIED.includes(key) && !isDeepStrictEqual(value, inFile[key] ?? DEFAULTS[key]),
    );

  const commandOf = (name: string, needed: typeof differing): string => {
    const flags = needed.map(([key, value]) => flagsFor(key, value));
    const start = `slotflow ${name} --output ${shellWord(output)}`;
    if (flags.includes(undefined)) return `# In the folder of this site's slotflow.yaml:\n${start}`;
    return [start, `--config ${shellWord(isOwn ? file.path! : devNull)}`, ...flags.flat()].join(' ');
  };
  // `status` and `retry` find the settings in the ledger, but a settings file wins over that.
  const overridden = differing.filter(([key]) => key in inFile);
  return {
    status: commandOf('status', overridden),
    retry: commandOf('retry', overridden),
    rooms: commandOf('rooms', differing),
  };
}

import type { Audit, Build, DayRecord, FigureSettings } from './day-record';
import type { DayFacts } from './facts';
import { marksOf } from './marks';
import type { DaySettings } from './settings';
import { USUAL_TERMS } from './terms';

/** A kept day is no problem while its files were only archived. These rules find one that lacks something. */

/** A setting that only one side has is a new column, or one that has gone, and changes no figure. */
export function changedSettings(before: FigureSettings = {}, now: FigureSettings = {}): string[] {
  return Object.keys(now).filter((key) => Object.hasOwn(before, key) && before[key] !== now[key]);
}

/** Those that the day's figures stand for. `usual` are the folder's, for a build that recorded none. */
export function settingsOfDay(
  { record }: Pick<DayFacts, 'record'>,
  usual?: FigureSettings,
): FigureSettings | undefined {
  return record?.build && (record.kept?.accepted?.settings ?? record.build.settings ?? usual);
}

/** A rolling export drops its oldest rows, so each channel that is left still ends as it did. */
function areTails(now: Audit['channels'], build: Build): boolean {
  const built = new Map(build.channels.map((channel) => [channel[0], channel]));
  let isShorter = false;
  for (const [key, count, firstMs, lastMs] of now) {
    const [, builtCount = 0, builtFirstMs = 0, builtLastMs] = built.get(key) ?? [];
    const startsLater = firstMs > builtFirstMs && count < builtCount;
    if (lastMs !== builtLastMs || !(startsLater || (firstMs === builtFirstMs && count === builtCount))) return false;
    isShorter ||= startsLater;
  }
  // Without the files' hashes, a renamed file can be told only by its channels.
  return isShorter || !build.hashes;
}

/** Whether the input holds rows that the day was not built from. That stays so after their file has gone too. */
export function lacksRows({ record, input, audit }: DayFacts): boolean {
  const { build, kept } = record ?? {};
  if (kept?.lacksRows || !input || input.rows === 0) return Boolean(kept?.lacksRows);
  if (kept?.basis.readings === input.basis.readings && kept.lacksRows === false) return false;
  const hashes = new Set([...(build?.hashes ?? []), ...(kept?.accepted?.hashes ?? [])]);
  const unknown = input
    .files()
    .filter(({ path, version, hash }) => build?.sources[path] !== version && !hashes.has(hash));
  if (unknown.length === 0) return false;
  return !build || !audit || unknown.some(({ corrects }) => corrects) || !areTails(audit.channels, build);
}

/** What a kept day lacks, if anything. It completes the reason why the day is kept. */
export function lackOf(facts: DayFacts): string | undefined {
  const { record, input, files } = facts;
  const { build, kept } = record ?? {};
  if (!input) return kept?.lacks;
  const { rows, listChanged } = input.terms ?? USUAL_TERMS;
  if (lacksRows(facts)) return `it lacks ${rows} that came later`;
  const settings = changedSettings(settingsOfDay(facts, input.unrecordedSettings), input.settings);
  if (settings.length > 0) return `it was built with another setting for ${settings.join(', ')}`;
  if (!build) return undefined;
  const [built, now, accepted] = [build.basis, input.basis, kept?.accepted];
  if (files !== 'intact' && !accepted) return `one of its files ${files === 'absent' ? 'is gone' : 'was altered'}`;
  if (input.sources === 'unchanged' && input.rows + build.channels.length > 0 && !input.edges?.lost && !accepted)
    return built.devices === now.devices ? 'its files are now read by other settings' : listChanged;
  const isAlike = built.settings === now.settings && built.devices === now.devices && built.rules === now.rules;
  const hasNewEdges = isAlike && !input.edges?.lost && now.edges !== (accepted ? accepted.edges : built.edges);
  return hasNewEdges
    ? `it lacks ${rows} that now reach it from another day (archive a day's files only once the next day is built)`
    : undefined;
}

/** Whether `--keep` has something to accept of a kept day. No rebuild can clear its doubts or its thinness either. */
export function needsAccepting(facts: DayFacts, settings: Pick<DaySettings, 'expect'>): boolean {
  const { build, kept } = facts.record ?? {};
  const { thin, doubtful } = build && !kept?.accepted ? marksOf(build, settings) : {};
  return Boolean(thin || doubtful || lackOf(facts));
}

/** Whether a day's doubts and thinness are no problem any more. They are again once its raw files are back. */
export function isAccepted({ state, record }: { state: string; record?: DayRecord }): boolean {
  return state === 'kept' && record?.kept?.accepted !== undefined;
}

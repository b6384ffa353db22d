import type { Audit, Build, FigureSettings } from './day-record';
import type { DayFacts } from './facts';
import { rowsKeyOf } from './held-readings';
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
  return isShorter || build.sources.some(({ hash }) => !hash);
}

/** Whether the input holds rows that the day was not built from. That stays so after their file has gone too. */
export function lacksRows({ record, input, audit }: DayFacts): boolean {
  const { build, kept } = record ?? {};
  if (input?.stored.isRead && build?.basis.readings === input.basis.readings) return false;
  if (kept?.lacksRows || !input || input.rows === 0) return Boolean(kept?.lacksRows);
  if (kept?.basis.readings === input.basis.readings && kept.lacksRows === false) return false;
  const built = build?.sources ?? [];
  const hashes = new Set([...built.map(rowsKeyOf), ...(kept?.accepted?.hashes ?? [])]);
  const versions = new Map(built.map(({ path, version }) => [path, version]));
  const unknown = input.files.filter(
    (file) => versions.get(file.path) !== file.version && !hashes.has(rowsKeyOf(file)),
  );
  if (unknown.length === 0) return false;
  return !build || !audit || unknown.some(({ corrects }) => corrects) || !areTails(audit.channels, build);
}

/** What a kept day lacks, if anything. It completes the reason why the day is kept. */
export function lackOf(facts: DayFacts): string | undefined {
  const { record, input, files } = facts;
  const { build, kept } = record ?? {};
  if (!input) return kept?.lacks;
  const { rows, listChanged } = input.terms ?? USUAL_TERMS;
  if (input.stored.dispute && input.stored.lacksColumn) return `it lacks the ${rows} of a channel that is listed now`;
  if (input.stored.dispute)
    return `some of its ${rows} may have been wrong (--keep counts them, and --allow-loss takes only what the input holds)`;
  if (input.stored.damaged) return `its stored ${rows} in ${input.stored.damaged} are damaged or gone`;
  if (lacksRows(facts)) return `it lacks ${rows} that came later`;
  const settings = changedSettings(settingsOfDay(facts, input.unrecordedSettings), input.settings);
  if (settings.length > 0) return `it was built with another setting for ${settings.join(', ')}`;
  if (!build) return undefined;
  const [built, now, accepted] = [build.basis, input.basis, kept?.accepted];
  if (build.open && !accepted) return 'it was built before it had ended';
  if (files !== 'intact' && !accepted) return `one of its files ${files === 'absent' ? 'is gone' : 'was altered'}`;
  if (
    (input.stored.isRead || input.sources === 'unchanged') &&
    built.devices !== now.devices &&
    !input.edges?.lost &&
    !accepted
  )
    return listChanged;
  const isAlike = built.settings === now.settings && built.devices === now.devices && built.rules === now.rules;
  const hasNewEdges = isAlike && !input.edges?.lost && now.edges !== (accepted ? accepted.edges : built.edges);
  return hasNewEdges ? `it lacks ${rows} that now reach it from another day` : undefined;
}

/** Whether the day has doubts or is thin, and `--keep` has not accepted that. Without raw files, no rebuild clears them. */
export function hasOpenMarks({ record }: DayFacts, settings: Pick<DaySettings, 'expect'>): boolean {
  const { build, kept } = record ?? {};
  const { thin, doubtful } = build && !build.accepted && !kept?.accepted ? marksOf(build, settings) : {};
  return Boolean(thin || doubtful);
}

/** Whether `--keep` has something to accept of a kept day. */
export function needsAccepting(facts: DayFacts, settings: Pick<DaySettings, 'expect'>): boolean {
  return hasOpenMarks(facts, settings) || lackOf(facts) !== undefined;
}

/** Whether a day's doubts and thinness are no problem any more. They are again once its raw files are back. */
export function isAccepted({ state, record, input }: { state: string } & Pick<DayFacts, 'record' | 'input'>): boolean {
  if (state === 'kept') return record?.kept?.accepted !== undefined || record?.build?.accepted === true;
  return record?.build?.accepted === true && (input?.stored.hasDeparted ?? true);
}

import { describeRanges, rangesOf } from '../../model/calendar';
import { changedSettings } from '../../model/days/kept';
import { shellWord } from '../../model/escapes';
import type { Host } from '../commands/command';
import type { BuiltOutput } from './built-output';

/**
 * Says why the days that were read from `output` do not belong in one table, if some were built by other settings
 * than the rest. The raw files are looked at only then, since those settings may give a day the same rows.
 */
export async function describeMixedDays(
  { makes, folder, location }: BuiltOutput,
  host: Host,
): Promise<string | undefined> {
  const all = [...makes.values()];
  const keys = all.flatMap((one) => all.flatMap((other) => changedSettings(one.settings, other.settings)));
  const unrecorded = all.filter(({ digest }) => digest !== undefined);
  const mayDiffer = unrecorded.filter((one) =>
    unrecorded.some((other) => other !== one && other.columns === one.columns),
  );
  const differing = all.filter((one) => all.some((other) => changedSettings(one.settings, other.settings).length > 0));
  const suspects = [...new Set([...differing, ...mayDiffer].flatMap(({ dates }) => dates))].sort();
  if (suspects.length === 0) return undefined;

  const { days, unreachable } = await host.statusOf({ output: location, from: suspects[0], until: suspects.at(-1) });
  const isBehind = new Set(
    days.filter((day) => day.lacking || !['done', 'kept'].includes(day.state)).map(({ date }) => date),
  );
  const older = differing.filter(({ settings }) => changedSettings(settings, folder.figureSettings).length > 0);
  const dates = unreachable ? older.flatMap((make) => make.dates) : suspects.filter((date) => isBehind.has(date));
  if (dates.length === 0) return undefined;
  const ranges = rangesOf(dates);
  const which = keys.length > 0 ? `another setting for ${[...new Set(keys)].join(', ')}` : 'other settings';
  return (
    `${describeRanges(ranges)} was built with ${which} than the other days. To rebuild it, run: ` +
    `slotflow rooms --output ${shellWord(location)} --from ${ranges[0]!.from} --until ${ranges.at(-1)!.until}`
  );
}

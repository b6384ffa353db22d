import { type DateRange, datesOf, rangesOf } from '../../model/calendar';
import { hasSameRows, standingOf } from '../../model/days/day-state';
import { lackOf } from '../../model/days/kept';
import type { DaySettings } from '../../model/days/settings';
import type { Source } from '../../model/settings/common';
import type { InputSpec } from '../ingest/inputs';
import type { Attempt } from '../threads/attempt';
import { readDays } from './folder';
import type { Inputs } from './inputs';

/**
 * A range's readings may change the built days beside it, as a meter's step over midnight does. A backfill rebuilds
 * those too, or their totals and its own would not add up.
 */
export async function reachedDays(attempt: Attempt, inputs: Inputs, range: DateRange): Promise<string[]> {
  if (!(await inputs.stage(attempt)).job.edges) return [];
  const recorded = await inputs.folder.ledger.dates();
  const sides = [recorded.filter((date) => date < range.from).reverse(), recorded.filter((date) => date > range.until)];
  const reached: string[] = [];
  for (const side of sides) {
    for (const date of side) {
      const facts = await inputs.factsOn(attempt, date);
      const { state } = standingOf(facts);
      const isMoved = facts.record?.build?.basis.edges !== facts.input?.basis.edges;
      const hasNews = state === 'kept' && lackOf(facts) !== facts.record?.kept?.lacks;
      if (!isMoved || !(hasNews || (state === 'stale' && hasSameRows(facts)))) break;
      reached.push(date);
    }
  }
  return reached;
}

/** All that bears on which day a file's row falls. */
function datingOf({ setting }: InputSpec, settings: Partial<DaySettings>): string {
  const { inputZone, dateOrder, timeFormat, header, column } = settings;
  const sources = (settings as Record<string, Source[] | undefined>)[setting] ?? [];
  return JSON.stringify([
    inputZone,
    dateOrder,
    timeFormat,
    header,
    column,
    sources.filter((one) => typeof one !== 'string'),
  ]);
}

/**
 * Another `dateOrder` moves a file's rows to other days. A run rebuilds the days that had them too, or a row would count
 * on both once its file is archived. `earlier` has the settings before the run, and the days that were still to do.
 */
export async function rereadDays(
  attempt: Attempt,
  inputs: Inputs,
  input: InputSpec,
  earlier: { settings?: Partial<DaySettings>; reread?: DateRange[] },
): Promise<DateRange[] | undefined> {
  const { ledger } = inputs.folder;
  const catalog = await inputs.stage(attempt);
  const isChanged = earlier.settings && datingOf(input, earlier.settings) !== datingOf(input, inputs.settings);
  async function isDue(date: string): Promise<boolean> {
    const counts = new Map(catalog.sourcesOn(date).map(({ source }) => [source.path, source.hash!.count]));
    const isReread = (await ledger.day(date))?.build?.sources.some((source) => {
      const file = catalog.fileAt(source);
      if (source.isPast || typeof file === 'string') return false;
      return (
        file.clock !== source.clock ||
        (file.version === source.version && counts.get(source.path) !== source.hash?.count)
      );
    });
    if (!isReread) return false;
    const facts = await inputs.factsOn(attempt, date);
    const { state } = standingOf(facts);
    return state === 'kept' ? lackOf(facts) !== facts.record?.kept?.lacks : state === 'stale' || state === 'missing';
  }
  const due: string[] = [];
  const dates = isChanged ? await ledger.dates() : (earlier.reread ?? []).flatMap(datesOf);
  for await (const date of readDays(dates, async (one) => (await isDue(one)) && one)) if (date) due.push(date);
  return due.length > 0 ? rangesOf(due) : undefined;
}

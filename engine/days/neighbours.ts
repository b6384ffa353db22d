import type { DateRange } from '../../model/calendar';
import { hasSameRows, standingOf } from '../../model/days/day-state';
import { lackOf } from '../../model/days/kept';
import type { Attempt } from '../threads/attempt';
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

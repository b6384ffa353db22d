import { dayOfDate } from '../../model/calendar';
import { stepFor } from '../../model/days/planner';
import { readDays } from './folder';
import { type Inputs, withEdges } from './inputs';
import type { ActiveRun } from './run';
import { isReached } from './settled-days';
import { dayStatusOf } from './status';

/**
 * After a backfill or a retry, notes which of its days are settled, so that `status` and the next night need not find
 * their edges again. It goes by the edges that this listing has found. Building a neighbour leaves those as they are,
 * but any other change to its record may not. A day without edges is as quick to judge as to note.
 */
export async function settleJudgedDays(active: ActiveRun, inputs: Inputs): Promise<void> {
  const { attempt, run, folder } = active;
  if (!inputs.foundEdges) return;
  const { found, versionsBefore } = inputs.foundEdges;
  const settled = await inputs.settledAnew(attempt);
  const changed = [...new Set([...versionsBefore.keys(), ...settled.dates()])].filter(
    (date) => versionsBefore.get(date) !== settled.versionOf(date),
  );
  const disturbed: number[] = [];
  for await (const [date, record] of readDays(changed, async (one) => [one, await folder.ledger.day(one)] as const)) {
    const isOwn = record?.build?.runId === run.id && !record.unfinished && !record.failure && !record.kept;
    if (!isOwn) disturbed.push(dayOfDate(date));
  }
  disturbed.sort((a, b) => a - b);

  const dates = [...found].filter(([, { reach }]) => !isReached(reach, disturbed)).map(([date]) => date);
  // Such a night has every day before its own.
  const night = { selection: { kind: 'daily', date: '9999-12-31' } as const, readings: [], ranges: [] };
  for await (const own of readDays(dates, (date) => inputs.ownFactsOn(attempt, date))) {
    const facts = withEdges(own, found.get(own.date)!);
    const { action, amends } = stepFor(night, facts);
    settled.learn(facts, dayStatusOf(facts, run.job), action !== 'build' && !amends);
  }
  await settled.save(attempt);
}

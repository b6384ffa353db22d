import { DateTime } from 'luxon';
import {
  addDays,
  dateOfDay,
  dayOfWallMs,
  describeRange,
  describeRanges,
  includesDate,
  rangesOf,
} from '../../model/calendar';
import type { Run } from '../../model/days/outcome';
import { mayLoseOn } from '../../model/days/planner';
import type { DaySettings } from '../../model/days/settings';
import { shellWord } from '../../model/escapes';
import { isRefusal, Refusal } from '../../model/faults';
import { checkOptions, openSmallInputs } from '../ingest/check-options';
import { checkZone } from '../ingest/zones';
import type { Catalog } from './catalog';
import { dayBefore } from './check-run';
import { readDays } from './folder';
import type { Inputs } from './inputs';
import { rereadDays } from './neighbours';
import type { ActiveRun } from './run';

/** The refusals that must wait until the input has been read. They come before any day is built. */

const CHOICES = ['column', 'quality', 'sheet', 'pathPattern'] as const;

function checkDaysToCome({ selection, job: { zone } }: Run, catalog: Catalog): void {
  if (selection.kind !== 'backfill') return;
  const { from, until } = selection.range;
  // Looking a zone up takes tens of milliseconds, and none is a whole day behind UTC.
  if (until < dateOfDay(dayOfWallMs(Date.now()))) return;
  const todays = (zone ? [zone] : ['utc', 'system']).map((one) => addDays(dayBefore(Date.now(), one), 1));
  const today = todays.sort().at(-1)!;
  if (until <= today) return;
  const withRows = catalog.days().map(dateOfDay);
  const last = [today, ...withRows.filter((date) => includesDate(selection.range, date))].sort().at(-1)!;
  if (until <= last) return;
  const empty = { from: [from, addDays(last, 1)].sort()[1]!, until };
  throw new Refusal(
    `The range reaches past today, and no file has readings for ${describeRange(empty)}, which would be written as empty. ` +
      (from <= last ? `Give --until ${last}.` : 'Check --from and --until.'),
  );
}

/** Days that were built before any zone was named have their offsets taken to UTC. All must move, or none. */
async function checkLaterZone({ attempt, job, run, folder }: ActiveRun, inputs: Inputs): Promise<void> {
  const { selection, job: settings } = run;
  const { zone, output } = settings;
  const isUtcOn = (date: string): boolean =>
    [date, addDays(date, 1)].every((day) => DateTime.fromISO(day, { zone }).offset === 0);
  const isInRun = (date: string): boolean =>
    selection.kind === 'daily'
      ? date <= selection.date
      : selection.kind === 'backfill' && includesDate(selection.range, date);
  const [inUtc, archived]: [string[], string[]] = [[], []];
  for await (const { date, input } of readDays(await folder.ledger.dates(), (one) => inputs.ownFactsOn(attempt, one))) {
    if (!input?.isRezoned || isUtcOn(date)) continue;
    inUtc.push(date);
    if (input.sources === 'gone' && !mayLoseOn({ selection, allowLoss: settings.allowLoss }, date)) archived.push(date);
  }
  const left = archived.length > 0 ? archived : inUtc.filter((date) => !isInRun(date));
  if (left.length === 0) return;
  const all = `--output ${shellWord(output)} --zone ${zone} --from ${inUtc[0]} --until ${inUtc.at(-1)}`;
  throw new Refusal(
    `--zone ${zone} would leave ${describeRanges(rangesOf(left))} on the clock of UTC. ` +
      (archived.length > 0
        ? 'Their raw files are gone. Bring those back, use a new output folder, or stay with --zone UTC.'
        : `To move every day, run "slotflow ${job.command} ${all}".`),
  );
}

/** Changes nothing. `last` are the folder's settings before this run. */
export async function checkInput(active: ActiveRun, inputs: Inputs, last: Partial<DaySettings> = {}): Promise<void> {
  const { attempt, job, run, folder } = active;
  const catalog = await inputs.stage(attempt);
  checkDaysToCome(run, catalog);
  const isNew = (await folder.ledger.dates()).length === 0;
  // An option that the folder was built with stays right when the files that needed it are archived.
  const choices = Object.fromEntries(
    CHOICES.filter((key) => isNew || JSON.stringify(run.job[key]) !== JSON.stringify(last[key])).map((key) => [
      key,
      run.job[key],
    ]),
  );
  const others = 'column' in choices ? await openSmallInputs(attempt, job.inputs, inputs.listed, run.job) : [];
  checkOptions(catalog.indexes, choices, others);
  if (isNew && job.isByWallClock) checkZone(catalog.indexes, run.job);
  if (!isNew && run.job.zone && !last.zone) await checkLaterZone(active, inputs);
}

/** A run is recorded before its input is read, so that `retry` can finish it. One that is refused leaves no trace. */
export async function admitRun(active: ActiveRun, inputs: Inputs): Promise<void> {
  const { attempt, job, folder } = active;
  const { before, settings, reread: owed } = (await folder.ledger.folder()) ?? {};
  try {
    await checkInput(active, inputs, before?.settings ?? settings);
  } catch (error) {
    if (isRefusal(error)) await folder.ledger.forgetRun(attempt, active.run.selection);
    throw error;
  }
  if (!before && !owed) return;
  const reread = await rereadDays(attempt, inputs, job.inputs.at(-1)!, { settings: before?.settings, reread: owed });
  await folder.ledger.updateFolder(attempt, (record) => record && { ...record, before: undefined, reread });
}

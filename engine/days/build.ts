import { type DateRange, datesOf } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import { mayBeSame } from '../../model/days/day-state';
import type { DayFacts } from '../../model/days/facts';
import { type Outcome, oneDay, outcomeOf, sumOutcomes } from '../../model/days/outcome';
import { mayLoseOn, type Request, stepFor, verdictOn } from '../../model/days/planner';
import { MAX_ATTEMPTS } from '../../model/retries';
import { explain } from '../../storage/explain';
import type { StagedDay } from '../readings/read-day';
import type { Catalog } from './catalog';
import { builtEarlier, type DayWriter, withWriters } from './day-writer';
import { compareWithEarlier, isSameResult } from './earlier-output';
import type { Inputs } from './inputs';
import type { RolledUpDay } from './job';
import { outcomeOfStep } from './plan';
import type { ActiveRun } from './run';
import { inPipelines, JOB_WEIGHT, withStagedDays } from './staged-days';

/** What the days of one pipeline are judged by. */
interface Grounds {
  active: ActiveRun;
  inputs: Inputs;
  catalog: Catalog;
  request: Request;
}

interface DecidedDay {
  writer: DayWriter;
  facts: DayFacts;
  /** Of a day that needs nothing written. */
  outcome?: Outcome;
  rollsUp: boolean;
}

async function groundsFor(active: ActiveRun, writers: readonly DayWriter[]): Promise<Grounds> {
  // Whoever wrote one of these days since the files were listed may have seen newer ones.
  const records = await Promise.all(writers.map(({ date }) => active.folder.ledger.day(date)));
  const updates = records.map((record) => record?.updatedAt ?? '');
  const inputs = await active.listInputs(updates.sort().at(-1));
  return { active, inputs, catalog: await inputs.stage(active.attempt), request: await active.readRequest() };
}

async function decide({ active, inputs, catalog, request }: Grounds, writer: DayWriter): Promise<DecidedDay> {
  const facts = await inputs.factsOn(active.attempt, writer.date, true);
  const step = stepFor(request, facts);
  const outcome =
    builtEarlier(active.run, facts) ?? (step.action === 'build' ? undefined : outcomeOfStep(active.run, facts, step));
  const rollsUp = !outcome && verdictOn(request, facts, catalog.blanketFault).outcome === 'publish';
  return { writer, facts, outcome, rollsUp };
}

/** In one pipeline, which writes each day's files into its lease. */
async function rollUp({ active, inputs, catalog }: Grounds, days: readonly DecidedDay[]): Promise<RolledUpDay[]> {
  if (days.length === 0) return [];
  const pathsOf = (name: string): Record<string, string> =>
    Object.fromEntries(days.map(({ writer }) => [writer.date, writer.scratchPath(name)]));
  const paths = Object.fromEntries(active.folder.files.map(({ name }) => [name, pathsOf(name)]));
  const dates = days.map(({ writer }) => writer.date);
  const run = (staged: StagedDay[]): Promise<RolledUpDay[]> => {
    const withEdges = staged.map((day, i) => ({ ...day, edges: days[i]!.facts.input?.edges?.value }));
    return catalog.job.rollUp(active.attempt, withEdges, paths);
  };
  return withStagedDays(active.attempt, inputs, dates, run, active.run.job.runner === 'portable');
}

/** Publishes the day's files, or the reason why it keeps its earlier ones. */
async function publish(
  { active, catalog, request }: Grounds,
  { writer, facts }: DecidedDay,
  made?: RolledUpDay,
): Promise<Outcome> {
  const lostOutput =
    made && !mayLoseOn(request, writer.date)
      ? await compareWithEarlier(active.attempt, active.folder, facts, (name) => writer.scratchPath(name))
      : undefined;
  const audited = { ...facts, audit: made?.audit, lostOutput };
  const verdict = verdictOn(request, audited, catalog.blanketFault);
  if (verdict.outcome === 'keep') return writer.keep(audited, verdict.reason);
  if (verdict.outcome === 'fail') return writer.fail(audited, verdict.kind, verdict.reason);
  const isSame = !request.force && mayBeSame(audited) && isSameResult(active.folder, facts, made!);
  return writer[isSame ? 'confirm' : 'publish'](audited, made!, catalog.sourcesOn(writer.date));
}

/** Each day ends by itself, so that a fault in publishing one spares the others. */
async function buildTogether(active: ActiveRun, writers: DayWriter[]): Promise<PromiseSettledResult<Outcome>[]> {
  const grounds = await groundsFor(active, writers);
  const days = await Promise.all(writers.map((writer) => decide(grounds, writer)));
  const chosen = days.filter(({ rollsUp }) => rollsUp);
  const rolledUp = rollUp(grounds, chosen);
  return Promise.allSettled(
    days.map(
      async (day) =>
        day.outcome ?? publish(grounds, day, day.rollsUp ? (await rolledUp)[chosen.indexOf(day)] : undefined),
    ),
  );
}

/** Records a transient fault that outlasted the retries. Where even that fails, as on a full disk, it only reports it. */
async function giveUp({ run, folder }: ActiveRun, writer: DayWriter, reason: string): Promise<Outcome> {
  try {
    const facts = await folder.factsOn(writer.date);
    return builtEarlier(run, facts) ?? (await writer.fail(facts, 'passing', reason));
  } catch {
    return outcomeOf({ failed: [{ ...oneDay(writer.date), reason }] });
  }
}

/** Decides on some days, rolls them up and publishes them. It decides under each day's lease, so repeating it is safe. */
export async function buildDays(active: ActiveRun, days: readonly DateRange[]): Promise<Outcome> {
  const { attempt } = active;
  const catalog = await (await active.listInputs()).stage(attempt);
  const errors: unknown[] = [];
  const weight = active.run.job.runner === 'portable' ? JOB_WEIGHT : undefined;
  const pipelines = inPipelines(catalog, days.flatMap(datesOf), weight);
  const outcomes = await mapConcurrently(pipelines, attempt.threads.count, (dates) =>
    withWriters(active, dates, async (writers) => {
      const results = await buildTogether(active, writers);
      attempt.signal?.throwIfAborted();
      if (attempt.attempt === 1) attempt.progress.advance('days', dates.length);
      return Promise.all(
        results.map((result, i) => {
          if (result.status === 'fulfilled') return result.value;
          if (attempt.attempt >= MAX_ATTEMPTS) return giveUp(active, writers[i]!, explain(result.reason));
          errors.push(result.reason);
          return outcomeOf();
        }),
      );
    }),
  );
  if (errors.length > 0) throw errors[0];
  return sumOutcomes(outcomes.flat());
}

/** Marks as failed the days of a batch whose last attempt could not do so itself, as when its worker died. */
export function recordFailure(active: ActiveRun, days: readonly DateRange[], reason: string): Promise<Outcome> {
  return withWriters(active, days.flatMap(datesOf), async (writers) =>
    sumOutcomes(await Promise.all(writers.map((writer) => giveUp(active, writer, reason)))),
  );
}

import { type DateRange, datesOf } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import { mayBeSame } from '../../model/days/day-state';
import { type Outcome, oneDay, outcomeOf, sumOutcomes } from '../../model/days/outcome';
import { mayLoseOn, type Request, stepFor, verdictOn } from '../../model/days/planner';
import { MAX_ATTEMPTS } from '../../model/retries';
import { explain } from '../../storage/explain';
import type { DayPart } from '../readings/read-day';
import type { Catalog } from './catalog';
import { builtEarlier, type DayWriter, withWriters } from './day-writer';
import { compareWithEarlier, isSameResult } from './earlier-output';
import type { HeldFacts } from './holdings';
import type { Inputs } from './inputs';
import type { RolledUpDay } from './job';
import { outcomeOfStep } from './plan';
import type { ActiveRun } from './run';
import { JOB_WEIGHT, stagedDaysOf, toBuild, withSourceParts } from './staged-days';

/** With fewer rows, an open day is not judged by its share of rejects. */
const EARLY_ROWS = 1000;

/** What the days of one pipeline are judged by. */
interface Grounds {
  active: ActiveRun;
  inputs: Inputs;
  catalog: Catalog;
  request: Request;
}

interface DecidedDay {
  writer: DayWriter;
  facts: HeldFacts;
  /** Of a day whose files stay. */
  outcome?: Outcome;
  /** It still needs its readings stored, or its record amended. */
  amends: boolean;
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
  return { writer, facts, outcome, rollsUp, amends: step.amends === true && !builtEarlier(active.run, facts) };
}

/** Gives the first's result. None is left running after a fault, since their parts and leases then go. */
async function ended<T>(first: Promise<T>, others: readonly Promise<void>[]): Promise<T> {
  await Promise.allSettled([first, ...others]);
  return (await Promise.all([first, ...others]))[0];
}

/** Writes the days' files into their leases, in one pipeline, and beside it the readings that are to be stored. */
async function rollUp(
  { active, inputs, catalog }: Grounds,
  days: readonly DecidedDay[],
): Promise<Map<DecidedDay, RolledUpDay>> {
  const { attempt, folder, run } = active;
  const toStore = ({ rollsUp, amends, facts }: DecidedDay): boolean =>
    (rollsUp || amends) && facts.held.storage === 'new';
  const read = days.filter((day) => day.rollsUp || toStore(day));
  const chosen = read.filter(({ rollsUp }) => rollsUp);
  const held = read.map(({ facts }) => toBuild(facts));
  const pathsOf = (name: string): Record<string, string> =>
    Object.fromEntries(chosen.map(({ writer }) => [writer.date, writer.scratchPath(name)]));
  const paths = Object.fromEntries(folder.files.map(({ name }) => [name, pathsOf(name)]));

  async function build(parts: DayPart[][][]): Promise<RolledUpDay[]> {
    const staged = stagedDaysOf(inputs, held, parts).filter((_, i) => read[i]!.rollsUp);
    return staged.length > 0 ? catalog.job.rollUp(attempt, staged, paths) : [];
  }
  const store = (parts: DayPart[][][]): Promise<void>[] =>
    read.flatMap((day, i) => (toStore(day) ? day.writer.draftReadings(day.facts, parts[i]!, catalog.job) : []));
  const withParts = <T>(work: (parts: DayPart[][][]) => Promise<T>, inPlace = false): Promise<T> =>
    withSourceParts(attempt, inputs, held, work, inPlace);
  if (read.length === 0) return new Map();
  // A cluster reads the rows where they are, while storing them takes local copies.
  const made = await (run.job.runner === 'portable' && active.job.clusterGraphFile
    ? withParts((parts) => ended(Promise.resolve(), store(parts))).then(() => withParts(build, true))
    : withParts((parts) => ended(build(parts), store(parts))));
  return new Map(chosen.map((day, i) => [day, made[i]!]));
}

/** Publishes the day's files, or the reason why it keeps its earlier ones. */
async function publish({ active, catalog, request }: Grounds, day: DecidedDay, made?: RolledUpDay): Promise<Outcome> {
  const { writer, facts, outcome } = day;
  const notes = catalog.notesOn(
    writer.date,
    facts.held.sources.some(({ stored }) => stored) ? facts.record?.build : undefined,
  );
  if (day.amends) return outcomeOfStep(active.run, await writer.amend(facts, notes), stepFor(request, facts));
  if (outcome) return outcome;
  // A few bad rows may be most of an open day's so far. A fault that left it without files is one all the same.
  const isEarly = facts.input.open && facts.input.rows < EARLY_ROWS && Object.keys(made?.stamps ?? {}).length > 0;
  const seen = { ...facts, audit: made && { ...made.audit, ...(isEarly && { fault: undefined }) } };
  const lostOutput =
    made && !mayLoseOn(request, writer.date)
      ? await compareWithEarlier(active.folder, seen, (name) => writer.scratchPath(name))
      : undefined;
  const audited = { ...seen, lostOutput };
  const verdict = verdictOn(request, audited, catalog.blanketFault);
  if (verdict.outcome === 'keep') return writer.keep(audited, verdict.reason);
  if (verdict.outcome === 'fail') return writer.fail(audited, verdict.kind, verdict.reason);
  const isSame = !request.force && mayBeSame(audited) && isSameResult(active.folder, facts, made!);
  return writer[isSame ? 'confirm' : 'publish'](audited, made!, notes);
}

/** Each day ends by itself, so that a fault in publishing one spares the others. */
async function buildTogether(active: ActiveRun, writers: DayWriter[]): Promise<PromiseSettledResult<Outcome>[]> {
  const grounds = await groundsFor(active, writers);
  let days: DecidedDay[] | undefined;
  const rolledUp = grounds.inputs.holdings.despiteDamage(async () => {
    days = await Promise.all(writers.map((writer) => decide(grounds, writer)));
    return rollUp(grounds, days);
  });
  await rolledUp.catch((error: unknown) => days ?? Promise.reject(error));
  return Promise.allSettled(
    days!.map(async (day) => publish(grounds, day, day.rollsUp || day.amends ? (await rolledUp).get(day) : undefined)),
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
  const inputs = await active.listInputs();
  const errors: unknown[] = [];
  const weight = active.run.job.runner === 'portable' ? JOB_WEIGHT : undefined;
  const pipelines = await inputs.inPipelines(attempt, days.flatMap(datesOf), weight);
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

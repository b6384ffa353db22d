import { type DateRange, dateOfDay, datesOf } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import type { FileStamp } from '../../model/file-stamp';
import { MAX_ATTEMPTS } from '../../model/retries';
import type { DayFile } from '../../model/rooms/day-record';
import { type DayFacts, standingOf } from '../../model/rooms/day-state';
import { type Outcome, oneDay, outcomeOf, type Run, sumOutcomes } from '../../model/rooms/outcome';
import { stepFor, type Verdict, verdictOn } from '../../model/rooms/planner';
import { SITE_OPTIONS } from '../../model/rooms/settings';
import type { RolledUp } from '../../pipelines/rooms/rollup';
import { explain } from '../../storage/explain';
import type { Lease } from '../../storage/store';
import type { Attempt } from '../context';
import { onRunner } from '../runner';
import { checkAccess } from '../site';
import { DayWriter, outcomeOfBuild } from './day-writer';
import { factsOf } from './facts';
import { type Inputs, inputsOf } from './inputs';
import { ledgerOf } from './job';
import { outcomeOfStep, requestOf } from './plan';
import { inPipelines, withStagedDays } from './staged-days';

export interface Batch {
  run: Run;
  days: DateRange[];
}

/** Takes the leases in order of date, so that two runs never wait for each other. */
async function withWriters<T>(
  attempt: Attempt,
  run: Run,
  dates: readonly string[],
  work: (writers: DayWriter[]) => Promise<T>,
): Promise<T> {
  const ledger = ledgerOf(run.job);
  const leases: Lease[] = [];
  try {
    for (const date of dates) leases.push(await ledger.store.lease(date, attempt));
    return await work(leases.map((lease, i) => new DayWriter(run, ledger, lease, dates[i]!)));
  } finally {
    await Promise.all(leases.map((lease) => lease.release()));
  }
}

/** The outcome of a day that an earlier attempt of this run has published. */
function builtEarlier(run: Run, facts: DayFacts): Outcome | undefined {
  const build = facts.record?.build;
  return build?.runId === run.id && standingOf(facts).state === 'done' ? outcomeOfBuild(facts.date, build) : undefined;
}

function rollUp(attempt: Attempt, inputs: Inputs, writers: readonly DayWriter[]): Promise<RolledUp> {
  const { format, formulaGuard } = inputs.job;
  const pathsOf = (file: DayFile): Record<string, string> =>
    Object.fromEntries(writers.map((writer) => [writer.date, writer.scratchPath(file)]));
  const paths = { '15min': pathsOf('15min'), hourly: pathsOf('hourly'), health: pathsOf('health') };
  const dates = writers.map(({ date }) => date);
  return withStagedDays(attempt, inputs, dates, (request) =>
    onRunner(attempt, inputs.job, `Rooms, ${dates[0]} to ${dates.at(-1)}`, (lane, signal) =>
      attempt.threads.run('rollUpDays', { ...request, options: { format, formulaGuard }, paths, lane }, signal),
    ),
  );
}

/** Builds days in one pipeline. Each settles by itself, so that a fault in publishing one spares the others. */
async function buildTogether(
  attempt: Attempt,
  run: Run,
  writers: readonly DayWriter[],
): Promise<PromiseSettledResult<Outcome>[]> {
  const ledger = ledgerOf(run.job);
  // Whoever wrote one of these days since the files were listed may have seen newer ones.
  const records = await Promise.all(writers.map(({ date }) => ledger.day(date)));
  const updates = records.map((record) => record?.updatedAt ?? '');
  const inputs = await inputsOf(attempt, run, updates.sort().at(-1));
  const catalog = await inputs.catalog(attempt);
  const request = await requestOf(run);

  const withhold = (writer: DayWriter, facts: DayFacts, verdict: Verdict): Promise<Outcome> | undefined => {
    if (verdict.outcome === 'publish') return undefined;
    return verdict.outcome === 'keep'
      ? writer.keep(facts, verdict.reason)
      : writer.fail(facts, verdict.kind, verdict.reason);
  };
  const days = await Promise.all(
    writers.map(async (writer) => {
      const facts = await inputs.factsOn(attempt, writer.date);
      const step = stepFor(request, facts);
      const settled = builtEarlier(run, facts) ?? (step.action === 'build' ? undefined : outcomeOfStep(facts, step));
      return { writer, facts, settled, verdict: verdictOn(request, facts, catalog.blanketFault) };
    }),
  );

  const toRollUp = days
    .filter(({ settled, verdict }) => !settled && verdict.outcome === 'publish')
    .map(({ writer }) => writer);
  const rolledUp = toRollUp.length > 0 ? rollUp(attempt, inputs, toRollUp) : undefined;
  return Promise.allSettled(
    days.map(async ({ writer, facts, settled, verdict }) => {
      if (settled || verdict.outcome !== 'publish') return settled ?? withhold(writer, facts, verdict)!;
      const { screened, written } = await rolledUp!;
      const screening = screened.find(({ day }) => dateOfDay(day) === writer.date)!;
      const stampOf = (file: DayFile): FileStamp => written[file]!.find(({ key }) => key === writer.date)!.value;
      const screenedFacts = { ...facts, screening };
      return (
        withhold(writer, screenedFacts, verdictOn(request, screenedFacts, catalog.blanketFault)) ??
        writer.publish(screenedFacts, {
          stamps: { '15min': stampOf('15min'), hourly: stampOf('hourly'), health: stampOf('health') },
          ...catalog.sourcesOn(writer.date),
          rooms: screening.rooms,
        })
      );
    }),
  );
}

/** Records a passing fault that outlasted the retries. Where even that fails, as on a full disk, it only reports it. */
async function giveUp(run: Run, writer: DayWriter, reason: string): Promise<Outcome> {
  try {
    const facts = await factsOf(ledgerOf(run.job), run.job.format, writer.date);
    return builtEarlier(run, facts) ?? (await writer.fail(facts, 'passing', reason));
  } catch {
    return outcomeOf({ failed: [{ ...oneDay(writer.date), reason }] });
  }
}

/** Rolls up and publishes some days. It decides again under each day's lease, so repeating it is safe. */
export async function buildDays(attempt: Attempt, { run, days }: Batch): Promise<Outcome> {
  const catalog = await (await inputsOf(attempt, run)).catalog(attempt);
  const errors: unknown[] = [];
  const outcomes = await mapConcurrently(inPipelines(catalog, days.flatMap(datesOf)), attempt.threads.count, (dates) =>
    withWriters(attempt, run, dates, async (writers) => {
      const results = await buildTogether(attempt, run, writers);
      attempt.signal?.throwIfAborted();
      if (attempt.attempt === 1) attempt.progress.advance('days', dates.length);
      return Promise.all(
        results.map((result, i) => {
          if (result.status === 'fulfilled') return result.value;
          if (attempt.attempt >= MAX_ATTEMPTS) return giveUp(run, writers[i]!, explain(result.reason));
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
export async function recordFailure(
  attempt: Attempt,
  { run, days, reason }: Batch & { reason: string },
): Promise<Outcome> {
  checkAccess(attempt.site, SITE_OPTIONS, run.job);
  return withWriters(attempt, run, days.flatMap(datesOf), async (writers) =>
    sumOutcomes(await Promise.all(writers.map((writer) => giveUp(run, writer, reason)))),
  );
}

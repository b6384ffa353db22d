import type { Build, DayRecord, Failure } from '../model/days/day-record';
import { type DayFacts, standingOf } from '../model/days/day-state';
import { markedDays, marksOf } from '../model/days/marks';
import { type Outcome, oneDay, outcomeOf, type Run } from '../model/days/outcome';
import type { RolledUpDay } from '../pipelines/day-job';
import { stampOf } from '../storage/disk';
import { draftRecord } from '../storage/output-folder';
import type { Lease } from '../storage/store';
import { type EdgeRecord, edgeRecordKey } from './edges';
import type { ActiveRun } from './run';

function outcomeOfBuild({ job }: Run, date: string, build: Build): Outcome {
  return outcomeOf({
    built: [oneDay(date)],
    tally: build.tally,
    roomDays: build.rooms,
    ...markedDays(date, marksOf(build, job)),
  });
}

/** The outcome of a day that an earlier attempt of this run has published. */
export function builtEarlier(run: Run, facts: DayFacts): Outcome | undefined {
  const build = facts.record?.build;
  return build?.runId === run.id && standingOf(facts).state === 'done'
    ? outcomeOfBuild(run, facts.date, build)
    : undefined;
}

/** The one writer of a day: it holds the day's lease, and ends the day's part in a run in one of three ways. */
export class DayWriter {
  constructor(
    private readonly active: ActiveRun,
    private readonly lease: Lease,
    readonly date: string,
  ) {}

  scratchPath(file: string): string {
    return this.lease.scratchPath(this.scratchOf(file));
  }

  /** The ledger marks the day unfinished, the files are replaced, and the full entry is written last. */
  async publish(
    facts: DayFacts,
    { audit, rooms, stamps }: RolledUpDay,
    sources: Pick<Build, 'sources' | 'movedTo'>,
  ): Promise<Outcome> {
    const { date, lease } = this;
    const {
      run,
      folder: { ledger, files, columnsDigest },
    } = this.active;
    const { tally, rejects, channels, coverage, border, doubts } = audit;
    const made = files.map(({ name, keyOf }) => ({
      key: keyOf(date),
      scratch: this.scratchOf(name),
      stamp: stamps[name]!,
    }));
    const loans = facts.input?.edges?.loans;
    if (loans) {
      const { key, scratch } = draftRecord(lease, edgeRecordKey(date), { border, loans } satisfies EdgeRecord);
      made.push({ key, scratch: scratch!, stamp: stampOf(lease.scratchPath(scratch!)) });
    }
    const build: Build = {
      builtAt: new Date().toISOString(),
      runId: run.id,
      basis: facts.input!.basis,
      ...sources,
      rooms,
      columns: columnsDigest,
      ...(run.job.format === 'csv' && run.job.formulaGuard && { guarded: true }),
      files: Object.fromEntries(made.map(({ key, stamp }) => [key, stamp])),
      tally,
      rejects,
      channels,
      coverage,
      ...(doubts?.length && { doubts }),
    };
    const dropped = Object.keys(facts.record?.build?.files ?? {}).filter((key) => !(key in build.files));
    await lease.publish([
      // Until the files are in place, it is the earlier build's readings that must not be lost.
      [ledger.draftDay(lease, { date, build: facts.record?.build ?? build, unfinished: true })],
      [...made, ...dropped.map((key) => ({ key }))],
      [ledger.draftDay(lease, { date, build })],
    ]);
    return outcomeOfBuild(run, date, build);
  }

  async keep({ record, input }: DayFacts, reason: string): Promise<Outcome> {
    await this.amend(record, { kept: { reason, basis: input!.basis } });
    return outcomeOf({ kept: [{ ...oneDay(this.date), reason }] });
  }

  async fail({ record, input, audit }: DayFacts, kind: Failure['kind'], reason: string): Promise<Outcome> {
    await this.amend(record, { failure: { kind, reason, basis: input?.basis, rejects: audit?.rejects } });
    return outcomeOf({ failed: [{ ...oneDay(this.date), reason }], ...(audit && { tally: audit.tally }) });
  }

  /** Days may share a lease. */
  private scratchOf(file: string): string {
    return `${this.date}-${file}`;
  }

  /** Replaces the last verdict, and leaves what is known of the files. */
  private amend(record: DayRecord | undefined, verdict: Pick<DayRecord, 'kept' | 'failure'>): Promise<void> {
    const { date, lease } = this;
    const { ledger } = this.active.folder;
    return lease.publish([
      [ledger.draftDay(lease, { date, build: record?.build, unfinished: record?.unfinished, ...verdict })],
    ]);
  }
}

/** Takes the leases in order of date, so that two runs never wait for each other. */
export async function withWriters<T>(
  active: ActiveRun,
  dates: readonly string[],
  work: (writers: DayWriter[]) => Promise<T>,
): Promise<T> {
  const { store } = active.folder.ledger;
  const leases: Lease[] = [];
  try {
    if (store.leaseSpan && dates.length > 0) leases.push(await store.leaseSpan(dates.toSorted(), active.attempt));
    else for (const date of dates) leases.push(await store.lease(date, active.attempt));
    return await work(dates.map((date, i) => new DayWriter(active, leases[i] ?? leases[0]!, date)));
  } finally {
    await Promise.all(leases.map((lease) => lease.release()));
  }
}

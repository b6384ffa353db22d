import type { FileStamp } from '../../model/file-stamp';
import {
  type Build,
  DAY_FILES,
  type DayFile,
  type DayRecord,
  dayFileKey,
  type Failure,
} from '../../model/rooms/day-record';
import type { DayFacts } from '../../model/rooms/day-state';
import { type Outcome, oneDay, outcomeOf, type Run } from '../../model/rooms/outcome';
import type { Ledger } from '../../storage/ledger';
import type { Lease } from '../../storage/store';

export function outcomeOfBuild(date: string, { tally, rooms }: Build): Outcome {
  return outcomeOf({ built: [oneDay(date)], tally, roomDays: rooms });
}

/** The one writer of a day: it holds the day's lease, and ends the day's part in a run in one of three ways. */
export class DayWriter {
  constructor(
    private readonly run: Run,
    private readonly ledger: Ledger,
    private readonly lease: Lease,
    readonly date: string,
  ) {}

  scratchPath(file: DayFile): string {
    return this.lease.scratchPath(file);
  }

  /** The ledger marks the day unfinished, the files are replaced, and the full entry is written last. */
  async publish(
    facts: DayFacts,
    { stamps, ...made }: { stamps: Record<DayFile, FileStamp> } & Pick<Build, 'sources' | 'movedTo' | 'rooms'>,
  ): Promise<Outcome> {
    const { date, ledger, lease, run } = this;
    const { tally, rejects, channels } = facts.screening!;
    const keyOf = (file: DayFile): string => dayFileKey(file, date, run.job.format);
    const build: Build = {
      builtAt: new Date().toISOString(),
      runId: run.id,
      basis: facts.input!.basis,
      ...made,
      ...(run.job.format === 'csv' && run.job.formulaGuard && { guarded: true }),
      files: Object.fromEntries(DAY_FILES.map((file) => [keyOf(file), stamps[file]])),
      tally,
      rejects,
      channels,
    };
    await lease.publish([
      // Until the files are in place, it is the earlier build's readings that must not be lost.
      [ledger.draftDay(lease, { date, build: facts.record?.build ?? build, unfinished: true })],
      DAY_FILES.map((file) => ({ key: keyOf(file), scratch: file })),
      [ledger.draftDay(lease, { date, build })],
    ]);
    return outcomeOfBuild(date, build);
  }

  async keep({ record, input }: DayFacts, reason: string): Promise<Outcome> {
    await this.amend(record, { kept: { reason, basis: input!.basis } });
    return outcomeOf({ kept: [{ ...oneDay(this.date), reason }] });
  }

  async fail({ record, input, screening }: DayFacts, kind: Failure['kind'], reason: string): Promise<Outcome> {
    await this.amend(record, { failure: { kind, reason, basis: input?.basis, rejects: screening?.rejects } });
    return outcomeOf({ failed: [{ ...oneDay(this.date), reason }], ...(screening && { tally: screening.tally }) });
  }

  /** Replaces the last verdict, and leaves what is known of the files. */
  private amend(record: DayRecord | undefined, verdict: Pick<DayRecord, 'kept' | 'failure'>): Promise<void> {
    const { date, ledger, lease } = this;
    return lease.publish([
      [ledger.draftDay(lease, { date, build: record?.build, unfinished: record?.unfinished, ...verdict })],
    ]);
  }
}

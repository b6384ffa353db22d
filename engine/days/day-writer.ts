import { addDays } from '../../model/calendar';
import type { Build, DayRecord, Failure, Kept, RecordedDoubt } from '../../model/days/day-record';
import { keptStanding, standingOf } from '../../model/days/day-state';
import { type DatedDoubt, isSameDoubt } from '../../model/days/doubts';
import type { DayFacts } from '../../model/days/facts';
import { rowsKeyOf } from '../../model/days/held-readings';
import { isAccepted, lackOf, lacksRows, needsAccepting } from '../../model/days/kept';
import { isThinBeside, markedDays, marksOf } from '../../model/days/marks';
import { type Outcome, oneDay, outcomeOf, type Run } from '../../model/days/outcome';
import { acceptsMarks } from '../../model/days/planner';
import type { FileStamp } from '../../model/file-stamp';
import { stampOf } from '../../storage/disk';
import { draftRecord } from '../../storage/output-folder';
import type { Change, Lease } from '../../storage/store';
import type { DayPart } from '../readings/read-day';
import { annexKeysOn, type DraftedReadings, draftStoredDay, readingsKeyOf } from '../readings/stored-days';
import type { Threads } from '../threads/task';
import { together } from '../threads/together';
import { type EdgeRecord, edgeRecordKey } from './edges';
import { clearanceFor } from './foreign-files';
import type { HeldFacts } from './holdings';
import type { OpenJob, RolledUpDay } from './job';
import type { ActiveRun } from './run';

function outcomeOfBuild({ job }: Run, date: string, build: Build): Outcome {
  return outcomeOf({
    built: [oneDay(date)],
    tally: build.tally,
    roomDays: build.rooms,
    doubts: datedOn(date, build.doubts),
    ...markedDays(date, marksOf(build, job)),
  });
}

const datedOn = (date: string, doubts: readonly RecordedDoubt[] = []): DatedDoubt[] =>
  doubts.map((doubt) => ({ ...doubt, dates: [oneDay(date)] }));

export function outcomeOfSkipped({ job }: Run, { date, input }: DayFacts, build: Build): Outcome {
  if (isAccepted({ state: 'done', record: { date, updatedAt: '', build }, input }))
    return outcomeOf({ skipped: [oneDay(date)], tally: build.tally });
  const { empty, ...marks } = marksOf(build, job);
  const doubts = datedOn(date, build.doubts).map((doubt) => ({ ...doubt, isKnown: true as const }));
  return outcomeOf({ skipped: [oneDay(date)], tally: build.tally, doubts, ...markedDays(date, marks) });
}

export function outcomeOfKept(date: string, { reason, lacking }: { reason: string; lacking?: true }): Outcome {
  return outcomeOf({ kept: [{ ...oneDay(date), reason }], ...(lacking && { lacking: [oneDay(date)] }) });
}

/** A day's record stays small, though each of a million channels may have a doubt. */
const MAX_DOUBTS = 200;
/** How far back a daily run looks for a week of built days, since those of missed nights are built side by side. */
const LOOK_BACK_DAYS = 38;
const WEEK = 7;

/** The outcome of a day that an earlier attempt of this run has published. */
export function builtEarlier(run: Run, facts: DayFacts): Outcome | undefined {
  const build = facts.record?.build;
  return build?.runId === run.id && standingOf(facts).state === 'done'
    ? outcomeOfBuild(run, facts.date, build)
    : undefined;
}

type Notes = Pick<Build, 'movedTo' | 'traits'>;
type Made = { key: string; scratch: string; stamp: FileStamp };

const stampsOf = (made: readonly Made[]): Build['files'] =>
  Object.fromEntries(made.map(({ key, stamp }) => [key, stamp]));

const stepIfAny = (changes: Change[]): Change[][] => (changes.length > 0 ? [changes] : []);

/** The one writer of a day: it holds the day's lease, and ends the day's part in a run in one of five ways. */
export class DayWriter {
  private readings?: DraftedReadings;

  constructor(
    private readonly active: ActiveRun,
    private readonly lease: Lease,
    readonly date: string,
    /** For tasks that the days of a pipeline all start at once. */
    private readonly threads: Threads,
  ) {}

  scratchPath(file: string): string {
    return this.lease.scratchPath(this.scratchOf(file));
  }

  /** Writes the readings into the lease, to be published with the day. `parts` are those of each source. */
  async draftReadings({ held, input, record }: HeldFacts, parts: DayPart[][], { twins }: OpenJob): Promise<void> {
    const labelled = held.sources.map(({ source }, i) => ({ label: source, parts: parts[i]! }));
    const annexes = await this.annexesOf(record, input.stored.isRead);
    const drafting = { twins, annexes, isOpen: input.open !== undefined, isSound: input.stored.isRead };
    this.readings = await draftStoredDay(
      { ...this.active.attempt, threads: this.threads },
      this.lease,
      this.date,
      labelled,
      drafting,
    );
  }

  /** The ledger marks the day unfinished, the files are replaced, and the full entry is written last. */
  async publish(facts: HeldFacts, rolledUp: RolledUpDay, notes: Notes): Promise<Outcome> {
    const { date, lease } = this;
    const { run, folder } = this.active;
    const { ledger } = folder;
    const { record } = facts;
    const tables = folder.files.map(({ name, keyOf }) => ({
      key: keyOf(date),
      scratch: this.scratchOf(name),
      stamp: rolledUp.stamps[name]!,
    }));
    // While a day is unfinished, its files may be those of either build.
    const { obstacle, copies = [] } = record?.unfinished
      ? {}
      : await clearanceFor(ledger.store, lease, tables, record?.build?.files);
    if (obstacle) return this.fail({ ...facts, audit: undefined }, 'bad-input', obstacle);
    const made = [...tables, ...this.draftEdges(facts, rolledUp)];
    const build: Build = {
      builtAt: new Date().toISOString(),
      runId: run.id,
      ...(await this.findingsOf(facts, rolledUp, notes)),
      files: stampsOf(made),
      ...((await this.isThin(facts, rolledUp)) && { thin: true }),
    };
    const dropped = Object.keys(record?.build?.files ?? {}).filter((key) => !(key in build.files));
    const { before, file, after, last } = await this.changesOfReadings(facts);
    await lease.publish([
      // Until the files are in place, it is the earlier build's readings that must not be lost.
      [
        ...copies,
        ...before,
        ledger.draftDay(lease, { date, build: record?.build ?? { ...build, stored: undefined }, unfinished: true }),
      ],
      [...made, ...file, ...dropped.map((key) => ({ key }))],
      ...after,
      [ledger.draftDay(lease, { date, build })],
      ...last,
    ]);
    return outcomeOfBuild(run, date, build);
  }

  /** For a day whose trial gave what it has. Its files stay, and the ledger learns what they now stand for. */
  async confirm(facts: HeldFacts, rolledUp: RolledUpDay, notes: Notes): Promise<Outcome> {
    const { builtAt, runId, files, thin, accepted } = facts.record!.build!;
    const edges = this.draftEdges(facts, rolledUp);
    const findings = await this.findingsOf(facts, rolledUp, notes);
    const build: Build = { builtAt, runId, ...findings, files: { ...files, ...stampsOf(edges) }, thin };
    if (accepted) build.accepted = true;
    await this.replaceRecord(facts, build, edges);
    return outcomeOfSkipped(this.active.run, facts, build);
  }

  /** For a day that is done. The folder gets its readings, and its record says so. Gives its facts as they then are. */
  async amend(facts: HeldFacts, notes: Notes): Promise<DayFacts> {
    const build: Build = { ...facts.record!.build!, ...this.sourcesOf(facts), ...notes };
    if (acceptsMarks(this.active.run.job, facts)) build.accepted = true;
    await this.replaceRecord(facts, build, []);
    return { ...facts, record: { date: this.date, updatedAt: '', build } };
  }

  /** The record goes first, so that it never names a file that is gone. */
  async dropReadings(): Promise<void> {
    const { date, lease } = this;
    const { ledger } = this.active.folder;
    const record = await ledger.day(date);
    const amended =
      record?.build?.stored && ledger.draftDay(lease, { ...record, build: { ...record.build, stored: undefined } });
    await lease.publish([amended ? [amended] : [], ...(await this.removal(record, true))]);
  }

  /** With `--keep`, what the day lacks now is accepted. */
  async keep(facts: DayFacts, loss: string): Promise<Outcome> {
    const { record, input } = facts;
    const { basis, settings } = input!;
    const { job } = this.active.run;
    const earlier = record?.kept?.accepted;
    const accepts = job.keep && needsAccepting(facts, job);
    const hashes = [...new Set([...(earlier?.hashes ?? []), ...input!.files.map(rowsKeyOf)])];
    const kept: Kept = {
      reason: loss,
      basis,
      lacksRows: !accepts && !input!.stored.dispute && lacksRows(facts),
      accepted: accepts ? { settings, hashes, edges: basis.edges } : earlier,
    };
    const build = input!.stored.damaged ? record?.build : undefined;
    // Damage may leave a file's size and time, so its stamp is made to match no file. Once accepted, it is as if expired.
    const stamp = accepts ? undefined : { size: 0, modifiedMs: 0 };
    const amended = {
      date: this.date,
      updatedAt: '',
      ...record,
      ...(build && { build: { ...build, stored: stamp } }),
      kept,
    };
    const stored = accepts ? { ...input!.stored, damaged: undefined } : input!.stored;
    const judged = { ...facts, record: amended, input: { ...input!, stored } };
    await this.recordVerdict(amended, { kept: { ...kept, lacks: lackOf(judged) } });
    return outcomeOfKept(this.date, keptStanding(judged, loss));
  }

  async fail({ record, input, audit }: DayFacts, kind: Failure['kind'], reason: string): Promise<Outcome> {
    await this.recordVerdict(record, { failure: { kind, reason, basis: input?.basis, rejects: audit?.rejects } });
    return outcomeOf({
      failed: [{ ...oneDay(this.date), reason }],
      ...(audit && { tally: audit.tally, doubts: datedOn(this.date, audit.doubts) }),
    });
  }

  private sourcesOf(facts: HeldFacts): Pick<Build, 'sources' | 'stored'> {
    const { input, held, record } = facts;
    return {
      sources: [...input.files],
      stored: { new: this.readings?.file.stamp, same: record?.build?.stored, none: undefined }[held.storage],
    };
  }

  /** What goes `before` the day's `file` of readings, the steps `after` it, and those that come `last`, after its record. */
  private async changesOfReadings({
    held,
    record,
    input,
  }: HeldFacts): Promise<Record<'before' | 'file', Change[]> & Record<'after' | 'last', Change[][]>> {
    const drafted = held.storage === 'new' ? this.readings! : undefined;
    const mayHave = record?.build?.stored || record?.unfinished || input.stored.isRead;
    return {
      before: drafted?.annexes ?? [],
      file: drafted ? [drafted.file] : [],
      after: stepIfAny(drafted?.spent ?? []),
      last: held.storage === 'none' && mayHave ? await this.removal(record, input.stored.isRead) : [],
    };
  }

  /** Only a day that was built while it was open has any, so the others cost no listing. */
  private async annexesOf(record: DayRecord | undefined, hasFile: boolean): Promise<string[]> {
    const mayHave = record?.build ? record.build.open || record.unfinished : hasFile;
    return mayHave ? annexKeysOn(this.active.folder.ledger.store, this.date) : [];
  }

  /** The day's file goes last, since it is by that that `keepReadings` finds the day. */
  private async removal(record: DayRecord | undefined, hasFile: boolean): Promise<Change[][]> {
    const annexes = await this.annexesOf(record, hasFile);
    return [...stepIfAny(annexes.map((key) => ({ key }))), [{ key: readingsKeyOf(this.date) }]];
  }

  /** For a day whose files stay. Stored readings that its record does not describe pass for its own only while it is unfinished. */
  private async replaceRecord(facts: HeldFacts, build: Build, others: readonly Change[]): Promise<void> {
    const { date, lease } = this;
    const { ledger } = this.active.folder;
    const earlier = facts.record!.build!;
    const hasOtherRows = earlier.stored && earlier.basis.readings !== build.basis.readings;
    const { before, file, after, last } = await this.changesOfReadings(facts);
    const mark = hasOtherRows ? [ledger.draftDay(lease, { date, build: earlier, unfinished: true })] : [];
    return lease.publish([
      ...stepIfAny([...mark, ...before]),
      [...others, ...file],
      ...after,
      [ledger.draftDay(lease, { date, build })],
      ...last,
    ]);
  }

  private draftEdges({ input }: DayFacts, { audit: { border } }: RolledUpDay): Made[] {
    if (!input?.edges) return [];
    const record: EdgeRecord = { border, loans: input.edges.borrowed, isPartial: input.edges.passOver };
    const { key, scratch } = draftRecord(this.lease, edgeRecordKey(this.date), record);
    return [{ key, scratch: scratch!, stamp: stampOf(this.lease.scratchPath(scratch!)) }];
  }

  private async findingsOf(
    facts: HeldFacts,
    { audit, rooms }: RolledUpDay,
    notes: Notes,
  ): Promise<Omit<Build, 'builtAt' | 'runId' | 'files'>> {
    const { run, folder } = this.active;
    const { input, record } = facts;
    const { tally, rejects, channels, coverage, written, doubts = [] } = audit;
    const before = doubts.length > 0 ? await folder.ledger.day(addDays(this.date, -1)) : undefined;
    const known = [before, record].flatMap((day) => (day?.build?.runId === run.id ? [] : (day?.build?.doubts ?? [])));
    const marked = doubts
      .map(
        (doubt): RecordedDoubt => (known.some((one) => isSameDoubt(one, doubt)) ? { ...doubt, isKnown: true } : doubt),
      )
      .sort((a, b) => Number(a.isKnown ?? 0) - Number(b.isKnown ?? 0));
    return {
      basis: input.basis,
      settings: input.settings,
      open: input.open && { untilMs: input.open.untilMs },
      ...this.sourcesOf(facts),
      ...notes,
      rooms,
      columns: folder.columnsDigest,
      ...(run.job.format === 'csv' && run.job.formulaGuard && { guarded: true }),
      tally,
      rejects,
      channels,
      coverage,
      written,
      ...(marked.length > 0 && { doubts: marked.slice(0, MAX_DOUBTS) }),
    };
  }

  /** Only a night's news is judged: not what a backfill builds, nor an old day that a setting has made stale. */
  private async isThin({ record, input }: DayFacts, { audit }: RolledUpDay): Promise<boolean> {
    const { run, folder } = this.active;
    const { selection } = run;
    if (input?.open) return false;
    const isNews =
      selection.kind === 'daily' &&
      (!record?.build || record.build.thin || record.build.open || selection.date === this.date);
    if (!isNews && !(selection.kind === 'retry' && record?.failure?.kind === 'no-readings')) return false;
    const week: Build[] = [];
    for (let back = 1; back <= LOOK_BACK_DAYS && week.length < WEEK; back++) {
      const build = (await folder.ledger.day(addDays(this.date, -back)))?.build;
      if (build && !build.open && build.runId !== run.id) week.push(build);
    }
    return isThinBeside(audit, week);
  }

  /** Days may share a lease. */
  private scratchOf(file: string): string {
    return `${this.date}-${file}`;
  }

  /** Replaces the last verdict, and leaves what is known of the files. */
  private recordVerdict(record: DayRecord | undefined, verdict: Pick<DayRecord, 'kept' | 'failure'>): Promise<void> {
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
  // A day that is by itself may have much to store, in several files.
  const threads = dates.length > 1 ? together(active.attempt.threads, active.attempt.signal) : active.attempt.threads;
  try {
    if (store.leaseSpan && dates.length > 0) leases.push(await store.leaseSpan(dates.toSorted(), active.attempt));
    else for (const date of dates) leases.push(await store.lease(date, active.attempt));
    return await work(dates.map((date, i) => new DayWriter(active, leases[i] ?? leases[0]!, date, threads)));
  } finally {
    await Promise.all(leases.map((lease) => lease.release()));
  }
}

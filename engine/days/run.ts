import { addDays, dateOfDay, datesOf, dayOfDate } from '../../model/calendar';
import type { Run } from '../../model/days/outcome';
import { candidateDates, MISSED_DAYS, type Request } from '../../model/days/planner';
import { expandLists } from '../../storage/path-lists';
import { checkAccess } from '../../storage/scope';
import { pathsOf } from '../ingest/inputs';
import { holdsMessages } from '../ingest/job-file';
import type { Attempt } from '../threads/attempt';
import type { Catalog } from './catalog';
import { DayFolder } from './folder';
import { Inputs } from './inputs';
import type { DayJob } from './job';
import { reachedDays } from './neighbours';
import type { SettledDays } from './settled-days';

/**
 * Lists of files are too long to pass through Temporal, so a worker keeps those of its latest runs. Workers share no
 * clock, so `run.listedAt` is part of the key and is never compared: a list that is made for it is made after it.
 */
export type RecentInputs = Map<string, Promise<Inputs>>;
const MAX_RECENT = 4;

/** A night looks at these days although they are settled: its own and those just before, and some of the others. */
const [RECENT_DAYS, DAYS_IN_TURN] = [8, 24];

/** The earlier days that a round of `live` builds if nobody has: any that messages came for, and recent ones of other files. */
function lateDays(catalog: Catalog, today: string): string[] {
  const recent = addDays(today, -MISSED_DAYS);
  return catalog
    .days()
    .map(dateOfDay)
    .filter(
      (date) =>
        date < today && (date >= recent || catalog.entriesOn(date).some(({ index }) => holdsMessages(index.file))),
    );
}

/** A run, as one attempt at one of its activities sees it. */
export class ActiveRun {
  readonly folder: DayFolder;
  private readonly key: string;
  /** A repeated attempt has its own look at the files. */
  private mustList: boolean;

  private constructor(
    readonly attempt: Attempt,
    readonly job: DayJob,
    readonly run: Run,
    private readonly recent: RecentInputs,
  ) {
    // Anyone who can start a workflow can also hand an activity any run.
    checkAccess(attempt.scope, job.options, run.job);
    this.folder = new DayFolder(job, run.job);
    this.key = JSON.stringify([run.id, run.job, run.listedAt]);
    this.mustList = attempt.attempt > 1;
  }

  /** From the run as it passes through Temporal. */
  static async open(attempt: Attempt, job: DayJob, run: Run, recent: RecentInputs): Promise<ActiveRun> {
    attempt.scope.access.checkOutput(run.job.output);
    return new ActiveRun(attempt, job, { ...run, job: await expandLists(run.job, attempt.scope.lists) }, recent);
  }

  /** The same run, with a listing of its own. */
  listedAnew(listedAt: string): ActiveRun {
    return new ActiveRun(this.attempt, this.job, { ...this.run, listedAt }, this.recent);
  }

  /** The run's inputs, as listed later than the run, than a repeated attempt, and than the store's time `notBefore`. */
  async listInputs(notBefore = ''): Promise<Inputs> {
    const known = this.mustList ? undefined : this.recent.get(this.key);
    this.mustList = false;
    // Another activity's listing may have failed for a reason of its own, such as its cancellation.
    const inputs = known && (await this.remember(known).catch(() => undefined));
    if (inputs && inputs.listedAt > notBefore) return inputs;
    return this.remember(Inputs.list(this.attempt, this.job, this.run.job, this.run));
  }

  forgetInputs(): void {
    this.recent.delete(this.key);
  }

  async readRequest(): Promise<Request> {
    const { selection, job: settings } = this.run;
    const { ranges = [], reread } = (await this.folder.ledger.folder()) ?? {};
    const readings = pathsOf(this.job.inputs.at(-1)!, settings);
    const { force, allowLoss, keep, expect } = settings;
    return { selection, readings, ranges, reread, force, allowLoss, keep, expect };
  }

  /** The days that the run must look at. */
  async readDates({ selection, ranges }: Request): Promise<string[]> {
    return candidateDates(selection, await this.folder.ledger.dates(), ranges);
  }

  /** Those, but for the settled ones of a night, and the days beside a backfill's range that its readings reach. */
  async readReachedDates(request: Request, inputs: Inputs): Promise<string[]> {
    const { selection } = request;
    const reached = selection.kind === 'backfill' ? await reachedDays(this.attempt, inputs, selection.range) : [];
    const late =
      selection.kind === 'daily' && selection.isLive ? lateDays(await inputs.stage(this.attempt), selection.date) : [];
    const dates = [
      ...new Set([...(await this.readDates(request)), ...reached, ...late, ...(request.reread ?? []).flatMap(datesOf)]),
    ].sort();
    const settled = await this.settledDays(inputs);
    if (!settled || selection.kind !== 'daily') return dates;
    const older = dates.slice(0, selection.isLive ? -1 : -RECENT_DAYS).filter((date) => settled.has(date));
    // Only a look at a day finds damage to its stored readings, so each night takes its turn at some.
    const turn = (dayOfDate(selection.date) * DAYS_IN_TURN) % older.length;
    const isInTurn = (place: number): boolean =>
      !selection.isLive && (place - turn + older.length) % older.length < DAYS_IN_TURN;
    const spared = new Set(older.filter((_, place) => !isInTurn(place)));
    return dates.filter((date) => !spared.has(date));
  }

  /** For a run that looks at all earlier days, and has no say about them. */
  settledDays(inputs: Inputs): Promise<SettledDays> | undefined {
    const { selection, job } = this.run;
    return selection.kind === 'daily' && !job.keep && !job.allowLoss ? inputs.settledDays(this.attempt) : undefined;
  }

  private remember(inputs: Promise<Inputs>): Promise<Inputs> {
    const { recent, key } = this;
    recent.delete(key);
    recent.set(key, inputs);
    for (const oldest of recent.keys()) if (recent.size > MAX_RECENT) recent.delete(oldest);
    return inputs;
  }
}

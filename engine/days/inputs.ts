import type { Audit, FigureSettings } from '../../model/days/day-record';
import type { DayFacts } from '../../model/days/facts';
import type { DaySettings } from '../../model/days/settings';
import type { LeftOut } from '../../model/left-out';
import type { Doubt } from '../../model/notices/table';
import { openStaging } from '../../storage/output-folder';
import type { Staging } from '../../storage/staging';
import { inputDoubts } from '../ingest/input-doubts';
import { listJobInputs } from '../ingest/inputs';
import type { JobFile } from '../ingest/job-file';
import { Stager } from '../readings/stager';
import type { Attempt } from '../threads/attempt';
import { Catalog } from './catalog';
import { EdgeFinder } from './edges';
import { DayFolder } from './folder';
import type { DayJob, OpenJob } from './job';
import { withStagedDays } from './staged-days';

/** One look at a job's input files. */
export class Inputs {
  readonly stager: Stager;
  private staged?: Promise<Catalog>;
  private unzoned?: Inputs;
  private edges?: EdgeFinder;

  private constructor(
    readonly settings: DaySettings,
    readonly folder: DayFolder,
    /** By the output store's clock, as a day's `updatedAt` is. */
    readonly listedAt: string,
    /** By input. The last has the rows that fall on days. */
    readonly listed: readonly (readonly JobFile[])[],
    readonly job: OpenJob,
    readonly staging: Staging,
    readonly leftOut: readonly LeftOut[] = [],
    private readonly unrecordedSettings?: FigureSettings,
  ) {
    this.stager = new Stager(job.recipeFor(settings), staging, listed.at(-1)!);
  }

  /** The files may all have been archived since the run was checked, which only a new backfill refuses. */
  static async list(attempt: Attempt, job: DayJob, settings: DaySettings, overlay?: string): Promise<Inputs> {
    const folder = new DayFolder(job, settings);
    // Any request tells a bucket's time. An older one would be safe too, but would soon cost a second listing.
    const record = await folder.ledger.folder();
    const listedAt = folder.ledger.store.now();
    const { checkFiles } = attempt.scope.access;
    const { files, leftOut } = await listJobInputs(job.inputs, settings, { mayBeEmpty: job.inputs.at(-1), checkFiles });
    const opened = await job.open(attempt, settings, files.slice(0, -1));
    return new Inputs(
      settings,
      folder,
      listedAt,
      files,
      opened,
      openStaging(settings.output, overlay),
      leftOut,
      folder.unrecordedSettingsIn(record),
    );
  }

  /** Parses whatever has not been staged yet, and tells what the files hold. */
  stage(attempt: Attempt): Promise<Catalog> {
    this.staged ??= this.stager.stageAll(attempt).then(
      (indexes) => new Catalog(this.settings, this.job, indexes),
      (error: unknown) => {
        this.staged = undefined;
        throw error;
      },
    );
    return this.staged;
  }

  /** Those about whole files, which hold for every run. */
  async doubts(attempt: Attempt): Promise<Doubt[]> {
    return inputDoubts((await this.stage(attempt)).indexes, this.leftOut, { maxRejects: this.settings.maxRejects });
  }

  /** Tells whether a rebuild of these days would fail or lose readings, in one pipeline. */
  async audit(attempt: Attempt, dates: readonly string[]): Promise<Audit[]> {
    const { job } = await this.stage(attempt);
    return dates.length === 0 ? [] : withStagedDays(attempt, this, dates, (staged) => job.audit(attempt, staged));
  }

  /** Edges cost a look at other days, so a new day with rows gets them only once it `isToBuild`. */
  async factsOn(attempt: Attempt, date: string, isToBuild = false): Promise<DayFacts> {
    const facts = await this.ownFactsOn(attempt, date);
    const { input, record } = facts;
    const rules = (await this.stage(attempt)).job.edges;
    if (!rules || !(isToBuild || record || input!.rows === 0)) return facts;
    this.edges ??= new EdgeFinder(rules, this);
    const edges = await this.edges.edgesOn(attempt, date);
    return { ...facts, input: { ...input!, edges, basis: { ...input!.basis, edges: edges.digest } } };
  }

  /** A day that was built before the zone was named is compared with its files as they read in UTC. */
  async ownFactsOn(attempt: Attempt, date: string): Promise<DayFacts> {
    const facts = await this.folder.factsOn(date);
    const catalog = await this.stage(attempt);
    const input = {
      ...catalog.inputOn(date, facts.record),
      settings: { ...catalog.job.settled, ...this.folder.figureSettings },
      unrecordedSettings: this.unrecordedSettings,
      columns: this.folder.columnsDigest,
    };
    if (input.isRezoned && input.sources !== 'unchanged') {
      const { settings, folder, listedAt, listed, job, staging } = this;
      this.unzoned ??= new Inputs({ ...settings, zone: undefined }, folder, listedAt, listed, job, staging);
      const { basis } = (await this.unzoned.stage(attempt)).inputOn(date);
      if (basis.readings === facts.record?.build?.basis.readings) input.sources = 'unchanged';
    }
    return { ...facts, input };
  }
}

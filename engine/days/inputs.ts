import { dayOfDate } from '../../model/calendar';
import type { Audit, FigureSettings } from '../../model/days/day-record';
import type { DayInput } from '../../model/days/facts';
import { isAskedFor, mayLoseOn, packInOrder, type Selection } from '../../model/days/planner';
import type { DaySettings } from '../../model/days/settings';
import type { LeftOut } from '../../model/left-out';
import type { Doubt } from '../../model/notices/table';
import { openStaging } from '../../storage/output-folder';
import type { Staging } from '../../storage/staging';
import { inputDoubts } from '../ingest/input-doubts';
import { type InputSpec, listJobInputs } from '../ingest/inputs';
import type { JobFile } from '../ingest/job-file';
import { Stager } from '../readings/stager';
import type { Attempt } from '../threads/attempt';
import { Catalog, digestOfRows, rowsIn } from './catalog';
import { EdgeFinder } from './edges';
import { DayFolder, readDays } from './folder';
import { type HeldFacts, Holdings } from './holdings';
import type { DayJob, OpenJob } from './job';
import { opennessOf } from './open-days';
import { type Held, PIPELINE_WEIGHT, stagedDaysOf, withSourceParts } from './staged-days';

/** One look at a job's input files. */
export class Inputs {
  readonly stager: Stager;
  readonly holdings = new Holdings(this);
  /** Open days are built as of this instant. */
  private readonly nowMs = Date.now();
  private staged?: Promise<Catalog>;
  private unzoned?: Inputs;
  private edges?: EdgeFinder;

  private constructor(
    readonly settings: DaySettings,
    private readonly spec: InputSpec,
    /** The days of the run, which its `--allow-loss` and `--keep` are for. */
    readonly selection: Selection | undefined,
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
  static async list(
    attempt: Attempt,
    job: DayJob,
    settings: DaySettings,
    { selection, overlay }: { selection?: Selection; overlay?: string },
  ): Promise<Inputs> {
    const folder = new DayFolder(job, settings);
    // Any request tells a bucket's time. An older one would be safe too, but would soon cost a second listing.
    const record = await folder.ledger.folder();
    const listedAt = folder.ledger.store.now();
    const { checkFiles } = attempt.scope.access;
    const { files, leftOut } = await listJobInputs(job.inputs, settings, { mayBeEmpty: job.inputs.at(-1), checkFiles });
    const opened = await job.open(attempt, settings, files.slice(0, -1));
    return new Inputs(
      settings,
      job.inputs.at(-1)!,
      selection,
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
    this.staged ??= this.readCatalog(attempt).catch((error: unknown) => {
      this.staged = undefined;
      throw error;
    });
    return this.staged;
  }

  /** Those about whole files, which hold for every run. */
  async doubts(attempt: Attempt): Promise<Doubt[]> {
    return inputDoubts((await this.stage(attempt)).indexes, this.leftOut, { maxRejects: this.settings.maxRejects });
  }

  /** Puts small days together, since a pipeline has a fixed cost. It reads no rows, so it takes all stored ones to count. */
  async inPipelines(attempt: Attempt, dates: readonly string[], limit = PIPELINE_WEIGHT): Promise<string[][]> {
    const catalog = await this.stage(attempt);
    const weights = new Map<string, number>();
    for await (const [date, record] of readDays(
      dates,
      async (one) => [one, await this.folder.ledger.day(one)] as const,
    )) {
      const paths = new Set(catalog.entriesOn(date).map(({ index }) => index.file.path));
      const departed = record?.build?.sources.filter(({ path, isPast }) => isPast || !paths.has(path)) ?? [];
      weights.set(date, catalog.weightOn(date, catalog.rowsOn(date) + rowsIn(departed)));
    }
    return packInOrder(dates, (date) => weights.get(date)!, limit);
  }

  /** Looks at each row of these days, in one pipeline. */
  async audit(attempt: Attempt, days: readonly Held[]): Promise<Audit[]> {
    const { job } = await this.stage(attempt);
    if (days.length === 0) return [];
    return withSourceParts(attempt, this, days, (parts) => job.audit(attempt, stagedDaysOf(this, days, parts)));
  }

  /** Edges cost a look at other days, so a new day with rows gets them only once it `isToBuild`. */
  async factsOn(attempt: Attempt, date: string, isToBuild = false): Promise<HeldFacts> {
    const facts = await this.ownFactsOn(attempt, date);
    const { input, record } = facts;
    const rules = (await this.stage(attempt)).job.edges;
    if (!rules || !(isToBuild || record || input.rows === 0)) return facts;
    this.edges ??= new EdgeFinder(rules, this);
    const edges = await this.edges.edgesOn(attempt, date);
    return { ...facts, input: { ...input, edges, basis: { ...input.basis, edges: edges.digest } } };
  }

  /** The facts of a day, without its edges. */
  async ownFactsOn(attempt: Attempt, date: string): Promise<HeldFacts> {
    const facts = await this.folder.factsOn(date);
    const { record } = facts;
    const catalog = await this.stage(attempt);
    const files = catalog.filesOf(date, record?.build);
    if (
      files.isRezoned &&
      files.sources !== 'unchanged' &&
      (await this.digestInUtc(attempt, date)) === record!.build!.basis.readings
    )
      files.sources = 'unchanged';

    const { selection, settings } = this;
    const mayLose = selection !== undefined && mayLoseOn({ selection, allowLoss: settings.allowLoss }, date);
    const isInputAlone =
      (mayLose && isAskedFor(selection, date)) || (files.isRezoned === true && files.sources === 'unchanged');
    const look = { date, record, isRezoned: files.isRezoned, isInputAlone };
    let { held, state } = await this.holdings.heldOn(attempt, look);
    // A retry drops stored readings only where they are what is wrong with the day.
    if (mayLose && state.dispute) ({ held } = await this.holdings.heldOn(attempt, { ...look, isInputAlone: true }));
    // Without the day's lease, its readings may have been replaced since its record was read.
    if (state.damaged && JSON.stringify(await this.folder.ledger.day(date)) !== JSON.stringify(record))
      return this.ownFactsOn(attempt, date);

    const sources = held.sources.map(({ source }) => source);
    const { basis, listed } = catalog.job.contextOn(dayOfDate(date));
    const input: DayInput = {
      ...files,
      basis: { readings: digestOfRows(sources), ...basis },
      rows: rowsIn(sources),
      files: sources,
      stored: state,
      listed,
      open: opennessOf(date, this.nowMs, settings.zone, this.folder.files),
      terms: catalog.job.terms,
      settings: { ...catalog.job.settled, ...this.folder.figureSettings },
      unrecordedSettings: this.unrecordedSettings,
      columns: this.folder.columnsDigest,
    };
    return { ...facts, input, held };
  }

  private async readCatalog(attempt: Attempt): Promise<Catalog> {
    const catalog = new Catalog(this.settings, this.spec, this.job, await this.stager.stageAll(attempt));
    if (!this.job.hasTraits) return catalog;
    const { ledger } = this.folder;
    const builds: Parameters<Catalog['recall']>[0][number][] = [];
    for await (const record of readDays(await ledger.dates(), (date) => ledger.day(date))) {
      const { sources = [], traits } = record?.build ?? {};
      if (traits) builds.push({ date: record!.date, sources, traits });
    }
    catalog.recall(builds);
    return catalog;
  }

  /** A day that was built before the zone was named is compared with its files as they read in UTC. */
  private async digestInUtc(attempt: Attempt, date: string): Promise<string> {
    const { settings, spec, folder, listedAt, listed, job, staging } = this;
    this.unzoned ??= new Inputs(
      { ...settings, zone: undefined },
      spec,
      undefined,
      folder,
      listedAt,
      listed,
      job,
      staging,
    );
    return digestOfRows((await this.unzoned.stage(attempt)).sourcesOn(date).map(({ source }) => source));
  }
}

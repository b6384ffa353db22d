import { dayOfDate } from '../../model/calendar';
import type { Audit, FigureSettings } from '../../model/days/day-record';
import type { DayEdges } from '../../model/days/edges';
import type { DayInput } from '../../model/days/facts';
import { isAskedFor, mayLoseOn, packInOrder, type Selection } from '../../model/days/planner';
import type { DaySettings } from '../../model/days/settings';
import type { LeftOut } from '../../model/left-out';
import type { Doubt } from '../../model/notices/table';
import { pickSettings } from '../../model/settings/option';
import { openStaging } from '../../storage/output-folder';
import { shortDigest } from '../../storage/owner';
import type { Staging } from '../../storage/staging';
import { inputDoubts } from '../ingest/input-doubts';
import { listJobInputs } from '../ingest/inputs';
import type { JobFile } from '../ingest/job-file';
import { Stager } from '../readings/stager';
import type { Attempt } from '../threads/attempt';
import { Catalog, digestOfRows, rowsIn } from './catalog';
import { EdgeFinder } from './edges';
import { DayFolder, readDays } from './folder';
import { type HeldFacts, Holdings } from './holdings';
import type { DayJob, OpenJob } from './job';
import { opennessOf } from './open-days';
import { type Noted, readNoted, SettledDays } from './settled-days';
import { type Held, PIPELINE_WEIGHT, stagedDaysOf, withSourceParts } from './staged-days';

export function withEdges(facts: HeldFacts, edges: DayEdges): HeldFacts {
  const { input } = facts;
  return { ...facts, input: { ...input, edges, basis: { ...input.basis, edges: edges.digest } } };
}

/** One look at a job's input files. */
export class Inputs {
  readonly stager: Stager;
  readonly holdings = new Holdings(this);
  /** Open days are built as of this instant. */
  private readonly nowMs = Date.now();
  private staged?: Promise<Catalog>;
  private noted?: Noted;
  private read?: Promise<SettledDays>;
  private isCompared = false;
  private versions?: Promise<Map<string, string>>;
  private unzoned?: Inputs;
  private edges?: EdgeFinder;
  /** Of a run that may settle its days at its end: enough of their edges to judge them, and the records that there were. */
  foundEdges?: { found: Map<string, DayEdges>; versionsBefore: ReadonlyMap<string, string> };

  private constructor(
    readonly settings: DaySettings,
    private readonly dayJob: Pick<DayJob, 'inputs' | 'options'>,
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
      job,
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
      const departed = catalog.departedOn(date, record?.build);
      weights.set(date, catalog.weightOn(date, catalog.rowsOn(date) + rowsIn(departed)));
    }
    return packInOrder(dates, (date) => weights.get(date)!, limit);
  }

  /** The days that needed nothing at the last run, and for which nothing has changed. `noted` is read unless it is given. */
  async settledDays(attempt: Attempt, noted?: Noted): Promise<SettledDays> {
    this.noted ??= noted;
    const catalog = await this.stage(attempt);
    const days = await this.readSettled(catalog);
    if (!this.isCompared) days.compare(this.groundsOf(catalog));
    this.isCompared = true;
    return days;
  }

  /** The same, by the records as they are now. */
  async settledAnew(attempt: Attempt): Promise<SettledDays> {
    const [{ ledger }, catalog] = [this.folder, await this.stage(attempt)];
    const days = await SettledDays.read(ledger, catalog, await readNoted(ledger));
    days.compare(this.groundsOf(catalog));
    return days;
  }

  /** Looks at each row of these days, in one pipeline. */
  async audit(attempt: Attempt, days: readonly Held[]): Promise<Audit[]> {
    const { job } = await this.stage(attempt);
    if (days.length === 0) return [];
    const timed = days.map((held) => ({ ...held, nowMs: this.opennessOn(held.date)?.nowMs }));
    return withSourceParts(attempt, this, days, (parts) => job.audit(attempt, stagedDaysOf(this, timed, parts)));
  }

  /** Edges cost a look at other days, so a new day with rows gets them only once it `isToBuild`. */
  async factsOn(attempt: Attempt, date: string, isToBuild = false): Promise<HeldFacts> {
    const facts = await this.ownFactsOn(attempt, date);
    const { input, record } = facts;
    const rules = (await this.stage(attempt)).job.edges;
    if (!rules || !(isToBuild || record || input.rows === 0)) return facts;
    const { selection, settings } = this;
    if (!this.edges && selection && selection.kind !== 'daily' && !settings.keep && !settings.allowLoss) {
      this.versions ??= this.folder.ledger.versions();
      const versionsBefore = await this.versions.finally(() => {
        this.versions = undefined;
      });
      this.foundEdges ??= { found: new Map(), versionsBefore };
    }
    this.edges ??= new EdgeFinder(rules, this);
    const edges = await this.edges.edgesOn(attempt, date);
    this.foundEdges?.found.set(date, { ...edges, value: undefined, borrowed: [] });
    return withEdges(facts, edges);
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
      open: this.opennessOn(date),
      terms: catalog.job.terms,
      settings: { ...catalog.job.settled, ...this.folder.figureSettings },
      unrecordedSettings: this.unrecordedSettings,
      columns: this.folder.columnsDigest,
    };
    return { ...facts, input, held };
  }

  private opennessOn(date: string): DayInput['open'] {
    return opennessOf(date, this.nowMs, this.settings.zone, this.folder.files);
  }

  private async readCatalog(attempt: Attempt): Promise<Catalog> {
    const catalog = new Catalog(
      this.settings,
      this.dayJob.inputs.at(-1)!,
      this.job,
      await this.stager.stageAll(attempt),
    );
    if (this.job.hasTraits) catalog.recall((await this.readSettled(catalog)).traits());
    return catalog;
  }

  private readSettled(catalog: Catalog): Promise<SettledDays> {
    const { ledger } = this.folder;
    const read = async (): Promise<SettledDays> =>
      SettledDays.read(ledger, catalog, this.noted ?? (await readNoted(ledger)));
    this.read ??= read().catch((error: unknown) => {
      this.read = undefined;
      throw error;
    });
    return this.read;
  }

  /** A digest of all that bears on every day. A zone's rules come with Node. */
  private groundsOf({ job, faults }: Catalog): string {
    const settings = Object.entries(pickSettings(this.dayJob.options, this.settings)).sort(([a], [b]) =>
      a < b ? -1 : 1,
    );
    const lists = this.listed.slice(0, -1).flatMap((files) => files.map(({ path, version }) => [path, version]));
    const ofJob = [job.contextOn(0).basis, job.settled, job.edges !== undefined];
    return shortDigest(
      JSON.stringify([settings, lists, ofJob, [...faults.keys()], this.unrecordedSettings, process.versions.tz]),
    );
  }

  /** A day that was built before the zone was named is compared with its files as they read in UTC. */
  private async digestInUtc(attempt: Attempt, date: string): Promise<string> {
    const { settings, dayJob, folder, listedAt, listed, job, staging } = this;
    this.unzoned ??= new Inputs(
      { ...settings, zone: undefined },
      dayJob,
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

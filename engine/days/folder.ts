import { setImmediate as yieldToHeartbeat } from 'node:timers/promises';
import type { Format } from '../../formats/table';
import type { DayRecord, FigureSettings } from '../../model/days/day-record';
import type { DayFacts } from '../../model/days/facts';
import type { DayFile, FolderSpec } from './job';
import { type DaysRecord, dayKeyOf, Ledger } from './ledger';

/** A bucket takes as long to answer for this many days as for one. */
const DAYS_AT_ONCE = 16;

type Table = DayFile & Required<Pick<DayFile, 'columns'>>;

/** The output folder of a job that is built by day. */
export class DayFolder {
  readonly ledger: Ledger;
  readonly files: readonly DayFile[];
  /** The files that hold the result, and that a range has too. */
  readonly tables: readonly Table[];
  /** Of the tables' columns, unless they are the usual ones. */
  readonly columnsDigest?: string;
  readonly figureSettings: FigureSettings;

  constructor(
    private readonly job: FolderSpec,
    settings: { output: string; format: Format },
  ) {
    this.figureSettings = job.figureSettings(settings);
    this.ledger = new Ledger(job, settings.output);
    this.files = job.dayFiles(settings);
    this.tables = this.files.filter((file): file is Table => file.columns !== undefined);
    this.columnsDigest = job.columnsDigest?.(settings);
  }

  /** What the days that have none on record were built with: the last run's before any were recorded. */
  unrecordedSettingsIn(record?: DaysRecord): FigureSettings | undefined {
    return (
      record && (record.unrecordedSettings ?? (record.origins ? undefined : this.job.figureSettings(record.settings)))
    );
  }

  /** What the ledger and the output say of a day. `Inputs.factsOn` adds the input. */
  async factsOn(date: string): Promise<DayFacts> {
    const { record, isDamaged } = await this.ledger.inspectDay(date);
    const facts = { date, record, files: await this.stateOfFiles(date, record) };
    return isDamaged ? { ...facts, damagedRecord: this.ledger.store.locationOf(dayKeyOf(date)) } : facts;
  }

  /** Whether each of the tables has a file for the day. In a job without range files, every file counts. */
  findTables(date: string): Promise<boolean[]> {
    const files = this.tables.length > 0 ? this.tables : this.files;
    return Promise.all(files.map(({ keyOf }) => this.ledger.store.exists(keyOf(date))));
  }

  private async stateOfFiles(date: string, record?: DayRecord): Promise<DayFacts['files']> {
    if (!record?.build) return (await this.findTables(date)).includes(true) ? 'unrecorded' : 'absent';
    const { store } = this.ledger;
    const states = await Promise.all(
      Object.entries(record.build.files).map(([key, stamp]) => store.compare(key, stamp)),
    );
    return states.find((state) => state !== 'intact') ?? 'intact';
  }
}

/** What `read` gives for each day, in order. */
export async function* readDays<T>(dates: readonly string[], read: (date: string) => Promise<T>): AsyncGenerator<T> {
  for (let start = 0; start < dates.length; start += DAYS_AT_ONCE) {
    yield* await Promise.all(dates.slice(start, start + DAYS_AT_ONCE).map(read));
    await yieldToHeartbeat();
  }
}

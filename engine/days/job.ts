import type { Format, OutputColumn } from '../../formats/table';
import type { ChannelKey } from '../../model/channels';
import type { Audit, Basis, FigureSettings, Traits } from '../../model/days/day-record';
import type { EdgeRules } from '../../model/days/edges';
import type { DaySettings } from '../../model/days/settings';
import type { Tally } from '../../model/days/tally';
import type { Terms } from '../../model/days/terms';
import type { FileStamp } from '../../model/file-stamp';
import type { Options } from '../../model/settings/option';
import type { InputFile } from '../../storage/input-files';
import type { InputSpec } from '../ingest/inputs';
import type { FileIndex } from '../readings/file-index';
import type { StagedDay } from '../readings/read-day';
import type { ReadingsWriter } from '../readings/readings-writer';
import type { Recipe } from '../readings/recipe';
import type { Attempt } from '../threads/attempt';
import type { Task, Threads } from '../threads/task';

/** What `days/` is handed: all that it knows of a job. A command loads this, so a job must leave Beam to its threads. */
export interface DayJob<Settings extends DaySettings = DaySettings> {
  /** Of its section of the settings file, and in a workflow's input. */
  name: string;
  /** What follows `slotflow` to backfill it. Its folder's record has this. */
  command: string;
  /** Completes "holds no …". */
  title: string;
  /** What the output is made from, and how. The ledger remembers these. */
  options: Options;
  defaultFormat: Format;
  /** The last has the rows that fall on days, and is staged. The others are small, and the job reads them itself. */
  inputs: readonly InputSpec[];
  /** Throws a `Refusal` for settings that are wrong together, and gives them as the ledger should remember them. */
  complete?(settings: Settings): Settings;
  /** Those that shape its figures, and that a day can take only from its rows. A key that comes or goes changes none. */
  figureSettings(settings: Partial<Settings>): FigureSettings;
  /** Its rows are by a building's clock, so UTC is no safe default for times that have an offset. */
  isByWallClock?: boolean;
  /** Tells apart the sets of columns that settings may give its tables. The usual one has no name. */
  columnsDigest?(settings: Partial<Settings>): string | undefined;
  dayFiles(settings: Partial<Settings> & { format: Format }): DayFile[];
  /** What a command loads into its threads while the server starts. */
  tasks: readonly Task[];
  /** The module that describes its graph to a job server. A pool of Beam workers loads it. */
  clusterGraphFile?: string;
  /** For `export --readings`. */
  openReadingsWriter?(threads: Threads, settings: Settings): Promise<ReadingsWriter>;
  /** Reads the small inputs. */
  open(attempt: Attempt, settings: Settings, files: InputFile[][]): Promise<OpenJob>;
}

/** As much of a job as it takes to read its folder. */
export type FolderSpec<Settings extends DaySettings = DaySettings> = Pick<
  DayJob<Settings>,
  'command' | 'options' | 'figureSettings' | 'columnsDigest' | 'dayFiles'
>;

/** A file that each day has. */
export interface DayFile {
  name: string;
  keyOf(date: string): string;
  /** Those of a table, whose days are also concatenated into a range file. */
  columns?: readonly OutputColumn[];
  /** Where each room, or other group, has the same number of rows. */
  rowsPerRoom?: number;
}

/** What a day is built from besides its staged rows. */
export interface DayContext {
  basis: Omit<Basis, 'readings'>;
  /** The channels that the small inputs list for the day, in a job that has such a list. */
  listed?: ReadonlySet<ChannelKey>;
  /** What it costs to write the day, counted in readings. */
  weight: number;
}

export interface RolledUpDay {
  audit: Audit;
  /** How many rooms, or other groups, have rows. */
  rooms: number;
  /** By the name of the day's file. */
  stamps: Record<string, FileStamp>;
}

/** As much of a file's index as has its traits. */
export interface Contents {
  splits: readonly (Pick<Traits, 'names'> & { segments: readonly (Pick<Traits, 'stated'> & { day: number })[] })[];
}

/** A job with its settings and its small inputs. Results are in the order of the days. */
export interface OpenJob {
  /** How to stage its rows, under these settings or others. */
  recipeFor(settings: DaySettings): Recipe;
  /** The same job, once it has seen the readable files, if all days depend on those. */
  over?(contents: readonly Contents[]): OpenJob;
  /** Whether they do, so that `over` must see the traits of the days whose files have gone too. */
  hasTraits?: boolean;
  /** It takes one row for each channel and time, where other jobs count them all. */
  dropsRepeats?: boolean;
  /** The folded keys of the channels whose ids differ only in their capitals. Other ids match in any. */
  twins?: ReadonlySet<ChannelKey>;
  /** Tells apart the sets of columns that it may read rows into. Stored rows of another are of no use to it. */
  shape?: string;
  /** The figure settings that the input has settled, such as a unit that no setting names. */
  settled?: FigureSettings;
  terms?: Terms;
  contextOn(day: number): DayContext;
  /** For a job whose days need readings of other days. Its audits then have borders. */
  edges?: EdgeRules;
  /** Tells whether a rebuild would fail or lose readings, and writes nothing. */
  audit(attempt: Attempt, days: StagedDay[]): Promise<Audit[]>;
  /** `paths` has a local path for each file's name and date. Under `--runner portable`, chunks may be in a bucket. */
  rollUp(attempt: Attempt, days: StagedDay[], paths: Record<string, Record<string, string>>): Promise<RolledUpDay[]>;
  /** What the ledger should keep of the small inputs, for those who read the output without them. */
  notes?(attempt: Attempt): Promise<object | undefined>;
  /** About the small inputs. */
  warnings: string[];
  /** About a run's rows, and the files that it staged. */
  warningsOf(tally: Tally, indexes: readonly FileIndex[]): string[];
}

import type { Format, TableSpec } from '../../formats/table';
import type { RowCounts } from '../../model/accounting';
import type { Columns } from '../../model/batch/columns';
import type { CommonSettings } from '../../model/settings/common';
import type { Options } from '../../model/settings/option';
import type { Flow, Keyed } from '../beam/flow';
import type { InputSpec } from '../ingest/inputs';
import type { JobModule } from '../modules/compile';
import type { Partials } from './partials';
import type { OutputTable, Results } from './results';
import type { Rows } from './rows';
import type { UnreadRow } from './unread-rows';

/** What the engine must know of a job before it runs. A command loads this, so it must not load Beam. */
export interface BatchJob<Settings extends CommonSettings = CommonSettings> {
  /** Of its command, its workflow type and its section of the settings file. */
  name: string;
  /** Of a user's job. */
  module?: JobModule;
  options: Options;
  /** The settings that have no default, besides the inputs and the output. */
  required?: readonly string[];
  /** Throws a `Refusal` for settings that are wrong together. */
  check?(settings: Settings & { byDay?: boolean }): void;
  /** The settings that its input brings along. It gets the last input's files or, by day, the paths as they were given. */
  adopt?(paths: readonly string[], areFiles: boolean): Promise<Partial<Settings>>;
  defaultFormat: Format;
  /** The names of the files that a run writes. */
  files(settings: Settings): string[];
  /** The one of them that holds its summary, if it has one. */
  summaryFile?: string;
  /** They are read one after the other. The last has the rows that fall on days, and writes the files. */
  inputs: readonly JobInput[];
}

/** Where a thread finds a definition: in a user's module, or as the default export of a file of slotflow's. */
export type JobSource = { module: JobModule } | { file: string; stored?: Stored };

/** The words of a built-in job that earlier releases have stored. */
export interface Stored {
  /** By column. A day's record holds a hash of its rows, which depends on these. */
  columns?: Readonly<Record<string, string>>;
  /** The reason in `rejects/` for a key that a list lacks. */
  unlisted?: 'unknown-position';
}

/** Stands in for a graph's file. */
export interface ChainSource {
  job: JobSource;
  /** The input, unless it is the job's rows. */
  list?: string;
}

export interface JobInput extends InputSpec {
  /** In place of `table`, where settings add columns to it. */
  tableFor?(settings: CommonSettings): TableSpec;
  /** What a user's module says of the columns that it reads. Their rows are stored by it. */
  declared?: unknown;
  /**
   * Its graph's `reduce` only combines, so its results do not depend on how the rows are dealt out. It then gets small
   * blocks and large shares, which is quicker.
   */
  onlyCombinesWith?(settings: CommonSettings): boolean;
  /** Its results do not depend on how it is cut into shares either, and its rows are slow to read. */
  isSlow?: boolean;
  /** The tables that a second thread writes in a large run. Its graph's `finish` runs in both, and asks `results.takes`. */
  writtenApart?: readonly OutputTable[];
  /** Its results have rows for every name in the input, those outside the range included. */
  listsAllNames?: boolean;
  /** For a graph with `carry`: the channels that its results list, by what earlier inputs have handed on. */
  listedChannels?(sides: Context<unknown>['sides']): string[];
  /** The module that exports its `graph`, which only threads load, or the chain that it is made of. */
  graphFile: string | ChainSource;
  warningsOf?(rows: RowCounts): string[];
}

export interface Context<Settings> {
  settings: Settings;
  /** A local folder that lasts for the run. */
  folder: string;
  /** The texts that the columns of `Names` refer to. The list grows while `reduce` runs, so pass it as `liveData`. */
  names: readonly string[];
  /** What the graph of an earlier input gave to `results.handOn`. */
  sides<Value>(name: string): Value;
}

/** Whom each of some rows is about: a number below `count`. */
export interface Channels {
  numbers: Uint32Array;
  count: number;
  nameOf(number: number): string;
}

/** How a row is carried into later days. The ledger stores its value as this text, so that form must stay readable. */
export interface Carry<Decoded> {
  valueAt(rows: Decoded, row: number): string;
  rowsOf(latest: readonly [channel: string, value: string][], wallMs: number): Decoded;
}

/** How one input becomes results. The first two parts run for each share of the input, on all cores. */
export interface Graph<Settings, Block extends Columns, Partial extends object, Decoded extends Columns = Block> {
  /** As its input says. */
  onlyCombines?: boolean;
  /** Keeps rows from before `--from`, which still count as outside the range. By day, it gets each channel's latest. */
  carry?: Carry<Decoded>;
  /** Takes the `'` off a name that a formula guard put into a CSV file. */
  unguardsNames?: boolean;
  /**
   * Gives the function that decodes a batch. The engine drops the rows that are rejected, empty or out of range. What it
   * gives may be staged, so it depends neither on the range nor on another input.
   */
  decoder(context: Pick<Context<Settings>, 'settings'>): (rows: Rows) => Decoded;
  /** Gives the function that joins decoded rows with an earlier input. It may raise their fates. */
  matcher?(
    context: Pick<Context<Settings>, 'sides'>,
  ): (rows: Decoded, fates: Uint8Array, names: readonly string[]) => Block;
  /** A day that is built by day may not lose a channel's rows. By default, the channel is the first column of names. */
  channelsOf?(rows: Decoded): Channels;
  /** Loads what the steps of `reduce` need, since a step cannot wait. */
  prepare?(context: Context<Settings>): Promise<void>;
  /**
   * Reduces the blocks, as they are read, to partial results. Keys that are numbers reach `finish` in rising order.
   * The next block reuses a block's memory, so a combiner copies what it keeps.
   */
  reduce(blocks: Flow<Block>, context: Context<Settings>): Flow<Keyed<Partial>>[];
  /** Merges the partial results and writes the files. Here the names are sorted, so their numbers give their order. */
  finish(
    partials: Partials<Partial>,
    results: Results,
    context: Context<Settings> & { unread: readonly UnreadRow[] },
  ): Promise<void>;
}

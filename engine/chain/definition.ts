import type { Cell } from '../../formats/table';
import type { Options, Settings } from '../../model/settings/option';
import type { OutputTable } from '../batch/results';
import type { Chain } from './chain';
import type { InputColumns, List, Lists, RowOf } from './columns';

type Chains = Readonly<Record<string, { readonly node: unknown }>>;

type Given<Own extends Options, Needed extends keyof Own> = Settings<Own> & Required<Pick<Settings<Own>, Needed>>;

/** What `finish` can do. The results have been written and shown by then. */
export interface Output {
  /** The first rows of a result, as many as its preview has, and the number of all. */
  written(result: string): { count: number; firstRows: Record<string, Cell>[] };
  /** Writes one of `tables`. */
  write(table: OutputTable, rows: readonly Cell[][]): Promise<void>;
  /** Writes one of `files`. */
  writeText(file: string, text: string): void;
  /** Gives a workflow's result, and `--json`, a summary. */
  summarize(summary: object): void;
  say(sentence: string): void;
  warn(warning: string): void;
}

export interface JobDefinition<
  Columns extends InputColumns = InputColumns,
  Joined extends Lists = Lists,
  Own extends Options = Options,
  Gathered extends Chains = Chains,
  Needed extends keyof Own = never,
  Input extends string = string,
> {
  description?: string;
  examples?: readonly string[];
  /** The setting that holds the paths of its rows, and what those are and one of them is: `readings`, `reading`. */
  input?: { setting?: Input; subject?: string; noun?: string; help?: string };
  columns: Columns;
  lists?: Joined;
  /**
   * A list whose keys each have a value that holds until their next row. Then `latest` by that list also looks before
   * the range. The job's columns must be the key, which is an id, a number and a time.
   */
  carry?: NoInfer<keyof Joined & string>;
  /** Each gets a flag, and a change of one makes the days stale. */
  settings?: Own;
  required?: readonly (Needed & string)[];
  /** Gives the reason why some settings are wrong together. */
  check?(settings: NoInfer<Given<Own, Needed>> & { byDay?: boolean }): string | undefined;
  /** Each is written as a table of its name. */
  results:
    | Readonly<
        Record<string, (rows: Chain<RowOf<Columns>, Joined>, settings: NoInfer<Given<Own, Needed>>) => Chains[string]>
      >
    | ((rows: Chain<RowOf<Columns>, Joined>, settings: NoInfer<Given<Own, Needed>>) => Chains);
  /** Small results that are not written, but are given to `finish`. */
  gather?(rows: Chain<RowOf<Columns>, Joined>, settings: NoInfer<Given<Own, Needed>>): Gathered;
  /** What `finish` writes. */
  tables?: readonly OutputTable[];
  files?(settings: NoInfer<Given<Own, Needed>>): string[];
  /** The one of `files` that holds the whole summary. */
  summaryFile?: string;
  finish?(
    gathered: { [Name in keyof Gathered]: Gathered[Name] extends Chain<infer Row, infer _> ? Row[] : never },
    output: Output,
    settings: NoInfer<Given<Own, Needed>>,
  ): Promise<void> | void;
}

/** Gives the definition back, with its rows and results typed from its columns. */
export function defineJob<
  const Columns extends InputColumns,
  const Joined extends Lists = Record<never, List>,
  Own extends Options = Record<never, never>,
  Gathered extends Chains = Record<never, never>,
  Needed extends keyof Own = never,
  Input extends string = 'input',
>(
  definition: JobDefinition<Columns, Joined, Own, Gathered, Needed, Input>,
): JobDefinition<Columns, Joined, Own, Gathered, Needed, Input> {
  return definition;
}

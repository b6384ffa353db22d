import type { Ledger } from '../../engine/days/ledger';
import type { DateRange } from '../../model/calendar';
import type { Publish } from '../../model/night/settings';
import { type Identity, identityOf } from '../../storage/identity';
import { shortDigest } from '../../storage/owner';
import type { Holder } from '../../storage/store';
import type { DayTable, Versions } from './postgres/days';
import type { ListTable } from './postgres/list';

/** The version of a day that has no rows in a table. */
export const NO_ROWS = '';

/** What `publish` is handed: all that it knows of a job's output. */
export interface Source {
  output: string;
  identity: Identity;
  tables: readonly DayTable[];
  /** Tables that belong to no day. */
  lists?(): Promise<ListTable[]>;
  /** For a job that was published before schemas had owners: a small table, and those of its columns that a new release leaves as they are. */
  witness?: { table: DayTable; columns: string[] };
  /** The days that may have rows, in order. */
  dates: readonly string[];
  /** Stands for all that a day's versions were made from when the source was opened. It reads no record. */
  markOn(date: string): string | undefined;
  /** Gives nothing for a day that was never built. It reads no rows. */
  dayOn(date: string): Promise<SourceDay | undefined>;
}

/**
 * A source's `markOn`. `records` is from `Ledger.versions`, and `grounds` is all else that versions are made from.
 * A release that makes versions in another way must give other grounds.
 */
export function marksOver(records: ReadonlyMap<string, string>, grounds: unknown): Source['markOn'] {
  const digest = shortDigest(JSON.stringify(grounds));
  return (date) => (records.has(date) ? `${digest} ${records.get(date)}` : undefined);
}

/** With `holder`, a folder that has no identity yet is given one. */
export async function identify(ledger: Ledger, output: string, holder?: Holder): Promise<Identity> {
  if (holder && !(await ledger.folder())?.identity)
    await ledger.updateFolder(holder, (now) => now && { ...now, identity: identityOf(now, output) });
  return identityOf(await ledger.folder(), output);
}

export interface SourceDay {
  builtAt?: string;
  versions: Versions;
  /** A version is that of a file which no record describes, so the day's mark does not cover it. */
  isUnrecorded?: boolean;
  /** It was built from readings, so tables without a row are its true result. */
  mayEmpty?: boolean;
  /** As for a `DayLoad`. */
  isOpen?: boolean;
  /** Whether the file of an extra table is gone, so that the table keeps what it has. */
  lacks?(table: DayTable): Promise<boolean>;
  /** The day's rows in some of the tables, or why they cannot be had in these versions. */
  read(tables: readonly DayTable[]): Promise<{ texts: Map<DayTable, Buffer[]>; rows: number } | Flaw>;
}

export interface Flaw {
  flaw: string;
  /** No run that is under way will mend it. */
  isLasting?: true;
}

export interface PublishOptions {
  publish: Publish;
  /** Loads the days that the database has, too. */
  force?: boolean;
  /** Takes the schema from the folder that it belongs to. */
  adopt?: boolean;
  /** Lets an empty day replace one with readings: any, or those of a range. */
  allowLoss?: boolean | DateRange;
  signal?: AbortSignal;
}

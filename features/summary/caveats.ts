import type { BuiltDay, BuiltOutput } from '../../engine/output/built-output';
import { includesDate } from '../../model/calendar';
import type { Standing } from '../../model/days/day-state';
import type { Doubt } from '../../model/notices/table';
import { hasPresentColumns } from './read-figures';
import type { WatchedDay } from './read-watches';

/** What a reader of the figures should be warned of. */

export interface NotedDay extends Standing {
  date: string;
  /** A day that is not done may still have the rows of an earlier build. */
  hasRows: boolean;
  /** It was built with other measures than the folder has now. */
  hasOtherColumns?: true;
  /** Nothing tells whether its presence sensors reported. */
  lacksHealth?: true;
  /** They left readings out of its rows. */
  doubts?: Doubt[];
}

export interface Caveats {
  days: NotedDay[];
  /** The rooms that the devices put in no group. */
  ungrouped: string[];
  /** The rooms that the devices give nothing to divide by. */
  unsized: string[];
  /** By state: the channels whose readings are changes only, and that have no `hold`. */
  unheld: ReadonlyMap<string, ReadonlySet<string>>;
}

/** Those about files that may hold readings of any day. */
export function undatedDoubts({ inputDoubts }: BuiltOutput): Doubt[] {
  return inputDoubts.filter(({ dates }) => dates.length === 0);
}

export function noteDay(output: BuiltOutput, day: BuiltDay, { lacksHealth }: WatchedDay): NotedDay {
  const { date, state, reason, lacking, file, record } = day;
  const ofFiles = output.inputDoubts.filter(({ dates }) => dates.some((range) => includesDate(range, date)));
  const doubts = file ? [...(record?.build?.doubts ?? []), ...ofFiles] : [];
  return {
    ...{ date, state, reason, lacking, hasRows: file !== undefined },
    ...(file && record?.build && !record.unfinished && !hasPresentColumns(output, day) && { hasOtherColumns: true }),
    ...(lacksHealth && { lacksHealth: true }),
    ...(doubts.length > 0 && { doubts }),
  };
}

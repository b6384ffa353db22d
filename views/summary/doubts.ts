import type { Standing } from '../../model/days/day-state';
import type { HealthDay } from '../../model/rooms/health-findings';
import type { BuiltDay, BuiltOutput } from '../built-output';
import { hasPresentColumns, needsHealth } from './read-figures';

/** What a reader of the figures should be warned of. */

export interface NotedDay extends Standing {
  date: string;
  /** A day that is not done may still have the rows of an earlier build. */
  hasRows: boolean;
  /** It was built with other measures than the folder has now. */
  hasOtherColumns?: true;
  /** Nothing tells whether its presence sensors reported. */
  lacksHealth?: true;
}

export interface Doubts {
  days: NotedDay[];
  /** The rooms that the devices put in no group. */
  ungrouped: string[];
}

export function noteDay(output: BuiltOutput, day: BuiltDay, health: HealthDay | undefined): NotedDay {
  const { date, state, reason, file, record } = day;
  return {
    ...{ date, state, reason, hasRows: file !== undefined },
    ...(file && record?.build && !record.unfinished && !hasPresentColumns(output, day) && { hasOtherColumns: true }),
    ...(!health && needsHealth(output, day) && { lacksHealth: true }),
  };
}

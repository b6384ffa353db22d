import type { Alert } from '../night/alert-rules';
import type { Finding } from '../rooms/health-findings';
import type { Standing } from './day-state';
import type { DoubtJson } from './doubts';
import type { ExplainedRange } from './outcome';

export interface DayStatus extends Standing {
  date: string;
  builtAt?: string;
  /** It was built without any reading or held value. */
  empty?: true;
  /** It has less coverage than is expected. */
  thin?: true;
  /** Some of its readings are left out for a doubt. */
  doubtful?: true;
  /** It was built before it had ended. */
  open?: true;
}

export interface DatabaseStatus {
  schema: string;
  /** The built days that it lacks, or has in an older version. Absent where there is an `error`. */
  lacks?: string[];
  error?: string;
}

/** What `status --json` prints. */
export interface StatusJson {
  days: DayStatus[];
  failedRanges: ExplainedRange[];
  /** Absent when there is none. */
  doubts?: DoubtJson[];
  health: { asOf?: string; findings: Finding[] };
  /** Those that have begun and not ended. Absent when there is none. */
  alerts?: Alert[];
  output: string;
  /** The readings that the folder keeps. */
  readings: { days: number; bytes: number };
  inputsReached: boolean;
  /** Where the settings have `publish`. */
  database?: DatabaseStatus;
  /** Finds the runs that left days failed, doubtful or lacking, where a Temporal server is known. */
  runs?: { query: string; url?: string };
}

/** A job's own words, for the reasons that the engine gives. */
export interface Terms {
  /** What its input holds. */
  rows: string;
  /** Why a day is stale when the job's small inputs have changed. */
  listChanged: string;
  /** Completes "A channel has …", for rows that those inputs no longer take. */
  uncovered: string;
}

/** For a job that gives none. */
export const USUAL_TERMS: Terms = {
  rows: 'readings',
  listChanged: 'its devices changed',
  uncovered: 'readings that the devices no longer cover (check ChannelType, ValidFrom and ValidUntil)',
};

import { BUILT_IN_JOBS } from '../runtime/declared';

export const findDayJob = BUILT_IN_JOBS.dayJobOf.bind(BUILT_IN_JOBS);

import type { DayJob } from '../../engine/days/job';
import type { Attempt } from '../../engine/threads/attempt';
import type { Claimant } from '../../storage/claim';
import { stopTaking, type TakeRequest, takeMessages } from './take';

// biome-ignore lint/nursery/useExplicitReturnType: the workflow gets the activities' types from here.
export function liveActivities(roomsJob: () => Promise<DayJob>) {
  return {
    takeMessages: async (attempt: Attempt, request: TakeRequest) => takeMessages(attempt, await roomsJob(), request),
    stopTaking: async (attempt: Attempt, id: Claimant) => stopTaking(attempt, await roomsJob(), id),
  };
}

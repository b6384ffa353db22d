import type { Declarations } from '../engine/declaration';
import type { Attempt } from '../engine/threads/attempt';
import type { Activities } from '../engine/workflows/steps';
import { notify } from '../features/alerts/notify';
import type { Notice } from '../model/night/alert';
import type { Channel } from '../model/night/settings';
import { DEFAULT_DAY_JOB } from '../model/settings/common';
import type { Scope } from '../storage/scope';
import { batchActivities } from './batch';
import { dayActivities } from './days';
import { type Dependencies, defineActivities } from './define';

const ALERT_ACTIVITIES = {
  notify: ({ scope, signal }: Attempt, { channel, notice }: { channel: Channel; notice: Notice }): Promise<void> =>
    notify(scope.nights?.[notice.job ?? DEFAULT_DAY_JOB], channel, notice, signal),
};

/** Running workflows call these by name, with the inputs in their histories. Add to them, and rename none. */
export type JobActivities = ReturnType<typeof dayActivities> &
  ReturnType<typeof batchActivities> &
  typeof ALERT_ACTIVITIES;

/** A settings file that no longer loads fails every run, and that is when an alert is needed most. */
function lastThatLoaded({ scope }: Dependencies): { current(): Scope; latest(): Scope } {
  let last = scope();
  const current = (): Scope => {
    last = scope();
    return last;
  };
  return {
    current,
    latest(): Scope {
      try {
        return current();
      } catch {
        return last;
      }
    },
  };
}

export function createActivities(dependencies: Dependencies, declared: Declarations): Activities<JobActivities> {
  const { current, latest } = lastThatLoaded(dependencies);
  const own = Object.values(declared).map(({ workflow }) => workflow?.activities());
  const work = { ...dayActivities(declared), ...batchActivities(declared) };
  Object.assign(work, ...own);
  return {
    ...defineActivities({ ...dependencies, scope: current }, work),
    ...defineActivities({ ...dependencies, scope: latest }, ALERT_ACTIVITIES),
  };
}

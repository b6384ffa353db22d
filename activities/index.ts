import type { RecentInputs } from '../engine/days/run';
import { MONITOR_ACTIVITIES } from '../pipelines/monitor/activities';
import type { Scope } from '../storage/scope';
import { BATCH_ACTIVITIES } from './batch';
import { dayActivities } from './days';
import { type Activities, type Dependencies, defineActivities } from './define';
import { ALERT_ACTIVITIES, runbookActivities } from './runbook';

/** Running workflows call these by name, with the inputs in their histories. Add to them, and rename none. */
export type SlotflowActivities = Activities<
  ReturnType<typeof dayActivities> &
    ReturnType<typeof runbookActivities> &
    typeof ALERT_ACTIVITIES &
    typeof BATCH_ACTIVITIES &
    typeof MONITOR_ACTIVITIES
>;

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

export function createActivities(dependencies: Dependencies): SlotflowActivities {
  const recent: RecentInputs = new Map();
  const { current, latest } = lastThatLoaded(dependencies);
  const work = { ...dayActivities(recent), ...runbookActivities(recent), ...BATCH_ACTIVITIES, ...MONITOR_ACTIVITIES };
  return {
    ...defineActivities({ ...dependencies, scope: current }, work),
    ...defineActivities({ ...dependencies, scope: latest }, ALERT_ACTIVITIES),
  };
}

import { withAttributes } from '../../engine/attributes';
import type { Attempt } from '../../engine/threads/attempt';
import { settingsFor } from '../../storage/scope';
import { checkReach } from './check';
import { claimCheckpoint, freeCheckpoint } from './claim';
import { MONITOR_OPTIONS, monitorJobOf, withAskedSource } from './settings';
import type { Monitor, MonitorId, Triggered } from './status';
import { runTrigger } from './trigger';

export const MONITOR_ACTIVITIES = {
  openMonitor(attempt: Attempt, { input, id }: { input: unknown; id: MonitorId }): Promise<Monitor> {
    return withAttributes(
      () => {
        const settings = settingsFor(attempt.scope, 'monitor', MONITOR_OPTIONS, input);
        const job = monitorJobOf(withAskedSource(settings, input ?? {}));
        checkReach(attempt.scope, job);
        return claimCheckpoint(attempt, job, id);
      },
      () => ({ job: 'monitor' }),
    );
  },

  triggerMonitor(attempt: Attempt, monitor: Monitor): Promise<Triggered> {
    checkReach(attempt.scope, monitor.job);
    return runTrigger(attempt, monitor);
  },

  closeMonitor(attempt: Attempt, monitor: Monitor): Promise<void> {
    checkReach(attempt.scope, monitor.job);
    return freeCheckpoint(attempt, monitor);
  },
};

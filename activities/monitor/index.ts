import { closeMonitor, openMonitor } from './open';
import { triggerMonitor } from './trigger';

export const MONITOR_ACTIVITIES = { openMonitor, triggerMonitor, closeMonitor };

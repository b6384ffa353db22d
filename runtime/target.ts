import { Refusal } from '../model/faults';
import { runningUp } from './up-state';

/** A Temporal server that is already running. */
export interface Target {
  address: string;
  /** Whether Temporal's variables for the namespace, TLS and API key apply. They do not to slotflow's own servers. */
  isExternal: boolean;
  uiUrl?: string;
}

/** `--address`, then TEMPORAL_ADDRESS, then the settings file's address, then a `slotflow up` in this folder. */
export function findTarget(flagAddress?: string, fileAddress?: string, uiUrl?: string): Target | undefined {
  const address = flagAddress || process.env.TEMPORAL_ADDRESS || fileAddress;
  if (address) return { address, isExternal: true, uiUrl };
  const up = runningUp();
  return up && { ...up, isExternal: false };
}

export function namespaceOf({ isExternal }: Target): string {
  return (isExternal && process.env.TEMPORAL_NAMESPACE) || 'default';
}

export function requireTarget(target: Target | undefined, feature: string): Target {
  if (target) return target;
  throw new Refusal(
    `${feature} needs a server that keeps running. Start "slotflow up" in this folder, or give --address.`,
  );
}

import { setTimeout as sleep } from 'node:timers/promises';
import { isBadInput, isRefusal } from '../../model/faults';
import { FIRST_PAUSE_MS, MAX_ATTEMPTS } from '../../model/retries';

/** Retries as an activity is retried, for work that has no server. */
export async function retrying<T>(work: () => Promise<T>, signal: AbortSignal): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (attempt === MAX_ATTEMPTS || isRefusal(error) || isBadInput(error)) throw error;
    }
    await sleep(FIRST_PAUSE_MS * 2 ** (attempt - 1), undefined, { signal }).catch(() => signal.throwIfAborted());
  }
}

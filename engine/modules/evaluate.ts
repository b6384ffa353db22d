import { runInNewContext } from 'node:vm';
import { codeOf, isRefusal, Refusal } from '../../model/faults';
import { causeOf, contained, placeOf } from './calls';
import type { JobModule } from './compile';

/** Runs a user's code on the main thread, where it defines the job. No watchdog sees that, and heartbeats wait for it. */

/** Less than Temporal waits for a heartbeat. */
const LIMIT_MS = 10_000;

/** Whatever goes wrong in `work` refuses the run, with the user's line where the stack has one. */
export function defining<T>({ file }: JobModule, work: () => T, limitMs = LIMIT_MS): T {
  try {
    return contained(() => runInNewContext('work()', { work }, { timeout: limitMs, displayErrors: false }));
  } catch (error) {
    if (codeOf(error) === 'ERR_SCRIPT_EXECUTION_TIMEOUT')
      throw new Refusal(
        `${file}: It did not define its job within ${limitMs / 1000} seconds, and was stopped. Look for a loop that does not end.`,
      );
    const place = placeOf(error) ?? placeOf((error as Partial<Error> | undefined)?.cause);
    if (!place && isRefusal(error)) throw error;
    throw new Refusal(`${place ?? file}: ${causeOf(error)}`);
  }
}

/** What the module exports by default, or else all that it exports. */
export function exportOf(module: JobModule, limitMs?: number): unknown {
  try {
    return defining(module, () => require(module.compiled).default, limitMs);
  } catch (error) {
    // Node keeps what a module that was stopped had exported so far.
    delete require.cache[module.compiled];
    throw error;
  }
}

import { readFileSync } from 'node:fs';
import { Pulse } from '../../model/pulse';

/**
 * Finds the tasks that make no progress with a file, or in a user's function. It goes by processor time and by its own looks, never by the
 * clock, so neither a loaded machine nor a suspended process can set it off.
 */

export interface Patience {
  lookEveryMs: number;
  /** Processor time between two beats. Healthy work takes well under a second. */
  spinMs: number;
  /** For a thread that neither works nor waits for its file. */
  idleLooks: number;
}

export const PATIENCE: Patience = { lookEveryMs: 1000, spinMs: 10_000, idleLooks: 600 };
/** Where only the whole process's time is known, a thread may be charged with some of the others'. */
const SHARED_TIME_DISCOUNT = 3;
const MS_PER_TICK = 10;

export const NEVER_RETURNS =
  'A function of the job did not return, and was stopped. Look for a loop that does not end.';

/** As the pulse has them. */
export type Stall = { isSpinning: boolean } & ({ mark: string } | { call: number });

interface Watched {
  onStall(stall: Stall): void;
  beats: number;
  call?: number;
  looks: number;
  spentMs: number;
  ownMs?: number;
}

/** On Linux: a thread's time outside the kernel, which leaves out swapping. */
function threadTimeMs(systemId: number): number | undefined {
  try {
    const fields = readFileSync(`/proc/self/task/${systemId}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' ');
    return Number(fields[11]) * MS_PER_TICK;
  } catch {
    return undefined;
  }
}

export class Watchdog {
  private readonly watched = new Map<Pulse, Watched>();
  /** Shared memory is freed late, so it is used again. */
  private readonly spare: Pulse[] = [];
  private timer?: NodeJS.Timeout;
  private processMs = 0;

  constructor(
    private readonly threads: number,
    private readonly patience: Patience,
  ) {}

  /** `work` must hand the pulse to its thread, and end when `onStall` is called. */
  async watch<T>(work: (pulse: Pulse) => Promise<T>, onStall: Watched['onStall']): Promise<T> {
    const pulse = this.spare.pop() ?? new Pulse();
    this.watched.set(pulse, { onStall, beats: Number.NaN, looks: 0, spentMs: 0 });
    this.timer ??= setInterval(() => this.look(), this.patience.lookEveryMs).unref();
    try {
      const result = await work(pulse);
      // After a failure, its thread may still be running.
      this.spare.push(pulse);
      return result;
    } finally {
      this.watched.delete(pulse);
    }
  }

  private look(): void {
    const before = this.processMs;
    this.processMs = process.cpuUsage().user / 1000;
    const shareMs = (this.processMs - before) / Math.min(this.threads, this.watched.size) / SHARED_TIME_DISCOUNT;
    for (const [pulse, task] of this.watched) {
      const { beats, call, decoding } = pulse;
      const place = call !== undefined ? { call } : decoding !== undefined ? { mark: decoding } : undefined;
      const ownMs = place && threadTimeMs(pulse.systemId);
      if (!place || beats !== task.beats || call !== task.call)
        Object.assign(task, { beats, call, looks: 0, spentMs: 0 });
      else {
        task.looks++;
        task.spentMs += ownMs === undefined ? shareMs : ownMs - (task.ownMs ?? ownMs);
        const isSpinning = task.spentMs >= this.patience.spinMs;
        if (isSpinning || task.looks >= this.patience.idleLooks) task.onStall({ ...place, isSpinning });
      }
      task.ownMs = ownMs;
    }
    if (this.watched.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }
}

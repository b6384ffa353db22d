import type { Holder } from '../storage/store';
import type { Site } from './site';
import type { Threads } from './threads';

/** Lets a command show the work of its own worker as it happens. */
export interface Progress {
  begin(label: string, total: number, unit: 'bytes' | 'days'): void;
  advance(unit: 'bytes' | 'days', amount: number): void;
  notice(text: string): void;
}

export const NO_PROGRESS: Progress = { begin(): void {}, advance(): void {}, notice(): void {} };

/** What activities depend on. */
export interface Dependencies {
  threads: Threads;
  /** Called for each activity, so that a change to the settings file takes effect without a restart. */
  site(): Site;
  progress: Progress;
}

/** One attempt at an activity, without a trace of Temporal. */
export interface Attempt extends Holder {
  threads: Threads;
  site: Site;
  progress: Progress;
}

import type { Scope } from '../../storage/scope';
import type { Holder } from '../../storage/store';
import type { Threads } from './task';

/** Lets a command show the work of its own worker as it happens. */
export interface Progress {
  begin(label: string, total: number, unit: 'bytes' | 'days'): void;
  advance(unit: 'bytes' | 'days', amount: number): void;
  notice(text: string): void;
}

export const NO_PROGRESS: Progress = { begin(): void {}, advance(): void {}, notice(): void {} };

/** One attempt at an activity, without a trace of Temporal. */
export interface Attempt extends Holder {
  threads: Threads;
  scope: Scope;
  progress: Progress;
}

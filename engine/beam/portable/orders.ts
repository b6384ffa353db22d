import type { MessagePort } from 'node:worker_threads';
import { codeOf, messageOf } from '../../../model/faults';
import type { Wanted } from '../../../storage/shared-files';
import type { JobModule } from '../../modules/compile';
import type { SplitTask, StagedSplit } from '../../readings/file-index';
import type { Ticket } from './ticket';

/** What passes between a pool, a worker's process, and the thread in which that runs the steps. */

export interface Order {
  workerId: string;
  controlUrl: string;
  modules: string[];
  ticket: Ticket;
  /** The pool's own copy of a user's job. */
  module?: JobModule;
  /** The paths under which the pool may read input. Absent where the submitter is the pool. */
  inputs?: readonly string[];
  /** Why every bundle must fail. */
  refusal?: string;
  /** The same, where the job's proof could not be looked at. Another attempt may do better. */
  fault?: string;
}

export type Report =
  | { kind: 'connected' }
  /** `counts` are those of `stepHost.count`, for one bundle. */
  | { kind: 'worked'; counts: Record<string, number> }
  | { kind: 'failed' | 'lost'; text: string };

export interface ErrorFields {
  name: string;
  message: string;
  code?: string;
}

/** A structured clone would drop an error's name and code. */
export function fieldsOf(error: unknown): ErrorFields {
  return { name: (error as Partial<Error>).name ?? 'Error', message: messageOf(error), code: codeOf(error) };
}

/** What is the same for all splits of a job. */
export interface Parsing {
  /** The submitter's `STAGING_VERSION`. */
  version: string;
  taskName: string;
  brief: unknown;
}

export interface SplitWork {
  key: string;
  task: SplitTask;
  /** As `proofOf` gives it. */
  proof: string;
  /** Where its chunk goes, in the job's folder. */
  location: string;
}

/** One or the other. */
export interface Parsed {
  staged?: StagedSplit;
  /** Why the pool has left the split to the submitter. */
  obstacle?: string;
}

/** What the thread asks of the main one, which alone can wait for a store. */
export interface Errands {
  /** Each call's paths last until the next call. */
  fetch(wanted: readonly Wanted[]): Promise<string[]>;
  newPath(location: string): Promise<string>;
  send(path: string, location: string): Promise<void>;
  parse(work: SplitWork, parsing: Parsing): Promise<Parsed>;
  saveFault(fault: ErrorFields): Promise<void>;
  report(report: Report): Promise<void>;
  /** From now on, the runner would notice the worker's end. */
  engage(): Promise<void>;
}

export interface Errand {
  name: keyof Errands;
  words: unknown[];
}

export type Answer = { result: unknown } | { error: ErrorFields };

export interface ThreadData {
  order: Order;
  port: MessagePort;
  /** Its one entry is set when the port has an answer. */
  isAnswered: Int32Array;
  pulse: SharedArrayBuffer;
}

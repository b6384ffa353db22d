import type { SummaryInput, SummaryJson } from '../features/summary/inputs';
import type { BatchInputs, ByDayInput } from '../model/batch/inputs';
import type { BatchJson } from '../model/batch/outcome';
import type { PublishedJson, RunJson } from '../model/days/run-json';
import type { StatusJson } from '../model/days/status-json';
import type { BackfillInput, DailyInput, RetryInput } from '../model/rooms/inputs';

/** The settings and the results of the commands that `run` takes. */

interface General {
  /** The settings file. @default 'slotflow.yaml', if there is one */
  config?: string;
}

interface OnServer extends General {
  /** `host:port`. @default TEMPORAL_ADDRESS, a `slotflow up` in the folder, or else a server of the run's own */
  address?: string;
  taskQueue?: string;
  /** Leaves the work to the queue's workers. Paths are then theirs. */
  remote?: boolean;
}

type BatchCommands = { [Job in keyof BatchInputs]: { settings: BatchInputs[Job] & OnServer; result: BatchJson } };

export interface Commands extends BatchCommands {
  rooms: { settings: Partial<Omit<BackfillInput, 'job'>> & OnServer; result: RunJson };
  daily: {
    settings: (DailyInput | (ByDayInput & Pick<DailyInput, 'date' | 'since' | 'wait'>)) & OnServer;
    result: RunJson;
  };
  retry: { settings: (RetryInput | ByDayInput) & OnServer; result: RunJson };
  status: {
    settings: General & {
      job?: 'rooms' | keyof BatchInputs;
      output?: string;
      from?: string;
      until?: string;
      check?: boolean;
    };
    result: StatusJson;
  };
  summary: { settings: General & SummaryInput; result: SummaryJson };
  publish: {
    settings: General & { output?: string; force?: boolean; adopt?: boolean; allowLoss?: boolean };
    result: { published: PublishedJson; output: string; warnings: string[] };
  };
}

/** A batch job that is built by day has the result of `rooms`. */
export type ResultOf<Name extends keyof Commands, Given = unknown> = Given extends { byDay: true }
  ? RunJson
  : Commands[Name]['result'];

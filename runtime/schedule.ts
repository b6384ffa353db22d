import { randomBytes } from 'node:crypto';
import {
  ApplicationFailure,
  ScheduleAlreadyRunning,
  type ScheduleHandle,
  ScheduleNotFoundError,
  type ScheduleOptions,
  WorkflowFailedError,
} from '@temporalio/client';
import { DateTime } from 'luxon';
import { dayBefore } from '../engine/days/check-run';
import type { CheckedDaily } from '../model/days/checked-daily';
import type { DaySettings } from '../model/days/settings';
import { Refusal } from '../model/faults';
import { DEFAULT_DAY_JOB } from '../model/settings/common';
import { pollersOf } from './site-queue';
import type { Link } from './temporal';

/** A job's daily run, as a Temporal Schedule. */

type ScheduleInput = Partial<DaySettings> & { job?: string };

export interface ScheduleRequest {
  /** `04:30` */
  at: string;
  zone: string;
  input: ScheduleInput;
}

export interface ScheduleState {
  id: string;
  taskQueue: string;
  at: string;
  zone: string;
  paused: boolean;
  input: ScheduleInput;
  nextRuns: string[];
  recentRuns: { scheduledAt: string; workflowId: string }[];
}

const CHECK_TIMEOUT_MS = 15_000;

/** The day that the schedule's first run will build. */
function firstDayOf(hour: number, minute: number, zone: string): string {
  const now = DateTime.now().setZone(zone);
  const today = now.set({ hour, minute, second: 0, millisecond: 0 });
  return dayBefore((today > now ? today : today.plus({ days: 1 })).toMillis(), zone);
}

export class DailySchedule {
  readonly id: string;
  private readonly handle: ScheduleHandle;

  constructor(
    private readonly link: Link,
    private readonly taskQueue: string,
    private readonly job = DEFAULT_DAY_JOB,
  ) {
    this.id = job === DEFAULT_DAY_JOB ? `${taskQueue}-daily` : `${taskQueue}-${job}-daily`;
    this.handle = link.client.schedule.getHandle(this.id);
  }

  /** An update keeps the schedule's first day, unless it names another, and whether it is paused. */
  async create({ at, zone, input }: ScheduleRequest): Promise<'created' | 'updated'> {
    const [hour, minute] = at.split(':').map(Number) as [number, number];
    const settings = (since: string | undefined): Pick<ScheduleOptions, 'spec' | 'action' | 'policies'> => ({
      spec: { calendars: [{ hour, minute }], timezone: zone },
      action: {
        type: 'startWorkflow',
        workflowType: 'daily',
        workflowId: this.id,
        taskQueue: this.taskQueue,
        args: [{ ...input, zone, since: input.since ?? since ?? firstDayOf(hour, minute, zone) }],
      },
      // By default, a run that falls due while another runs is dropped, and so are most days of a schedule backfill.
      policies: { overlap: 'BUFFER_ALL', catchupWindow: '365 days' },
    });
    try {
      await this.link.client.schedule.create({ scheduleId: this.id, ...settings(undefined) });
      return 'created';
    } catch (error) {
      if (!(error instanceof ScheduleAlreadyRunning)) throw error;
    }
    await this.handle.update(({ action, state }) => ({
      ...settings((action.args?.[0] as ScheduleInput | undefined)?.since),
      state,
    }));
    return 'updated';
  }

  /** Has a worker check the input of the runs. Gives nothing if none answers in time, as one of release 0.1 does not. */
  async check({ zone, input }: ScheduleRequest): Promise<CheckedDaily | undefined> {
    const handle = await this.link.client.workflow.start('checkDaily', {
      taskQueue: this.taskQueue,
      workflowId: `${this.taskQueue}-checkDaily-${randomBytes(4).toString('hex')}`,
      args: [{ ...input, zone }],
      workflowExecutionTimeout: CHECK_TIMEOUT_MS,
    });
    return handle.result().catch((error: unknown) => {
      if (!(error instanceof WorkflowFailedError)) throw error;
      if (!(error.cause instanceof ApplicationFailure)) return undefined;
      throw new Refusal(`The worker cannot run this schedule. ${error.cause.message}`);
    });
  }

  async describe(): Promise<ScheduleState> {
    const { spec, action, state, info } = await this.existing(this.handle.describe());
    const calendar = spec.calendars?.[0];
    const zone = spec.timezone ?? 'UTC';
    const local = (time: Date): string => DateTime.fromJSDate(time, { zone }).toISO({ suppressMilliseconds: true })!;
    return {
      id: this.id,
      taskQueue: action.taskQueue,
      at: [calendar?.hour, calendar?.minute]
        .map((ranges) => String(ranges?.[0]?.start ?? 0).padStart(2, '0'))
        .join(':'),
      zone,
      paused: state.paused,
      input: (action.args?.[0] ?? {}) as ScheduleInput,
      nextRuns: info.nextActionTimes.slice(0, 3).map(local),
      recentRuns: info.recentActions.map((run) => ({
        scheduledAt: local(run.scheduledAt),
        workflowId: run.action.workflow.workflowId,
      })),
    };
  }

  pause(): Promise<void> {
    return this.existing(this.handle.pause());
  }

  resume(): Promise<void> {
    return this.existing(this.handle.unpause());
  }

  delete(): Promise<void> {
    return this.existing(this.handle.delete());
  }

  async hasWorker(): Promise<boolean> {
    return (await pollersOf(this.link, this.taskQueue)).length > 0;
  }

  private existing<T>(call: Promise<T>): Promise<T> {
    return call.catch((error: unknown) => {
      if (!(error instanceof ScheduleNotFoundError)) throw error;
      const create = `slotflow schedule create${this.job === DEFAULT_DAY_JOB ? '' : ` --job ${this.job}`}`;
      throw new Refusal(`There is no schedule "${this.id}". Make one with "${create}".`);
    });
  }
}

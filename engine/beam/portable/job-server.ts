import { setTimeout as sleep } from 'node:timers/promises';
import { type CallOptions, Metadata, type ServiceError, status } from '@grpc/grpc-js';
import {
  type GetJobsResponse,
  JobMessage_MessageImportance as Importance,
  type JobMessagesResponse,
  type JobStateEvent,
  type PrepareJobResponse,
  type RunJobResponse,
  JobState_Enum as State,
} from 'apache-beam/proto/beam_job_api';
import { JobServiceClient } from 'apache-beam/proto/beam_job_api.grpc-client';
import type { Pipeline as Graph } from 'apache-beam/proto/beam_runner_api';
import { Struct } from 'apache-beam/proto/google/protobuf/struct';
import { messageOf, Refusal } from '../../../model/faults';
import { clipped } from '../../../model/text';
import { answerTo, connect } from './protocol';

const GREETING_MS = 10_000;
const ANSWER_MS = 60_000;
/** A look costs a millisecond, so they grow rarer as a job goes on. */
const POLL_MS = { least: 100, most: 3000, ofAge: 1 / 4 };
const FINAL_STATES = [State.DONE, State.FAILED, State.CANCELLED, State.UPDATED, State.DRAINED];

function within(ms: number): [Metadata, CallOptions] {
  return [new Metadata(), { deadline: Date.now() + ms }];
}

function urnOfOption(name: string): string {
  return `beam:option:${name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)}:v1`;
}

function causeOf({ code, details }: ServiceError): string {
  if (code === status.DEADLINE_EXCEEDED) return 'it gave no answer in time';
  if (code === status.UNIMPLEMENTED) return 'another kind of server is listening there';
  return clipped(
    details.replace(/^No connection established. Last error: (Error: )?|\.? *Resolution note:.*/gs, ''),
    500,
  );
}

async function firstErrorIn(messages: AsyncIterable<JobMessagesResponse>): Promise<string | undefined> {
  try {
    for await (const { response } of messages) {
      const message = response.oneofKind === 'messageResponse' ? response.messageResponse : undefined;
      if (message?.importance === Importance.JOB_MESSAGE_ERROR) return clipped(message.messageText, 2000);
    }
  } catch {
    // That the job failed matters more than why its log cannot be read.
  }
  return undefined;
}

/** A client of Beam's Job API. Every wait has a deadline, and every error names the endpoint. */
export class JobServer {
  private readonly client: JobServiceClient;

  constructor(private readonly endpoint: string) {
    this.client = connect(JobServiceClient, endpoint);
  }

  async greet(): Promise<void> {
    await this.ask<GetJobsResponse>((done) => this.client.getJobs({}, ...within(GREETING_MS), done));
  }

  /** Gives the job's id. There are no artifacts to stage, since the workers have the code. */
  async submit(
    jobName: string,
    pipeline: Graph,
    options: Record<string, string>,
    signal?: AbortSignal,
  ): Promise<string> {
    const pipelineOptions = Struct.fromJson(
      Object.fromEntries(Object.entries({ jobName, ...options }).map(([name, value]) => [urnOfOption(name), value])),
    );
    const { preparationId } = await this.ask<PrepareJobResponse>((done) =>
      this.client.prepare({ jobName, pipeline, pipelineOptions }, ...within(ANSWER_MS), done),
    );
    signal?.throwIfAborted();
    const { jobId } = await this.ask<RunJobResponse>((done) =>
      this.client.run({ preparationId, retrievalToken: '' }, ...within(ANSWER_MS), done),
    );
    return jobId;
  }

  /** Waits for the job's end. Unless it succeeded, gives the error that says so. */
  async outcomeOf(jobId: string, signal?: AbortSignal): Promise<Error | undefined> {
    // Flink's job server gives no messages of a job that has ended.
    const messages = this.client.getMessageStream({ jobId }).on('error', () => {});
    const firstError = firstErrorIn(messages);
    try {
      const state = await this.finalStateOf(jobId, firstError, signal);
      if (state === State.DONE) return undefined;
      const ending = `The job ${jobId} on the Beam job server at ${this.endpoint} ended as ${State[state]}`;
      if (state !== State.FAILED) return new Error(`${ending}.`);
      const reason = await Promise.race([firstError, sleep(GREETING_MS, undefined, { ref: false })]);
      return new Error(`${ending}: ${reason ?? "see the server's log."}`);
    } finally {
      messages.cancel();
    }
  }

  async cancel(jobId: string, withinMs: number): Promise<void> {
    await this.ask((done) => this.client.cancel({ jobId }, ...within(withinMs), done));
  }

  close(): void {
    this.client.close();
  }

  /** `lastWord` tells that the job's messages have ended, as they do with the job. */
  private async finalStateOf(jobId: string, lastWord: Promise<unknown>, signal?: AbortSignal): Promise<State> {
    let [sinceMs, isAwaited] = [performance.now(), true];
    const woken = lastWord.then(() => {
      [sinceMs, isAwaited] = [performance.now(), false];
    });
    function pause(): Promise<void> {
      const { least, most, ofAge } = POLL_MS;
      const ms = Math.min(most, Math.max(least, (performance.now() - sinceMs) * ofAge));
      // The stream of messages keeps the process alive meanwhile.
      const slept = sleep(ms, undefined, { signal, ref: !isAwaited });
      return isAwaited ? Promise.race([slept, woken]) : slept;
    }
    for (; ; await pause()) {
      const { state } = await this.ask<JobStateEvent>((done) => {
        const call = this.client.getState({ jobId }, ...within(ANSWER_MS), (error, answer) => {
          signal?.removeEventListener('abort', giveUp);
          done(error, answer);
        });
        const giveUp = (): void => call.cancel();
        signal?.addEventListener('abort', giveUp);
      });
      if (FINAL_STATES.includes(state)) return state;
    }
  }

  private ask<T>(call: Parameters<typeof answerTo<T>>[0]): Promise<T> {
    return answerTo(call).catch((error: ServiceError) => {
      throw new Error(`Cannot use the Beam job server at ${this.endpoint}: ${causeOf(error)}.`);
    });
  }
}

export async function checkJobServer(endpoint: string): Promise<void> {
  const server = new JobServer(endpoint);
  try {
    await server.greet();
  } catch (error) {
    throw new Refusal(`${messageOf(error)} Start it, correct --job-endpoint, or use --runner direct.`);
  } finally {
    server.close();
  }
}

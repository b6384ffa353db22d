import {
  CancellationScope,
  ContinueAsNew,
  continueAsNew,
  defineQuery,
  metricMeter,
  setCurrentDetails,
  setHandler,
  sleep,
  workflowInfo,
} from '@temporalio/workflow';
import { takingAttributes } from '../engine/workflows/attributes';
import { anyStep, failingWithReason, plainFailure, reasonOf } from '../engine/workflows/steps';
import type { liveActivities } from '../features/live/activities';
import { countDays, DAY_MS, MINUTE_MS } from '../model/calendar';
import { lackingOf, type RunResult } from '../model/days/outcome';
import { problemsOf } from '../model/night/alert';
import { detailsOf, type LiveStatus, NEW_STATUS, type Taken, withTaken } from '../model/night/live-status';
import { CHANNELS, type Channel } from '../model/night/settings';
import { counted } from '../model/text';
import { buildAll, stageAll } from './build';
import { publish } from './night';
import { hideProgress } from './progress';
import { step } from './step';

const liveStep = anyStep<ReturnType<typeof liveActivities>>;

/** A round adds some fifty events to the history. */
const ROUNDS_PER_RUN = 40;
/** Well within the time that a command gives each run, so that only the run of a killed one times out. */
const MOST_RUN_MS = DAY_MS;
/** Messages of a slot's last moment may still be on their way. */
const ON_THE_WAY_MS = 10_000;
/** A restart of a broker or a database is no news. */
const TELL_AFTER_MS = 5 * MINUTE_MS;
const SHOWN_ALERTS = 100;
/** A broker has a few messages that are no readings. */
const TOLERATED_REJECTS = 10;
const MOSTLY_REJECTS = 'Most messages are rejects. The reasons are in _rejects, in the folder that live.into names.';

/** What a run hands to its continuation. Messages, days and alerts are in the folders. */
interface Carried {
  status: LiveStatus;
  everyMs: number;
  output?: string;
  channels: readonly Channel[];
  /** Since when something that may pass by itself has been wrong. */
  troubleMs?: number;
  lasting: Lasting;
  /** What each channel was last told is wrong. */
  told: Partial<Record<Channel, string>>;
  hasUnsent: boolean;
}

/** Builds today, round after round, until it is cancelled or, with `once`, has done one. */
export function live(input?: unknown, carried?: Carried): Promise<LiveStatus> {
  const first: Carried = {
    status: NEW_STATUS,
    everyMs: MINUTE_MS,
    channels: CHANNELS,
    lasting: NOTHING_WRONG,
    told: {},
    hasUnsent: false,
  };
  const rounds = new Rounds(input, carried ?? first);
  hideProgress();
  return failingWithReason(async () => {
    try {
      const status = await rounds.follow();
      await rounds.stop();
      return status;
    } catch (error) {
      if (!(error instanceof ContinueAsNew)) await rounds.stop();
      throw error;
    }
  });
}

/** What stays wrong until someone mends it. */
interface Lasting {
  lines: string[];
  /** Leaves out reasons, whose counts change with every round. */
  gist: string;
}

const NOTHING_WRONG: Lasting = { lines: [], gist: '' };

function lastingOf(result: RunResult, { messages, rejected }: LiveStatus): Lasting {
  const { failed, thin = [] } = result;
  // In full, since the round that first found a doubt may not have been seen, or its message sent.
  const doubts = (result.doubts ?? []).map(({ isKnown, ...doubt }) => doubt);
  const lines = problemsOf({ result: { ...result, doubts, published: undefined } });
  const dates = [...failed, ...thin, ...lackingOf(result)].map(({ from, until }) => from + until);
  const gist = [...dates, ...doubts.map(({ code, subject }) => code + subject)].join();
  if (rejected <= TOLERATED_REJECTS || 2 * rejected <= messages) return { lines, gist };
  return { lines: [...lines, MOSTLY_REJECTS], gist: `${gist} rejects` };
}

class Rounds {
  /** What went wrong in this round, and may pass by itself. */
  private readonly troubles = new Set<string>();
  private readonly once: boolean;
  private readonly settings: unknown;
  private readonly id = { workflowId: workflowInfo().workflowId, firstRunId: workflowInfo().firstExecutionRunId };

  constructor(
    private readonly input: unknown,
    private readonly state: Carried,
  ) {
    const { once, ...settings } = Object(input);
    this.once = once === true;
    this.settings = typeof input === 'object' && typeof (once ?? true) === 'boolean' ? settings : input;
  }

  async follow(): Promise<LiveStatus> {
    this.show();
    const untilMs = Date.now() + MOST_RUN_MS;
    const isLong = (): boolean => Date.now() >= untilMs || workflowInfo().continueAsNewSuggested;
    for (let rounds = 0; rounds < ROUNDS_PER_RUN && !isLong(); rounds++) {
      const startMs = Date.now();
      const { isBehind, result } = await this.round();
      const { status, everyMs } = this.state;
      if (this.once && !isBehind) {
        const message = status.problems.join(' ');
        if (message) throw plainFailure({ message, type: 'RoundFailed', details: [{ ...status, result }] });
        return { ...status, result };
      }
      if (!isBehind && Date.now() < startMs + everyMs) await sleep(startMs + everyMs - Date.now());
    }
    return continueAsNew(this.input, this.state);
  }

  /** If this fails, the claim runs out by itself. */
  stop(): Promise<unknown> {
    return CancellationScope.nonCancellable(() => liveStep('Disconnect', 1, 5000).stopTaking(this.id).catch(reasonOf));
  }

  private async round(): Promise<{ isBehind?: boolean; result?: RunResult }> {
    const { state } = this;
    const startMs = Date.now();
    this.troubles.clear();
    const taken = await this.take().catch((error: unknown) => this.note(error));
    const result = await this.build(taken).catch((error: unknown) => this.note(error));

    if (result) state.lasting = lastingOf(result, state.status);
    const isWhole = this.troubles.size === 0;
    state.troubleMs = isWhole ? undefined : (state.troubleMs ?? startMs);
    const lost = taken?.lost ? [`Kafka dropped ${counted(taken.lost, 'message')} before they were read.`] : [];
    const problems = [...this.troubles, ...lost, ...state.lasting.lines];
    const unsent = await this.tell(problems, this.gistOf(lost), result);

    state.status = {
      ...state.status,
      rounds: state.status.rounds + 1,
      problems: [...problems, ...unsent],
      alerts: result?.alerts ?? [],
      ...(isWhole && { lagSeconds: (Date.now() - Math.min(taken?.firstMs ?? startMs, startMs)) / 1000 }),
    };
    this.show();
    return { isBehind: taken?.isBehind, result };
  }

  /** Wrong settings end the first round. After it, whatever fails is shown, and tried again in the next. */
  private note(error: unknown): undefined {
    const isRefusal = (error as { cause?: { type?: string } }).cause?.type === 'Refusal';
    if (isRefusal && this.state.status.rounds === 0) throw error;
    this.troubles.add(reasonOf(error));
  }

  /** What a channel should know to be wrong. Nothing, while young trouble is all that it might hear of. */
  private gistOf(lost: readonly string[]): string | undefined {
    const { lasting, troubleMs } = this.state;
    const gist = lasting.gist + lost;
    if (troubleMs === undefined) return gist;
    const isDue = this.once || Date.now() - troubleMs >= TELL_AFTER_MS;
    return isDue ? `${gist} ${this.troubles.size}` : gist || undefined;
  }

  private async take(): Promise<Taken> {
    const { state } = this;
    const request = { id: this.id, input: this.settings, once: this.once, isFirst: state.status.rounds === 0 };
    const taken = await liveStep('Save the messages', 2).takeMessages(request);
    Object.assign(state, { everyMs: taken.everyMs, channels: taken.channels, status: withTaken(state.status, taken) });
    if (taken.outage) this.troubles.add(taken.outage);
    return taken;
  }

  private async build(taken?: Taken): Promise<RunResult> {
    const { state } = this;
    const request = { kind: 'daily', isLive: true, input: this.settings, startMs: Date.now() } as const;
    const prepared = await takingAttributes(step('Check the input', 2).prepareRun(request));
    const { run, steps } = prepared;
    state.output = run.job.output;
    await stageAll(prepared);
    // What one page of the plan leaves, the next round finds.
    const plan = await step('Plan the days').planDays({ run });
    const outcome = await buildAll(run, plan, plan.settled);
    const built = await step('Write the rejects').finishRun({ run, outcome });
    const { date } = run.selection as { date: string };
    // The tally is of all the days that the round built, and mostly that is today alone.
    if (countDays([...built.built, ...built.skipped]) === 1)
      state.status = { ...state.status, today: { date, readings: built.tally.rows.used } };
    const result = steps?.publish ? await publish(run, built, 1) : built;
    if (result.published?.error) this.troubles.add(`Not published: ${result.published.error}`);
    if (!steps?.alerts || !taken || taken.outage || taken.isBehind) return result;
    const heardUntilMs = taken.atMs - ON_THE_WAY_MS;
    const judged = await step('Judge the alerts').judgeAlerts({ run, built: result.built, heardUntilMs });
    state.hasUnsent = judged.unsentCount > 0;
    state.status = {
      ...state.status,
      openAlerts: judged.open.slice(0, SHOWN_ALERTS),
      openAlertCount: judged.openCount,
    };
    return { ...result, alerts: judged.alerts };
  }

  /** Sends the alerts that wait, and the `problems` if their `gist` is news. Gives why that failed. */
  private async tell(problems: string[], gist: string | undefined, result?: RunResult): Promise<string[]> {
    const { told, channels, output, hasUnsent } = this.state;
    const faults = channels.map(async (channel): Promise<string[]> => {
      const isNews = gist !== undefined && gist !== (told[channel] ?? '');
      if (!isNews && !hasUnsent) return [];
      const notice = { output, result, hasAlerts: output !== undefined, round: isNews ? { problems } : {} };
      try {
        await step(`Alert the ${channel}`, this.once ? undefined : 1).notify({ channel, notice });
        if (isNews) told[channel] = gist;
        return [];
      } catch (error) {
        return [`An alert is not yet sent. ${reasonOf(error)}`];
      }
    });
    return (await Promise.all(faults)).flat();
  }

  /** In the UI's current details, in the metrics, and to the `progress` query. */
  private show(): void {
    const { status } = this.state;
    setHandler(defineQuery<LiveStatus>('progress'), () => status, {
      description: 'Counts since the start, the lag, the open alerts, and what is wrong',
    });
    setCurrentDetails(detailsOf(status));
    const gauges = [
      ['last_message_seconds', 'When the newest message was sent', Date.parse(status.lastMessageAt ?? '') / 1000],
      ['lag_seconds', "From the last round's oldest message until it was published", status.lagSeconds],
      ['open_alerts', 'Alerts that have begun and not ended', status.openAlertCount],
      ['problems', 'What the last round could not do', status.problems.length],
    ] as const;
    for (const [name, help, value = Number.NaN] of gauges)
      if (value >= 0) metricMeter.createGauge(`slotflow_live_${name}`, 'float', undefined, help).set(value);
  }
}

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
import { countDays, MINUTE_MS } from '../model/calendar';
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
/** Messages of a slot's last moment may still be on their way. */
const ON_THE_WAY_MS = 10_000;
/** A restart of a broker or a database is no news. */
const TELL_AFTER_MS = 5 * MINUTE_MS;
const SHOWN_ALERTS = 100;

/** What a run hands to its continuation. Messages, days and alerts are in the folders. */
interface Carried {
  status: LiveStatus;
  everyMs: number;
  output?: string;
  channels: readonly Channel[];
  /** Since when something that may pass by itself has been wrong. */
  troubleMs?: number;
  /** What each channel was last told is wrong. */
  told: Partial<Record<Channel, string>>;
  hasUnsent: boolean;
}

/** Builds today, round after round, until it is cancelled or, with `once`, has done one. */
export function live(input?: unknown, carried?: Carried): Promise<LiveStatus> {
  const first: Carried = { status: NEW_STATUS, everyMs: MINUTE_MS, channels: CHANNELS, told: {}, hasUnsent: false };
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

/** Leaves out reasons, whose counts change with every round. */
function gistOf(result?: RunResult): string {
  const { failed = [], doubts = [], thin = [] } = result ?? {};
  const dates = [...failed, ...thin, ...(result ? lackingOf(result) : [])].map(({ from, until }) => from + until);
  return [...dates, ...doubts.map(({ code, subject }) => code + subject)].join();
}

class Rounds {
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
    for (let rounds = 0; rounds < ROUNDS_PER_RUN && !workflowInfo().continueAsNewSuggested; rounds++) {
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

  /** Wrong settings end the first round. After it, whatever fails is shown, and tried again in the next. */
  private async round(): Promise<{ isBehind?: boolean; result?: RunResult }> {
    const { state } = this;
    const troubles: string[] = [];
    const isFirst = state.status.rounds === 0;
    const note = (error: unknown): undefined => {
      if (isFirst && (error as { cause?: { type?: string } }).cause?.type === 'Refusal') throw error;
      if (!troubles.includes(reasonOf(error))) troubles.push(reasonOf(error));
    };
    const startMs = Date.now();
    const request = { id: this.id, input: this.settings, once: this.once, isFirst };
    const taken = await liveStep('Save the messages', 2).takeMessages(request).catch(note);
    if (taken) Object.assign(state, { everyMs: taken.everyMs, channels: taken.channels });
    if (taken?.outage) troubles.push(taken.outage);
    if (taken) state.status = withTaken(state.status, taken);
    const result = await this.build(taken).catch(note);
    if (result?.published?.error) troubles.push(`Not published: ${result.published.error}`);

    const lost = taken?.lost ? [`Kafka dropped ${counted(taken.lost, 'message')} before they were read.`] : [];
    const lasting = [...lost, ...(result ? problemsOf({ result: { ...result, published: undefined } }) : [])];
    state.troubleMs = troubles.length > 0 ? (state.troubleMs ?? startMs) : undefined;
    const isDue = this.once || Date.now() - (state.troubleMs ?? Date.now()) >= TELL_AFTER_MS;
    // Trouble that is not yet due changes nothing of what was told.
    const gist =
      troubles.length > 0 && !isDue && !lasting.length
        ? undefined
        : gistOf(result) + lost + (isDue ? troubles.length || '' : '');
    const unsent = await this.tell([...troubles, ...lasting], gist, result);
    state.status = {
      ...state.status,
      rounds: state.status.rounds + 1,
      problems: [...troubles, ...lasting, ...unsent],
      alerts: result?.alerts ?? [],
      ...(result &&
        troubles.length === 0 && { lagSeconds: (Date.now() - Math.min(taken?.firstMs ?? startMs, startMs)) / 1000 }),
    };
    this.show();
    return { isBehind: taken?.isBehind, result };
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

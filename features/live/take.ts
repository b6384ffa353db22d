import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { DayJob } from '../../engine/days/job';
import { checkRun } from '../../engine/days/prepare';
import { listJobInputs, pathsOf } from '../../engine/ingest/inputs';
import type { Attempt } from '../../engine/threads/attempt';
import { tasksIn } from '../../engine/threads/task';
import type { DaySettings } from '../../model/days/settings';
import { durationMs } from '../../model/duration';
import { isRefusal, messageOf, Refusal } from '../../model/faults';
import { DEFAULT_LIVE, type Live, type Mqtt } from '../../model/night/live';
import type { Heard, Taken } from '../../model/night/live-status';
import { stepsOf } from '../../model/night/settings';
import { filterOf } from '../../model/night/topics';
import { type ShapeSettings, shapeOf } from '../../model/rooms/shape';
import { readOptionsOf } from '../../model/settings/reading';
import { type Claimant, draftClaim, readClaim, rivalOf } from '../../storage/claim';
import { realOf, statOf } from '../../storage/disk';
import { isOutage } from '../../storage/kafka/messages';
import { draftRecord } from '../../storage/output-folder';
import { isOwnerDead, isOwnName } from '../../storage/owner';
import { type Lease, withLease } from '../../storage/store';
import { inboxStore, ownFolderOf, PLACE_KEY, type Place, readPlace } from './inbox';
import { journalsIn, removeJournals, writerOf } from './journal';
import { joinFiles } from './message-files';
import type { Saving } from './save';
import type { Subscriber } from './subscriber';

const { saveMessages } = tasksIn<typeof import('./save')>(require.resolve('./save'));
const { readDevices } = tasksIn<typeof import('../../engine/devices/read-devices')>(
  require.resolve('../../engine/devices/read-devices'),
);

const NOTHING: Heard = { messages: 0, rejected: 0, readings: 0 };
/** How long a round waits for the backlog of a new connection. A single round has no next one to leave it to. */
const DRAIN_MS = { lasting: 5000, once: 10_000 };
/** A worker drops the connection of a workflow that has stopped asking, as one that was terminated has. */
const IDLE_MS = 3600_000;

/** By `into`. */
const subscribers = new Map<string, { subscriber: Subscriber; idle: NodeJS.Timeout }>();

export interface TakeRequest {
  id: Claimant;
  input: unknown;
  once?: boolean;
  /** A wrong setting then ends the workflow. Later, it is waited for like an outage. */
  isFirst?: boolean;
}

const filtersOf = ({ topics }: Mqtt): string[] => [...new Set(topics.map(filterOf))];

async function unsubscribe(into: string): Promise<void> {
  const { subscriber, idle } = subscribers.get(into) ?? {};
  subscribers.delete(into);
  clearTimeout(idle);
  await subscriber?.close();
}

async function subscriberOf(into: string, mqtt: Mqtt, place: Place, everyMs: number): Promise<Subscriber> {
  if (JSON.stringify(subscribers.get(into)?.subscriber.mqtt) !== JSON.stringify(mqtt)) {
    await unsubscribe(into);
    const { Subscriber } = await import('./subscriber.js');
    const filters = filtersOf(mqtt);
    const session = { clientId: mqtt.clientId ?? place.clientId, filters, earlier: place.filters };
    const isWanted = async (): Promise<boolean> => isOwnName((await readClaim(inboxStore(into)))?.worker ?? '');
    const idle = setTimeout(() => unsubscribe(into).catch(() => {}), everyMs + IDLE_MS).unref();
    subscribers.set(into, { subscriber: new Subscriber(into, mqtt, session, isWanted), idle });
  }
  const { subscriber, idle } = subscribers.get(into)!;
  idle.refresh();
  return subscriber;
}

/** A copy of the folder gets a session of its own, or each would take some of the other's messages. */
function placeIn(into: string, found?: Place): Place {
  const isCopy = found && realOf(found.into) !== realOf(into) && statOf(join(ownFolderOf(found.into), PLACE_KEY));
  const clientId = found && !isCopy ? found.clientId : `slotflow${randomBytes(7).toString('hex')}`;
  return { filters: [], receipts: [], saved: [], times: [], namedMs: 0, ...found, into, clientId };
}

class Round {
  constructor(
    private readonly attempt: Attempt,
    private readonly job: DayJob,
    private readonly settings: DaySettings,
    private readonly live: Live & { into: string },
    private readonly request: TakeRequest,
    private readonly lease: Lease,
  ) {}

  async take(): Promise<Heard & { atMs: number; outage?: string }> {
    const { into, every, mqtt, kafka } = this.live;
    const rival = await rivalOf(inboxStore(into), this.request.id);
    if (rival) {
      throw new Refusal(
        `The workflow ${rival.workflowId} already saves messages in ${into}. Stop it first. ` +
          `If it has died, the folder is free in ${rival.seconds} s.`,
      );
    }
    const found = await readPlace(into);
    const place = placeIn(into, found);
    const renewal = place.clientId === found?.clientId ? [] : [draftRecord(this.lease, PLACE_KEY, place)];
    await this.lease.publish([[draftClaim(this.lease, this.request.id, every), ...renewal]]);
    removeJournals(into, place.saved);
    const taken = mqtt ? await this.fromMqtt(mqtt, place) : await this.fromKafka(kafka!, place);
    await joinFiles(into, Date.now());
    return taken;
  }

  private async fromKafka(kafka: NonNullable<Live['kafka']>, place: Place): ReturnType<Round['take']> {
    const atMs = Date.now();
    await unsubscribe(place.into);
    try {
      return { ...(await this.save(place, { kafka })), atMs };
    } catch (error) {
      if (isOutage(error)) return { ...NOTHING, atMs, outage: messageOf(error) };
      throw error;
    }
  }

  private async fromMqtt(mqtt: Mqtt, found: Place): ReturnType<Round['take']> {
    const { into, every } = this.live;
    const { once, isFirst } = this.request;
    const subscriber = await subscriberOf(into, mqtt, found, durationMs(every)!);
    await subscriber.connect();
    if (isFirst && isRefusal(subscriber.fault)) throw subscriber.fault;
    const isBehind = !(await subscriber.drain(DRAIN_MS[once ? 'once' : 'lasting'], this.attempt.signal));
    const { isConnected, outage } = subscriber;
    const atMs = Date.now();
    const sealed = await subscriber.seal();
    if (once) await unsubscribe(into);
    // Another worker that still has the session may be writing to its journal.
    const isEnded = (name: string): boolean => isConnected || isOwnName(writerOf(name)) || isOwnerDead(writerOf(name));
    const journals = (once ? journalsIn(into) : sealed.journals).filter(isEnded);
    const filters = isConnected ? filtersOf(mqtt) : found.filters;
    const isNews = journals.length > 0 || `${filters}` !== `${found.filters}`;
    const source = { topics: mqtt.topics, journals, ...(sealed.isConfirmed && { confirmed: sealed.journals }) };
    const heard = isNews ? await this.save({ ...found, filters }, source) : NOTHING;
    removeJournals(into, journals);
    return { ...heard, atMs, isBehind: isBehind && !once, outage: outage?.message };
  }

  private async save(place: Place, source: Saving['source']): Promise<Heard> {
    const { attempt, settings, lease } = this;
    const { threads, signal, scope } = attempt;
    const options = readOptionsOf(settings);
    const { files } = await listJobInputs(
      this.job.inputs.slice(0, 1),
      { ...settings, pathPattern: undefined, sheet: undefined },
      scope.access,
    );
    const shape = shapeOf(settings as ShapeSettings);
    const { devices } = await threads.run(readDevices, { files: files[0]!, options, shape }, signal);
    const saving = { into: place.into, place, options, source, pathPattern: settings.pathPattern };
    const saved = await threads.run(saveMessages, { ...saving, keys: devices.map(({ key }) => key) }, signal);
    await lease.publish([[draftRecord(lease, PLACE_KEY, saved.place)]]);
    return saved.heard;
  }
}

/** Saves the messages that have come since the last round. */
export async function takeMessages(attempt: Attempt, job: DayJob, request: TakeRequest): Promise<Taken> {
  const night = attempt.scope.nights?.[job.name];
  const { live = DEFAULT_LIVE } = night ?? {};
  const { into, mqtt, kafka } = live;
  const always = { everyMs: durationMs(live.every)!, channels: stepsOf(night).notify ?? [] };
  if (!into || !(mqtt ?? kafka)) return { ...NOTHING, ...always, atMs: Date.now() };
  const { run } = await checkRun(attempt, job, {
    kind: 'daily',
    isLive: true,
    input: request.input,
    startMs: Date.now(),
  });
  if (!pathsOf(job.inputs.at(-1)!, run.job).includes(into))
    throw new Refusal(`The messages of "live" are for the settings file's own output, and not for ${run.job.output}.`);
  const taken = await withLease(inboxStore(into), 'round', attempt, (lease) =>
    new Round(attempt, job, run.job, { ...live, into }, request, lease).take(),
  );
  return { ...taken, ...always };
}

/** Ends the connection, and frees the folder. What is in the journal waits there for the next start. */
export async function stopTaking(attempt: Attempt, job: DayJob, id: Claimant): Promise<void> {
  const into = attempt.scope.nights?.[job.name]?.live?.into;
  if (!into || (await readClaim(inboxStore(into)))?.firstRunId !== id.firstRunId) return;
  await unsubscribe(into);
  await withLease(inboxStore(into), 'round', attempt, (lease) => lease.publish([[draftClaim(lease, id)]]));
}

import { randomUUID } from 'node:crypto';
import { relative } from 'node:path';
import { durationMs } from '../../model/duration';
import { Refusal } from '../../model/faults';
import { canonicalZone } from '../../model/settings/zones';
import type { Bookmark, Stretch } from '../../storage/kafka/messages';
import { LocalStore } from '../../storage/local-store';
import { readRecord } from '../../storage/output-folder';
import { isOwnerAlive } from '../../storage/owner';
import type { Store } from '../../storage/store';
import type { WindowMaxima } from './open-windows';
import type { MonitorJob } from './settings';
import type { EventClock } from './watermark';

/** The files of a checkpoint folder. Each record carries a format version. */
export const CHECKPOINT_KEY = 'checkpoint.json';
export const NEXT_BATCH_KEY = 'next-batch.json';
/** Held while any of them is written. */
export const CHECKPOINT_LEASE = 'checkpoint';

/** All that a monitor needs to go on. It is replaced in one step, last in each batch. */
export interface Checkpoint extends EventClock {
  /** Ties an output folder to this checkpoint. */
  id: string;
  settings: Partial<Record<FixedSetting, string>>;
  /** A batch has gone to an output folder, where a run without one would leave a gap. */
  hasOutput?: true;
  nextBatch: number;
  bookmark: Bookmark;
  openWindows: WindowMaxima[];
}

/** Recorded before a batch runs. With the checkpoint, it fixes every byte that the batch writes. */
export interface BatchPlan {
  checkpointId: string;
  batch: number;
  stretch: Stretch;
  clockMs: number;
}

/** What the open windows and the bookmark depend on. Brokers may move: the topic's id is checked instead. */
const FIXED_SETTINGS = ['topic', 'input', 'window', 'slide', 'watermark', 'zone', 'from', 'until'] as const;
type FixedSetting = (typeof FIXED_SETTINGS)[number];

/** The input is named from the checkpoint, so that the two may be moved together. */
function fixedSettingsOf(job: MonitorJob): Checkpoint['settings'] {
  const settings = Object.fromEntries(FIXED_SETTINGS.map((key) => [key, job[key]]));
  return { ...settings, input: job.input && relative(job.checkpoint, job.input).replaceAll('\\', '/') };
}

function meaningOf(key: FixedSetting, value: string | undefined): unknown {
  if (key === 'window' || key === 'slide' || key === 'watermark') return durationMs(value ?? '');
  return key === 'zone' && value ? canonicalZone(value) : value;
}

export function checkpointStore({ checkpoint }: { checkpoint: string }): Store {
  return new LocalStore(checkpoint);
}

export function newCheckpoint(job: MonitorJob, bookmark: Bookmark): Checkpoint {
  const settings = fixedSettingsOf(job);
  return { id: randomUUID(), settings, nextBatch: 0, bookmark, watermarkMs: null, latestMs: [], openWindows: [] };
}

/** Refuses a checkpoint that was made with other settings. */
export async function readCheckpoint(job: MonitorJob): Promise<Checkpoint | undefined> {
  const store = checkpointStore(job);
  const checkpoint = await readRecord<Checkpoint>(store, CHECKPOINT_KEY);
  if (!checkpoint) return undefined;
  if (!checkpoint.settings || !checkpoint.bookmark?.offsets || !checkpoint.openWindows) {
    throw new Refusal(`${store.locationOf(CHECKPOINT_KEY)} is damaged. Restore it, or use a new --checkpoint.`);
  }
  if (checkpoint.hasOutput && !job.output) {
    throw new Refusal(
      `The checkpoint ${job.checkpoint} was used with --output, which would lack this run's batches. Give --output, or a new --checkpoint.`,
    );
  }
  const [made, asked] = [checkpoint.settings, fixedSettingsOf(job)];
  const changed = FIXED_SETTINGS.find((key) => meaningOf(key, made[key]) !== meaningOf(key, asked[key]));
  if (!changed) return checkpoint;
  const flag = (value?: string): string => (value === undefined ? `no --${changed}` : `--${changed} "${value}"`);
  throw new Refusal(
    `The checkpoint ${job.checkpoint} was made with ${flag(made[changed])}, and this run has ${flag(asked[changed])}. ` +
      'Give the same settings, or a new --checkpoint.',
  );
}

/** The plan of a batch that was begun and not finished. */
export async function readUnfinishedPlan(store: Store, checkpoint: Checkpoint): Promise<BatchPlan | undefined> {
  const plan = await readRecord<BatchPlan>(store, NEXT_BATCH_KEY);
  return plan?.checkpointId === checkpoint.id && plan.batch === checkpoint.nextBatch ? plan : undefined;
}

/** Sorts as its number does. */
export function batchName(batch: number): string {
  return `batch-${String(batch).padStart(9, '0')}`;
}

/** The last batches wait in `recent/` for a command to print them, since no row passes through Temporal. */
const RECENT_BATCHES = 20;

/** Holds the checkpoint's id, the first batch that no command has printed, and the printing process. */
export const PRINTED_KEY = 'recent/printed';

/** The files in `recent/` that can go once `batch` is written. A command that is still printing keeps its own. */
export async function expiredKeys(store: Store, batch: number): Promise<string[]> {
  const [, unprinted, printer = ''] = (await store.readText(PRINTED_KEY))?.split(' ') ?? [];
  const firstKept = Math.min(batch - RECENT_BATCHES + 1, isOwnerAlive(printer) ? Number(unprinted) : batch);
  const names = await store.list('recent');
  return names.filter((name) => Number(/^batch-(\d+)\./.exec(name)?.[1]) < firstKept).map((name) => `recent/${name}`);
}

export function recentKeysOf(batch: number): { updates: string; report: string } {
  return { updates: `recent/${batchName(batch)}.json`, report: `recent/${batchName(batch)}.report.json` };
}

import { checkRange } from '../../model/calendar';
import { durationMs } from '../../model/duration';
import { Refusal } from '../../model/faults';
import { RANGE_OPTIONS, WRITING_OPTIONS } from '../../model/settings/common';
import { KAFKA_OPTIONS } from '../../model/settings/kafka';
import {
  choiceOption,
  durationOption,
  numberOption,
  switchOption,
  textOption,
  zoneOption,
} from '../../model/settings/kinds';
import { type Options, requireSettings, type Settings } from '../../model/settings/option';
import { MAX_WINDOWS_PER_READING, type Sliding, windowsPerReading } from '../../model/sliding';
import { grouped } from '../../model/text';

const DEFAULTS = {
  window: '15 minutes',
  slide: '5 minutes',
  watermark: '30 minutes',
  trigger: '1 minute',
  startingOffsets: 'earliest',
  zone: 'UTC',
  format: 'json',
  formulaGuard: true,
} as const;

const DEFAULT_BATCH_SIZE = 200_000;
const MAX_BATCH_SIZE = 5_000_000;
/** Bounds a batch's memory when every reading is alone in its many windows. */
const MAX_UPDATES_PER_BATCH = 3_000_000;
/** Keeps every window's bounds within the dates that JavaScript can print. */
const LONGEST_DURATION = '3660 days';

export const MONITOR_OPTIONS = {
  ...KAFKA_OPTIONS,
  input: { ...textOption('file', 'follow a file of KEY:VALUE lines instead of a topic', 'a path'), path: 'input' },
  checkpoint: { ...textOption('dir', 'where the monitor keeps its place and its rejects', 'a path'), path: 'output' },
  ...WRITING_OPTIONS,
  output: { ...WRITING_OPTIONS.output, help: 'also keep each batch as a numbered file here' },
  window: durationOption(`the length of a window (default: "${DEFAULTS.window}")`),
  slide: durationOption(`how often a window starts (default: "${DEFAULTS.slide}")`),
  watermark: durationOption(`how long a window waits for late readings (default: "${DEFAULTS.watermark}")`),
  trigger: durationOption(`how often to look for new messages (default: "${DEFAULTS.trigger}")`),
  startingOffsets: choiceOption(['earliest', 'latest'], 'where a new checkpoint starts (default: earliest)'),
  ...RANGE_OPTIONS,
  zone: zoneOption('the wall clock of times without an offset, and of the output (default: UTC)'),
  batchSize: numberOption(
    'messages',
    `the most messages in one batch (default: ${DEFAULT_BATCH_SIZE})`,
    `a whole number from 1 to ${grouped(MAX_BATCH_SIZE)}`,
    (size) => /^[1-9]\d*$/.test(size) && Number(size) <= MAX_BATCH_SIZE,
  ),
  allowLoss: switchOption('go on when retention or compaction has removed messages that were not yet read'),
  once: switchOption('take what is there now, and exit'),
} satisfies Options;

export type MonitorSettings = Settings<typeof MONITOR_OPTIONS>;

/** Settings with their defaults filled in, and absolute paths. */
export type MonitorJob = MonitorSettings & Required<Pick<MonitorSettings, keyof typeof DEFAULTS | 'checkpoint'>>;

export function slidingOf({ window, slide }: MonitorJob): Sliding {
  return { sizeMs: durationMs(window)!, slideMs: durationMs(slide)! };
}

export function batchSizeOf(job: MonitorJob): number {
  const bounded = Math.min(DEFAULT_BATCH_SIZE, MAX_UPDATES_PER_BATCH / windowsPerReading(slidingOf(job)));
  return Math.floor(Number(job.batchSize ?? bounded));
}

/** A source that was asked for replaces the other kind of source, where that came from a settings file. */
export function withAskedSource(settings: MonitorSettings, asked: MonitorSettings): MonitorSettings {
  const { input, bootstrapServers, topic, ...others } = settings;
  const asksForKafka = Boolean(asked.bootstrapServers ?? asked.topic);
  if (asksForKafka === Boolean(asked.input)) return settings;
  return asksForKafka ? { ...others, bootstrapServers, topic } : { ...others, input };
}

function checkSource(settings: MonitorSettings): void {
  const isKafka = Boolean(settings.bootstrapServers ?? settings.topic);
  if (isKafka === Boolean(settings.input)) {
    throw new Refusal('Give either --bootstrap-servers and --topic, or --input.');
  }
  if (isKafka) requireSettings(settings, ['bootstrapServers', 'topic']);
}

function checkWindows(job: MonitorJob): void {
  for (const key of ['window', 'slide', 'watermark', 'trigger'] as const) {
    if (durationMs(job[key])! > durationMs(LONGEST_DURATION)!) {
      throw new Refusal(`--${key} "${job[key]}" is longer than the limit of ${LONGEST_DURATION}.`);
    }
  }
  const sliding = slidingOf(job);
  const both = `--window "${job.window}" and --slide "${job.slide}"`;
  if (sliding.sizeMs === 0 || sliding.slideMs === 0) throw new Refusal(`${both} must both be longer than zero.`);
  if (sliding.slideMs > sliding.sizeMs) {
    throw new Refusal(`${both} leave gaps between windows. The slide may be at most as long as the window.`);
  }
  const windows = windowsPerReading(sliding);
  if (windows > MAX_WINDOWS_PER_READING) {
    throw new Refusal(
      `${both} put a reading into ${grouped(windows)} windows. The limit is ${grouped(MAX_WINDOWS_PER_READING)}.`,
    );
  }
}

export function monitorJobOf(settings: MonitorSettings): MonitorJob {
  checkSource(settings);
  requireSettings(settings, ['checkpoint']);
  const job = { ...DEFAULTS, ...settings };
  checkWindows(job);
  if (job.from && job.until) checkRange({ from: job.from, until: job.until });
  return job;
}

export { KAFKA_OPTIONS };

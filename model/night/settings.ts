import { DAY_MS } from '../calendar';
import { durationMs } from '../duration';
import { Refusal } from '../faults';
import { choiceOption, sizeBytes, textOption } from '../settings/kinds';
import type { Options } from '../settings/option';
import { type AlertRule, alertRulesOf } from './alert-rules';
import { type Live, liveOf } from './live';
import { durationUpTo, partOf, UNSPOKEN, variableOf } from './parts';

/**
 * These keys run programs, reach other machines or tell people. So they are no ordinary settings: they have no
 * flags, a workflow's input cannot hold them, and the ledger does not remember them.
 */

export const NIGHT_KEYS = ['pull', 'publish', 'notify', 'live', 'alerts'] as const;

export interface Pull {
  command: string[];
  into: string;
  lookbackDays: number;
  timeout: string;
  maxSize: string;
  concurrency: number;
}

export interface Publish {
  urlEnv: string;
  schema: string;
  /** The output folder of the same section. A run into any other is not published. */
  output?: string;
  /** Where it is written, for a command to paste. */
  settingsFile?: string;
}

const WEBHOOK_FORMATS = ['json', 'slack', 'teams', 'discord', 'google-chat'] as const;
export type WebhookFormat = (typeof WEBHOOK_FORMATS)[number];

export interface Notify {
  webhookEnv?: string;
  format?: WebhookFormat;
  command?: string[];
  on: 'problems' | 'always';
}

/** A job's section, as far as it is about running unattended. */
export interface Night {
  /** Where commands run: beside the settings file. */
  directory: string;
  pull?: Pull;
  publish?: Publish;
  notify?: Notify;
  live?: Live;
  alerts?: AlertRule[];
}

/** By job. */
export type Nights = Readonly<Record<string, Night | undefined>>;

/** The folders that slotflow itself fills with readings. They count among the job's inputs. */
export function filledFoldersOf({ pull, live }: Partial<Night> = {}): string[] {
  return [...new Set([pull?.into ?? [], live?.into ?? []].flat())];
}

export const CHANNELS = ['webhook', 'command'] as const;
export type Channel = (typeof CHANNELS)[number];

/** All that a workflow learns of a `Night`. */
export interface NightSteps {
  pull?: { concurrency: number };
  publish?: true;
  notify?: Channel[];
  alerts?: true;
}

export function stepsOf({ pull, publish, notify }: Partial<Night> = {}): NightSteps {
  return {
    ...(pull && { pull: { concurrency: pull.concurrency } }),
    ...(publish && { publish: true }),
    ...(notify && {
      notify: CHANNELS.filter((channel) => (channel === 'webhook' ? notify.webhookEnv : notify.command)),
    }),
  };
}

const MAX_NAME_BYTES = 63;
/** About 50 million readings. A command that prints for ever must not fill the disk. */
const DEFAULT_PULL_SIZE = '2GB';

const PULL = {
  command: UNSPOKEN,
  into: textOption('dir', '', 'a folder'),
  lookback: durationUpTo(366, 0),
  timeout: durationUpTo(1, 1),
  maxSize: textOption('size', '', 'a size such as 500MB or 10GB', (size) => Boolean(sizeBytes(size))),
  concurrency: textOption('count', '', 'a whole number from 1 to 64', (text) => /^[1-9]\d?$/.test(text) && +text <= 64),
} satisfies Options;

const POSTGRES = {
  urlEnv: UNSPOKEN,
  schema: textOption(
    'name',
    '',
    `a name of at most ${MAX_NAME_BYTES} bytes`,
    (name) => !name.includes('\0') && new TextEncoder().encode(name).length <= MAX_NAME_BYTES,
  ),
} satisfies Options;

const NOTIFY = {
  webhookEnv: UNSPOKEN,
  format: choiceOption(WEBHOOK_FORMATS, ''),
  command: UNSPOKEN,
  on: choiceOption(['problems', 'always'], ''),
} satisfies Options;

function commandOf(typed: unknown, source: string): string[] {
  const words = typeof typed === 'string' && !/\s/.test(typed) ? [typed] : typed;
  const isWord = (word: unknown): boolean => typeof word !== 'object' && !String(word).includes('\0');
  if (Array.isArray(words) && words.length > 0 && words[0] !== '' && words.every(isWord)) return words.map(String);
  throw new Refusal(
    `${source}: command must be a list of a program and its arguments, such as [./pull.sh, "{date}"]. No shell reads it.`,
  );
}

function pullOf(typed: unknown, source: string): Pull {
  const given = partOf(PULL, typed, source);
  const { command, into, lookback = '0', timeout = '30m', maxSize = DEFAULT_PULL_SIZE, concurrency = '4' } = given;
  const words = commandOf(command, source);
  if (into === undefined) throw new Refusal(`${source}: into must name the folder for the pulled files.`);
  const lookbackDays = Math.ceil(durationMs(lookback)! / DAY_MS);
  return { command: words, into, lookbackDays, timeout, maxSize, concurrency: Number(concurrency) };
}

function publishOf(typed: unknown, source: string): Publish {
  const { postgres } = partOf({ postgres: UNSPOKEN }, typed, source);
  const { urlEnv, schema = 'slotflow' } = partOf(POSTGRES, postgres, `${source}.postgres`);
  return { urlEnv: variableOf(urlEnv, `${source}.postgres: urlEnv`), schema };
}

function notifyOf(typed: unknown, source: string): Notify {
  const { webhookEnv, format, command, on = 'problems' } = partOf(NOTIFY, typed, source);
  if (webhookEnv === undefined && command === undefined) throw new Refusal(`${source}: give webhookEnv or command.`);
  return {
    webhookEnv: webhookEnv === undefined ? undefined : variableOf(webhookEnv, `${source}: webhookEnv`),
    command: command === undefined ? undefined : commandOf(command, source),
    format,
    on,
  };
}

/** Takes these off a section of the settings file, and leaves the `rest`. Paths stay as they are written. */
export function splitNight(section: unknown, source: string): { night: Omit<Night, 'directory'>; rest: unknown } {
  if (typeof section !== 'object' || section === null || Array.isArray(section)) return { night: {}, rest: section };
  const {
    pull = null,
    publish = null,
    notify = null,
    live = null,
    alerts = null,
    ...rest
  } = section as Record<string, unknown>;
  return {
    night: {
      pull: pull === null ? undefined : pullOf(pull, `${source}, pull`),
      publish: publish === null ? undefined : publishOf(publish, `${source}, publish`),
      notify: notify === null ? undefined : notifyOf(notify, `${source}, notify`),
      live: live === null ? undefined : liveOf(live, `${source}, live`),
      alerts: alerts === null ? undefined : alertRulesOf(alerts, `${source}, alerts`),
    },
    rest,
  };
}

export function refuseNightKeys(input: unknown, source: string): void {
  const named = NIGHT_KEYS.find((key) => typeof input === 'object' && input !== null && key in input);
  if (named)
    throw new Refusal(
      `${source} cannot set "${named}". That comes only from the slotflow.yaml of whoever does the work.`,
    );
}

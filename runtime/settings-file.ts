import { closeSync, openSync, readSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import * as v from 'valibot';
import type { SettingsFile as Sections } from '../engine/commands/command';
import { canPublish } from '../features/publish/jobs';
import { quoted } from '../formats/cell-text';
import { BATCH_OPTIONS } from '../model/batch/settings';
import { sectionOptionsOf } from '../model/days/settings';
import { codeOf, messageOf, Refusal } from '../model/faults';
import { type Night, type Pull, splitNight } from '../model/night/settings';
import { DEFAULT_DAY_JOB } from '../model/settings/common';
import { mapOf, textOption } from '../model/settings/kinds';
import { type Option, type Options, parseSettings, pickSettings } from '../model/settings/option';
import { clipped } from '../model/text';
import { resolveLocation } from '../storage/location';
import { resolvePaths } from '../storage/scope';
import { BUILT_IN_JOBS, DECLARED, isTaken, sectionOf } from './declared';

const DEFAULT_NAME = 'slotflow.yaml';
/** Room for some thousands of sources. A worker parses the file for each activity. */
const MAX_BYTES = 1 << 20;
/** No setting lies deeper than 6. */
const MAX_DEPTH = 20;

export const SERVER_OPTIONS = {
  address: textOption('host:port', 'a Temporal server to use (default: TEMPORAL_ADDRESS, else an embedded one)'),
  taskQueue: textOption('name', 'the queue of the site (default: slotflow)'),
  uiUrl: textOption(
    'url',
    "where people open that server's UI, for links to runs",
    'a URL such as https://temporal.example.com',
    (url) => /^https?:\/\/[^\s?#@]+$/.test(url),
  ),
} satisfies Options;

const SECTION: Option = { help: '', expected: 'settings', schema: v.unknown() };
const SECTIONS = Object.keys(DECLARED).filter((name) => sectionOf(DECLARED[name]!));
const JOBS_OPTION = {
  help: '',
  expected: "a map from each job's name to its module, such as { peaks: ./peaks.ts }",
  schema: mapOf(v.pipe(v.string(), v.nonEmpty())),
} satisfies Option;
/** What the section of a user's job means before its module is loaded. */
const SHARED_SECTION = sectionOptionsOf(BATCH_OPTIONS);

export interface SettingsFile extends Sections {
  address?: string;
  taskQueue?: string;
  uiUrl?: string;
  /** Of a user's job, `jobs` has only the settings that all jobs share. This checks its whole section, and adds the rest. */
  withJob(job: { name: string; options: Options }): SettingsFile;
}

/** It may be a pipe, whose size is not known before. */
function readLimited(path: string): string {
  const [file, bytes] = [openSync(path, 'r'), Buffer.allocUnsafe(MAX_BYTES + 1)];
  try {
    for (let size = 0; size <= MAX_BYTES; ) {
      const count = readSync(file, bytes, size, bytes.length - size, null);
      if (count === 0) return bytes.toString('utf8', 0, size);
      size += count;
    }
    throw new Error('it is larger than the limit of 1 MiB. Name folders or globs in place of single files');
  } finally {
    closeSync(file);
  }
}

/** The keys that lead to a value beyond the limit. An alias within its own anchor leads there too. */
function wayTooDeep(value: unknown, depth = 0): string[] | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (depth === MAX_DEPTH) return [];
  for (const [key, inner] of Object.entries(value)) {
    const way = wayTooDeep(inner, depth + 1);
    if (way) return [key, ...way];
  }
  return undefined;
}

function tooDeep(where: string): Refusal {
  return new Refusal(
    `${where} is nested deeper than the limit of ${MAX_DEPTH} levels, or holds itself through an alias. Write it out as plain lists and maps.`,
  );
}

/** Loaded only when there is a file, to spare other runs the time. */
function parseYaml(text: string, path: string): unknown {
  const { Lexer, Parser, isScalar, parseDocument, visit } = require('yaml') as typeof import('yaml');
  const lineAt = (offset: number): string => `${path}:${text.slice(0, offset).split('\n').length}`;
  // The library's later steps recurse, so the depth is watched in its first.
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    Array.from(parser.next(lexeme));
    if (parser.stack.length > MAX_DEPTH + 2) throw tooDeep(lineAt(parser.offset));
  }
  // The core schema has no dates, so 2018-09-01 stays text. The library would compare every key with every other.
  const document = parseDocument(text, { schema: 'core', logLevel: 'error', uniqueKeys: false });
  visit(document, {
    Map(_, { items }): void {
      const seen = new Set<string>();
      for (const { source = '', range } of items.map(({ key }) => key).filter(isScalar)) {
        if (seen.has(source)) throw new Refusal(`${lineAt(range![0])}: ${quoted(source)} is there twice. Remove one.`);
        seen.add(source);
      }
    },
  });
  let value: unknown;
  try {
    if (document.errors[0]) throw document.errors[0];
    value = document.toJS() ?? {};
  } catch (error) {
    throw new Refusal(`${path} is not valid YAML: ${messageOf(error).split('\n')[0]!.replace(/:$/, '.')}`);
  }
  const way = wayTooDeep(value);
  if (way) throw tooDeep(`${path}: ${clipped(way.slice(0, 2).join('.'), 80)}`);
  return value;
}

/** Takes the keys of a `Night` off the section of a job that can be built by day, with absolute paths. */
function takeNight(
  job: string,
  section: unknown,
  source: string,
  settingsFile: string,
): { night?: Night; rest: unknown } {
  if (job in DECLARED && !BUILT_IN_JOBS.names.includes(job)) return { rest: section };
  const { night, rest } = splitNight(section, source);
  const directory = dirname(settingsFile);
  const { pull, publish, notify, live, alerts } = night;
  if ((live || alerts) && job !== DEFAULT_DAY_JOB)
    throw new Refusal(`${source}: only "${DEFAULT_DAY_JOB}" has ${live ? 'live' : 'alerts'}.`);
  const located = (path?: string): string | undefined => path && resolveLocation(directory, path);
  if (publish && job in DECLARED && !canPublish(job))
    throw new Refusal(`${source}: the results of ${job} cannot be published.`);
  const { output } = Object(rest) as { output?: string | number | null };
  return {
    night: {
      directory,
      pull: pull && { ...pull, into: resolveLocation(directory, pull.into) },
      publish: publish && {
        ...publish,
        settingsFile,
        output: output ? resolveLocation(directory, String(output)) : undefined,
      },
      notify,
      live: live && {
        ...live,
        into: located(live.into),
        mqtt: live.mqtt && { ...live.mqtt, ca: located(live.mqtt.ca) },
      },
      alerts,
    },
    rest,
  };
}

/** Both would write `into/DATE.csv`. */
function isRival(one: Pull | undefined, other: Pull): boolean {
  return one?.into === other.into && JSON.stringify(one.command) !== JSON.stringify(other.command);
}

/** A job's name is also that of its command, its section and its workflow type. */
function modulesOf(top: unknown, path: string): Record<string, string> {
  const { jobs = {} } = parseSettings({ jobs: JOBS_OPTION }, { jobs: Object(top).jobs }, path);
  const seen = new Set<string>();
  for (const name of Object.keys(jobs)) {
    const refusal = (why: string): Refusal => new Refusal(`${path}: a job cannot be called ${quoted(name)}. ${why}`);
    if (!/^[a-z][\w-]{0,39}$/i.test(name))
      throw refusal('A name starts with a letter, and has up to 40 letters, digits, "-" and "_".');
    if (isTaken(name) || seen.has(name.toLowerCase())) throw refusal('That name is taken. Choose another.');
    seen.add(name.toLowerCase());
  }
  return Object.fromEntries(Object.entries(jobs).map(([name, file]) => [name, resolve(dirname(path), file)]));
}

function settingsOf(top: unknown, path: string, loaded?: { name: string; options: Options }): SettingsFile {
  const directory = dirname(path);
  const modules = modulesOf(top, path);
  const known = Object.fromEntries([...SECTIONS, 'jobs', ...Object.keys(modules)].map((name) => [name, SECTION]));
  const { address, taskQueue, uiUrl, ...sections } = parseSettings({ ...SERVER_OPTIONS, ...known }, top, path);
  const nights: Record<string, Night | undefined> = {};
  const jobs: SettingsFile['jobs'] = {};
  for (const [job, typed] of Object.entries(sections)) {
    if (job === 'jobs') continue;
    const source = `${path}, under "${job}"`;
    const { night, rest } = takeNight(job, typed, source, path);
    const into = night?.pull?.into;
    const other = into && Object.keys(nights).find((one) => isRival(nights[one]?.pull, night!.pull!));
    if (other) throw new Refusal(`${source}: "${other}" pulls other files into ${into} too. Give each its own "into".`);
    nights[job] = night;
    const whole = job === loaded?.name ? sectionOptionsOf(loaded.options) : sectionOf(DECLARED[job] ?? {});
    const options = whole ?? SHARED_SECTION;
    const given = whole ? rest : pickSettings(options, Object(rest));
    jobs[job] = resolvePaths(options, parseSettings(options, given, source), directory);
  }
  return {
    path,
    directory,
    address,
    taskQueue,
    uiUrl,
    jobs,
    nights,
    modules,
    withJob: (job) => settingsOf(top, path, job),
  };
}

export function noSettingsFile(): SettingsFile {
  return { directory: process.cwd(), jobs: {}, nights: {}, modules: {}, withJob: noSettingsFile };
}

/** Reads `--config`, or `slotflow.yaml` if the current folder has one. Every section is checked, and no module loaded. */
export function loadSettingsFile(config?: string): SettingsFile {
  const path = resolve(config ?? DEFAULT_NAME);
  let text: string;
  try {
    text = readLimited(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' && config === undefined) return noSettingsFile();
    throw new Refusal(`The settings file ${path} cannot be read: ${messageOf(error)}.`);
  }
  return settingsOf(parseYaml(text, path), path);
}

import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import * as v from 'valibot';
import { codeOf, messageOf, Refusal } from '../model/faults';
import type { Night, Nights } from '../model/night/settings';
import { JOB_OPTIONS } from '../model/settings/jobs';
import { textOption } from '../model/settings/kinds';
import { type Option, type Options, parseSettings } from '../model/settings/option';
import { SUMMARY_OPTIONS } from '../model/summary/settings';
import { resolvePaths } from '../storage/scope';
import { takeNight } from './night-settings';

const DEFAULT_NAME = 'slotflow.yaml';

export const SERVER_OPTIONS = {
  address: textOption('host:port', 'a Temporal server to use (default: TEMPORAL_ADDRESS, else an embedded one)'),
  taskQueue: textOption('name', 'the queue of the site (default: slotflow)'),
} satisfies Options;

const SECTION: Option = { help: '', expected: 'settings', schema: v.unknown() };
/** `summary` is no job, so its paths give a worker no access. */
const SECTIONS: Readonly<Record<string, Options>> = { ...JOB_OPTIONS, summary: SUMMARY_OPTIONS };
const TOP_LEVEL = { ...SERVER_OPTIONS, ...Object.fromEntries(Object.keys(SECTIONS).map((job) => [job, SECTION])) };

export interface SettingsFile {
  /** Absent when there is no file. */
  path?: string;
  /** The file's folder, or without a file the current one. */
  directory: string;
  address?: string;
  taskQueue?: string;
  /** By job, with absolute paths. */
  jobs: Record<string, object | undefined>;
  nights: Nights;
}

/** Loaded only when there is a file, to spare other runs the time. */
function parseYaml(text: string, path: string): unknown {
  const { parse } = require('yaml') as typeof import('yaml');
  try {
    // The core schema has no dates, so 2018-09-01 stays text.
    return parse(text, { schema: 'core', logLevel: 'error' }) ?? {};
  } catch (error) {
    throw new Refusal(`${path} is not valid YAML: ${messageOf(error).split('\n')[0]!.replace(/:$/, '.')}`);
  }
}

/** Reads `--config`, or `slotflow.yaml` if the current folder has one. Every section is checked. */
export function loadSettingsFile(config?: string): SettingsFile {
  const path = resolve(config ?? DEFAULT_NAME);
  const directory = dirname(path);
  let text: string;
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    if (codeOf(error) === 'ENOENT' && config === undefined) return { directory, jobs: {}, nights: {} };
    throw new Refusal(`The settings file ${path} cannot be read: ${messageOf(error)}.`);
  }
  const { address, taskQueue, ...sections } = parseSettings(TOP_LEVEL, parseYaml(text, path), path);
  const nights: Record<string, Night | undefined> = {};
  const jobs = Object.entries(sections).map(([job, typed]) => {
    const options = SECTIONS[job]!;
    const source = `${path}, under "${job}"`;
    const { night, rest } = takeNight(job, typed, source, path);
    nights[job] = night;
    return [job, resolvePaths(options, parseSettings(options, rest, source), directory)];
  });
  return { path, directory, address, taskQueue, jobs: Object.fromEntries(jobs), nights };
}

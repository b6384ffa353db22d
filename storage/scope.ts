import { isAbsolute } from 'node:path';
import type { ClusterSettings } from '../model/days/settings';
import { type Nights, refuseNightKeys } from '../model/night/settings';
import { type Options, parseSettings, pickSettings, type Settings } from '../model/settings/option';
import type { Access } from './access';
import { resolveLocation } from './location';
import { expandLists, type PathLists } from './path-lists';

/** What a worker may reach, and the settings that it brings to a run. */
export interface Scope {
  /** Relative paths in a workflow's input start here. */
  directory: string;
  /** By job: the settings that a workflow's input may leave out, with absolute paths. */
  defaults: Readonly<Record<string, object | undefined>>;
  access: Access;
  /** The long lists of paths of the command whose own worker this is. */
  lists?: PathLists;
  /** What its settings file has of `pull`, `publish` and `notify`. */
  nights?: Nights;
  /** The Kafka brokers that the worker may reach. */
  brokers?: readonly string[];
  /** The Beam job server that the worker may reach, and what it may tell it. */
  cluster?: ClusterSettings;
}

/** An exclusion such as `old/*.csv` may mean a path from here, or one within an input folder. It matches both. */
function exclusionsFrom(directory: string, globs: readonly string[]): string[] {
  const both = globs.flatMap((glob) =>
    isAbsolute(glob) || !/[\\/]./.test(glob) ? [glob] : [glob, resolveLocation(directory, glob)],
  );
  return [...new Set(both)];
}

export function resolvePaths<Of extends Options>(options: Of, settings: Settings<Of>, directory: string): Settings<Of> {
  const entries = Object.entries(settings).map(([key, value]: [string, unknown]) => {
    const role = options[key]?.path;
    if (!role) return [key, value];
    if (role === 'exclusion') return [key, exclusionsFrom(directory, value as string[])];
    const resolved = (one: unknown): unknown =>
      typeof one === 'string'
        ? resolveLocation(directory, one)
        : resolvePaths(options[key]!.entry!, one as Settings<Options>, directory);
    return [key, Array.isArray(value) ? value.map(resolved) : resolved(value)];
  });
  return Object.fromEntries(entries);
}

export function pathsIn(options: Options, settings: object, role: 'input' | 'output'): string[] {
  return Object.entries(settings)
    .flatMap(([key, value]) => (options[key]?.path === role ? (value ?? []) : []))
    .map((entry: string | { path: string }) => (typeof entry === 'string' ? entry : entry.path));
}

export function checkAccess({ access }: Scope, options: Options, settings: object): void {
  for (const path of pathsIn(options, settings, 'output')) access.checkOutput(path);
  for (const path of pathsIn(options, settings, 'input')) access.checkInput(path);
}

function completeInput<Of extends Options>(scope: Scope, job: string, options: Of, input: unknown): Settings<Of> {
  refuseNightKeys(input, "The workflow's input");
  const typed = resolvePaths(options, parseSettings(options, input ?? {}, "The workflow's input"), scope.directory);
  return { ...pickSettings(options, scope.defaults[job] ?? {}), ...typed };
}

/** Checks a workflow's input, and completes it from the worker's settings for that job. */
export function settingsFor<Of extends Options>(scope: Scope, job: string, options: Of, input: unknown): Settings<Of> {
  const settings = completeInput(scope, job, options, input);
  checkAccess(scope, options, settings);
  return settings;
}

/** The same for a job whose input may have a path that stands for a long list. */
export async function expandedSettingsFor<Of extends Options>(
  scope: Scope,
  job: string,
  options: Of,
  input: unknown,
): Promise<Settings<Of>> {
  const given = completeInput(scope, job, options, input);
  for (const path of pathsIn(options, given, 'output')) scope.access.checkOutput(path);
  const settings = await expandLists(given, scope.lists);
  checkAccess(scope, options, settings);
  return settings;
}

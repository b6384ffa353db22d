import { isAbsolute } from 'node:path';
import type { ClusterSettings } from '../model/days/settings';
import { Refusal } from '../model/faults';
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
  /** The settings file, if there is one. */
  settingsFile?: string;
  /** By job: the settings file's own sections. */
  sections?: Readonly<Record<string, object | undefined>>;
  /** By job: the worker's own flags, which `defaults` include. */
  flags?: Readonly<Record<string, object | undefined>>;
  /** By job: the module that the `jobs` setting names. No workflow's input can add one. */
  modules?: Readonly<Record<string, string>>;
  /** The scope for one of those jobs, once its options tell what the rest of its section means. */
  withJob?(job: { name: string; options: Options }): Scope;
  access: Access;
  /** For a shared worker: the paths under which `access` lets it read. */
  inputs?: readonly string[];
  /** Whether a workflow may ask for `allowLoss`. Whoever reaches the server can start one. */
  mayLose?: boolean;
  /** It is a command's own worker, and no other does its activities. */
  isAlone?: boolean;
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

/** A section of the worker's own settings that has `allowLoss` grants it for that section's folders. */
function checkLoss({ mayLose, defaults }: Scope, options: Options, settings: { allowLoss?: unknown }): void {
  if (!settings.allowLoss || mayLose) return;
  const foldersOf = (some: object): string => JSON.stringify(pathsIn(options, some, 'output').sort());
  const grants = (own: typeof settings = {}): boolean =>
    own.allowLoss === true && foldersOf(own) === foldersOf(settings);
  if (Object.values(defaults).some(grants)) return;
  throw new Refusal(
    'This worker does not take "allowLoss" from a workflow, since anyone who reaches its server could then erase ' +
      'results. Run the command without --remote, or start the worker with --allow-loss.',
  );
}

/** Holds settings to what the worker may read, write and erase. */
export function checkAccess(scope: Scope, options: Options, settings: object): void {
  const { access } = scope;
  checkLoss(scope, options, settings);
  for (const path of pathsIn(options, settings, 'output')) access.checkOutput(path);
  for (const path of pathsIn(options, settings, 'input')) access.checkInput(path);
}

/** What a workflow's input says, with absolute paths. */
export function typedInput<Of extends Options>(scope: Scope, options: Of, input: unknown): Settings<Of> {
  refuseNightKeys(input, "The workflow's input");
  return resolvePaths(options, parseSettings(options, input ?? {}, "The workflow's input"), scope.directory);
}

function completeInput<Of extends Options>(scope: Scope, job: string, options: Of, input: unknown): Settings<Of> {
  return { ...pickSettings(options, scope.defaults[job] ?? {}), ...typedInput(scope, options, input) };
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

import { CLUSTER_OPTIONS } from '../model/days/settings';
import { filledFoldersOf, type Night } from '../model/night/settings';
import { WRITING_OPTIONS } from '../model/settings/common';
import { type Options, pickSettings } from '../model/settings/option';
import { accessUnder, exactAccess } from '../storage/access';
import { pathsIn, type Scope } from '../storage/scope';
import { DECLARED, sectionOf } from './declared';
import { loadSettingsFile, type SettingsFile } from './settings-file';

function brokersIn(settings: { bootstrapServers?: string[] } = {}): string[] {
  return settings.bootstrapServers ?? [];
}

/** For a command's own worker, whose workflow gets its whole input from the command. */
export function ownScope(options: Options, settings: object): Scope {
  const access = exactAccess(pathsIn(options, settings, 'input'), pathsIn(options, settings, 'output'));
  return {
    directory: process.cwd(),
    defaults: {},
    access,
    isAlone: true,
    mayLose: 'allowLoss' in settings && settings.allowLoss === true,
    brokers: brokersIn(settings),
    cluster: pickSettings(CLUSTER_OPTIONS, settings),
  };
}

export interface SharedScopeOptions {
  config?: string;
  /** The flags of `rooms` that the worker was started with, with absolute paths. They win over the file. */
  rooms: object;
  /** Absolute paths. */
  allow: readonly string[];
  /** Lets workflows ask for `allowLoss`. It is no default of theirs. */
  allowLoss?: boolean;
}

/** A worker's `--output` stands in for the file's, as the folder that is published. */
function withOutput(night: Night | undefined, { output }: { output?: string }): Night | undefined {
  return night?.publish && output ? { ...night, publish: { ...night.publish, output } } : night;
}

/** For `up` and `worker`: the settings file as it is now. */
export function sharedScope(worker: SharedScopeOptions): Scope {
  return scopeOf(worker, loadSettingsFile(worker.config));
}

function scopeOf(worker: SharedScopeOptions, file: SettingsFile, loaded?: { name: string; options: Options }): Scope {
  const { rooms, allow, allowLoss } = worker;
  const { path, directory, jobs, nights, modules } = file;
  const defaults: Scope['defaults'] = { ...jobs, rooms: { ...jobs.rooms, ...rooms } };
  // The paths in other sections, such as a summary's, give a worker no access.
  const worked = Object.entries(DECLARED).filter(
    ([, one]) => one.batchJob ?? one.dayJob ?? (one.workflow && one.section),
  );
  const paths = (role: 'input' | 'output'): string[] => [
    ...worked.flatMap(([name, declared]) => pathsIn(sectionOf(declared)!, defaults[name] ?? {}, role)),
    ...Object.keys(modules).flatMap((name) =>
      pathsIn(name === loaded?.name ? loaded.options : WRITING_OPTIONS, defaults[name] ?? {}, role),
    ),
    ...Object.values(nights).flatMap((night) => (role === 'input' ? filledFoldersOf(night) : [])),
    ...allow,
  ];
  return {
    directory,
    defaults,
    settingsFile: path,
    sections: jobs,
    flags: { rooms },
    modules,
    withJob: (job) => scopeOf(worker, file.withJob(job), job),
    mayLose: allowLoss,
    nights: { ...nights, rooms: withOutput(nights.rooms, rooms) },
    access: accessUnder(paths('input'), paths('output')),
    inputs: paths('input'),
    brokers: Object.values(defaults).flatMap(brokersIn),
    cluster: pickSettings(CLUSTER_OPTIONS, defaults.rooms!),
  };
}

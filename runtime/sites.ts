import { pathsIn, type Site } from '../activities/site';
import { JOB_OPTIONS } from '../model/settings/jobs';
import type { Options } from '../model/settings/option';
import { accessUnder, exactAccess } from '../storage/access';
import { loadSettingsFile } from './settings-file';

function brokersIn(settings: { bootstrapServers?: string[] } = {}): string[] | undefined {
  return settings.bootstrapServers;
}

function jobEndpointIn(settings: { jobEndpoint?: string } = {}): string | undefined {
  return settings.jobEndpoint;
}

/** For a command's own worker, whose workflow gets its whole input from the command. */
export function ownSite(options: Options, settings: object): Site {
  const access = exactAccess(pathsIn(options, settings, 'input'), pathsIn(options, settings, 'output'));
  return {
    directory: process.cwd(),
    defaults: {},
    access,
    brokers: brokersIn(settings),
    jobEndpoint: jobEndpointIn(settings),
  };
}

export interface SharedSiteOptions {
  config?: string;
  /** The flags of `rooms` that the worker was started with, with absolute paths. They win over the file. */
  rooms: object;
  /** Absolute paths. */
  allow: readonly string[];
}

/** For `up` and `worker`: the settings file as it is now. */
export function sharedSite({ config, rooms, allow }: SharedSiteOptions): Site {
  const { directory, jobs } = loadSettingsFile(config);
  const defaults: Site['defaults'] = { ...jobs, rooms: { ...jobs.rooms, ...rooms } };
  const paths = (role: 'input' | 'output'): string[] => [
    ...Object.entries(JOB_OPTIONS).flatMap(([job, options]) => pathsIn(options, defaults[job] ?? {}, role)),
    ...allow,
  ];
  return {
    directory,
    defaults,
    access: accessUnder(paths('input'), paths('output')),
    brokers: brokersIn(defaults.monitor),
    jobEndpoint: jobEndpointIn(defaults.rooms),
  };
}

import { dirname } from 'node:path';
import { canPublish } from '../features/publish/jobs';
import { Refusal } from '../model/faults';
import { type Night, splitNight } from '../model/night/settings';
import { DAY_JOB_OPTIONS } from '../model/settings/jobs';
import { resolveLocation } from '../storage/location';

/** Takes `pull`, `publish` and `notify` off the section of a job that can be built by day, with absolute paths. */
export function takeNight(
  job: string,
  section: unknown,
  source: string,
  settingsFile: string,
): { night?: Night; rest: unknown } {
  if (!Object.hasOwn(DAY_JOB_OPTIONS, job)) return { rest: section };
  const { night, rest } = splitNight(section, source);
  const directory = dirname(settingsFile);
  const { pull, publish, notify } = night;
  if (publish && !canPublish(job)) throw new Refusal(`${source}: the results of ${job} cannot be published.`);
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
    },
    rest,
  };
}

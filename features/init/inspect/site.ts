/** What a site's settings add to an inspection, so that a file is read as the rollup would read it. */

import { DEVICES, READINGS } from '../../../engine/devices/tables';
import { readDevices } from '../../../engine/devices/tasks';
import type { JobFile } from '../../../engine/ingest/job-file';
import { listSources } from '../../../engine/ingest/sources';
import type { Threads } from '../../../engine/threads/task';
import type { TableSpec } from '../../../formats/table';
import { idsOf } from '../../../model/channels';
import { isBadInput, isRefusal } from '../../../model/faults';
import type { SiteSettings } from '../../../model/rooms/settings';
import { shapeOf } from '../../../model/rooms/shape';

import { optionsFrom } from './inspection';

/** What is wrong with a site is for its jobs to say. It must not keep a file from being inspected. */
function unlessFaulty<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => (isBadInput(error) || isRefusal(error) ? undefined : Promise.reject(error)));
}

/** A file that is among the site's readings gets the settings of its source. */
export async function asInSite(files: readonly JobFile[], settings: SiteSettings): Promise<JobFile[]> {
  const { readings = [] } = settings;
  if (readings.every((source) => typeof source === 'string')) return [...files];
  const listing = await unlessFaulty(
    listSources(readings, READINGS, { ...settings, flag: '--readings', mayBeEmpty: true }),
  );
  const byPath = new Map(listing?.files.map((file) => [file.path, file]));
  return files.map((file) => byPath.get(file.path) ?? file);
}

export async function channelIdsOf(
  threads: Threads,
  tables: readonly TableSpec[],
  settings: SiteSettings,
  isTyped: boolean,
): Promise<string[] | undefined> {
  if (!settings.devices) return undefined;
  const reading = listSources(settings.devices, DEVICES, { flag: '--devices' }).then(({ files }) =>
    threads.run(readDevices, { files, options: optionsFrom(settings, tables), shape: shapeOf(settings) }),
  );
  const list = await (isTyped ? reading : unlessFaulty(reading));
  return list && [...new Set(list.devices.map(({ key }) => idsOf(key)[1]))].filter((id) => id !== '');
}

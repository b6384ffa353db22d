/** What `inspect` and `init` share: files read as jobs read them, and the guesses about their channels. */

import { DEVICES, READINGS } from '../../../engine/devices/tables';
import type { JobFile } from '../../../engine/ingest/job-file';
import { type Threads, tasksIn } from '../../../engine/threads/task';
import type { TableSpec } from '../../../formats/table';
import { channelKeyOf } from '../../../model/channels';
import { mapConcurrently } from '../../../model/concurrency';
import { mergedMeasures } from '../../../model/rooms/measure-settings';
import type { SiteSettings } from '../../../model/rooms/settings';
import { shapeOf } from '../../../model/rooms/shape';
import { DEFAULT_MAX_REJECTS, resolveColumns } from '../../../model/settings/common';
import { readOptionsOf } from '../../../model/settings/reading';
import { ChannelProfile } from '../guess/profile';
import { type GuessedSite, guessSite } from '../guess/site';
import type { Examined, ExamineRequest } from './examine';

const { examine } = tasksIn<typeof import('./examine')>(require.resolve('./examine'));

export function optionsFrom(settings: SiteSettings, tables: readonly TableSpec[]): ExamineRequest['options'] {
  const names = new Set([READINGS, DEVICES, ...tables].flatMap(({ columns }) => columns.map(({ name }) => name)));
  return readOptionsOf({ ...settings, column: resolveColumns(settings.column, [...names]) });
}

export function examineAll(
  threads: Threads,
  files: readonly JobFile[],
  settings: SiteSettings,
  more: Pick<ExamineRequest, 'tables' | 'channelIds' | 'prefersReadings'> & { nameOf(file: JobFile): string },
): Promise<Examined[]> {
  const { nameOf, ...candidates } = more;
  const { sensor, maxRejects = DEFAULT_MAX_REJECTS } = settings;
  const shared = {
    options: optionsFrom(settings, more.tables),
    shape: shapeOf(settings),
    sensor,
    maxRejects,
    ...candidates,
  };
  return mapConcurrently(files, 2 * threads.count, (file) =>
    threads.run(examine, { ...shared, file, name: nameOf(file) }),
  );
}

/** The measures that the settings declare stand as they are. */
export function guessesOf(examined: readonly Examined[], settings: SiteSettings): GuessedSite {
  const profiles = new Map<string, ChannelProfile>();
  for (const profile of examined.flatMap((one) => one.profiles)) {
    const key = channelKeyOf(profile.sensor, profile.channel);
    if (profile.sensor === '') continue;
    if (!profiles.has(key)) profiles.set(key, new ChannelProfile(profile.sensor, profile.channel));
    profiles.get(key)!.merge(profile);
  }
  const declared = mergedMeasures(settings);
  const names = Object.keys(declared).map((name) => name.toLowerCase());
  const { devices, measures, assumed } = guessSite([...profiles.values()], { measures: names, unit: settings.unit });
  const guessed = Object.entries(measures).filter(([name]) => !names.includes(name));
  const open = Object.entries(assumed).filter(([name]) => !names.includes(name));
  return { devices, measures: { ...Object.fromEntries(guessed), ...declared }, assumed: Object.fromEntries(open) };
}

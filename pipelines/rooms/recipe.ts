import { basename } from 'node:path';
import { FIELD_HEADER, READINGS } from '../../engine/devices/tables';
import { NO_PERMISSION } from '../../engine/ingest/file-account';
import { OPENING } from '../../engine/ingest/inputs';
import { type JobFile, optionsOf, sheetOf } from '../../engine/ingest/job-file';
import { ReadingColumn } from '../../engine/readings/columns';
import type { Recipe } from '../../engine/readings/recipe';
import { PACK_READINGS, STAGE_READINGS } from '../../engine/readings/stager';
import { MAX_UNLISTED, MAX_UNLISTED_IN_PACK } from '../../engine/readings/unlisted-channels';
import { tasksIn } from '../../engine/threads/task';
import type { Layout } from '../../formats/reader';
import { foldedKey, idsOf } from '../../model/channels';
import { type Device, sensorOfFileName } from '../../model/rooms/devices';
import type { RoomsJob } from '../../model/rooms/settings';
import { type ReadOptions, readOptionsOf } from '../../model/settings/reading';
import { shortDigest } from '../../storage/owner';
import type { Ids } from './open-readings';

const { openWithDevices } = tasksIn<typeof import('./open-readings')>(require.resolve('./open-readings'));

function idsIn(devices: readonly Device[]): { ids: Ids; digest: string; channelsBySensor: Map<string, string[]> } {
  const pairs = devices.map(({ key }) => idsOf(key));
  const ids = {
    sensors: [...new Set(pairs.map(([sensor]) => sensor))],
    channels: [...new Set(pairs.map(([, channel]) => channel))].filter((channel) => channel !== ''),
    plainSensors: [...new Set(pairs.flatMap(([sensor, channel]) => (channel === '' ? [sensor] : [])))],
  };
  const channelsBySensor = new Map(ids.sensors.map((sensor): [string, string[]] => [sensor, []]));
  for (const [sensor, channel] of pairs) channelsBySensor.get(sensor)!.push(channel);
  return { ids, digest: shortDigest(JSON.stringify(pairs)), channelsBySensor };
}

/** Whether it is for the devices to say what a long file's channel is. */
function leavesChannelOpen({ header, sources, present }: Layout, { columns }: ReadOptions): boolean {
  if (!present[ReadingColumn.channel]) return columns?.Value !== undefined;
  return header[sources[ReadingColumn.channel]!.index ?? -1] === FIELD_HEADER;
}

/** A sheet's name comes before its workbook's, and may be in other capitals, as a spreadsheet's own references are. */
function sensorOfFile(file: JobFile, sensors: readonly string[]): string | undefined {
  const part = sheetOf(file);
  if (!part) return sensorOfFileName(basename(file.path), sensors);
  const folded = sensors.map((id) => id.toLowerCase());
  return (
    sensorOfFileName(part.sheet.name, sensors) ??
    sensors[folded.indexOf(sensorOfFileName(part.sheet.name.toLowerCase(), folded) ?? '')] ??
    sensorOfFile(part.whole, sensors)
  );
}

/** Looks at the devices only where it must, so that the cache of an ordinary file does not depend on the devices. */
export function recipeOf(settings: RoomsJob, devices: readonly Device[]): Recipe {
  const options = readOptionsOf(settings);
  let found: ReturnType<typeof idsIn> | undefined;
  const listed = (): ReturnType<typeof idsIn> => {
    found ??= idsIn(devices);
    return found;
  };
  let keys: Set<string> | undefined;
  return {
    options: [options, settings.sensor],
    maxRejects: settings.maxRejects,
    task: STAGE_READINGS,
    packTask: PACK_READINGS,
    brief: { mostKeys: devices.length + MAX_UNLISTED },
    packBrief: { mostKeys: devices.length + MAX_UNLISTED_IN_PACK },
    isListed(key): boolean {
      keys ??= new Set(devices.map((device) => foldedKey(device.key)));
      return keys.has(foldedKey(key));
    },
    context: () => listed().digest,
    async open({ threads, signal }, file, splitBytes): ReturnType<Recipe['open']> {
      const request = { file, options, splitBytes };
      const long = await threads.run(OPENING.openFile, { ...request, table: READINGS }, signal);
      const isSettled = long.layout && !leavesChannelOpen(long.layout, optionsOf(file, options));
      if (isSettled || long.fault === NO_PERMISSION) return long;
      const { ids, digest: context, channelsBySensor } = listed();
      const told = file.settings?.sensor ?? settings.sensor;
      const sensor = told ?? sensorOfFile(file, ids.sensors);
      const owner = {
        sensor,
        isTold: told !== undefined,
        ownChannels: channelsBySensor.get(file.given?.SensorId ?? sensor ?? ''),
      };
      return { ...(await threads.run(openWithDevices, { ...request, ids, ...owner }, signal)), context };
    },
  };
}

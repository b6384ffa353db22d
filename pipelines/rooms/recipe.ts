import { basename } from 'node:path';
import { NO_PERMISSION } from '../../ingest/file-account';
import { OPENING } from '../../ingest/inputs';
import { type JobFile, sheetOf } from '../../ingest/job-file';
import { ReadingColumn } from '../../ingest/staging/columns';
import { type Recipe, STAGE_READINGS } from '../../ingest/staging/stager';
import { idsOf } from '../../model/channels';
import { type Device, sensorOfFileName } from '../../model/rooms/devices';
import type { RoomsJob } from '../../model/rooms/settings';
import { readOptionsOf } from '../../model/settings/reading';
import { shortDigest } from '../../storage/owner';
import { READINGS, wideReadings } from './tables';

const NO_SENSOR =
  'it has a column for each channel, but its name starts with no SensorId of the devices. Name its sensor with --sensor';

interface Ids {
  sensors: string[];
  channels: string[];
  digest: string;
}

function idsIn(devices: readonly Device[]): Ids {
  const ids = devices.map(({ key }) => idsOf(key));
  const sensors = [...new Set(ids.map(([sensor]) => sensor))];
  const channels = [...new Set(ids.map(([, channel]) => channel))].filter((channel) => channel !== '');
  return { sensors, channels, digest: shortDigest(JSON.stringify([sensors, channels])) };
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

/** Tries a wide layout second, so that the cache of an ordinary file does not depend on the devices. */
export function recipeOf(settings: RoomsJob, devices: readonly Device[]): Recipe {
  const options = readOptionsOf(settings);
  let found: Ids | undefined;
  const ids = (): Ids => {
    found ??= idsIn(devices);
    return found;
  };
  return {
    options: [options, settings.sensor],
    maxRejects: settings.maxRejects,
    task: STAGE_READINGS,
    context: () => ids().digest,
    async open({ threads, signal }, file, splitBytes): ReturnType<Recipe['open']> {
      const request = { file, options, splitBytes };
      const long = await threads.run(OPENING.openFile, { ...request, table: READINGS }, signal);
      if (long.layout || long.fault === NO_PERMISSION) return long;
      const { sensors, channels, digest: context } = ids();
      const wide = await threads.run(OPENING.openFile, { ...request, table: wideReadings(channels) }, signal);
      const sensor = file.settings?.sensor ?? settings.sensor ?? sensorOfFile(file, sensors);
      if (wide.layout && sensor === undefined && !wide.layout.present[ReadingColumn.sensor])
        return { file, fault: NO_SENSOR, context, splits: [] };
      return { ...wide, sensor: wide.layout?.present[ReadingColumn.sensor] ? undefined : sensor, context };
    },
  };
}

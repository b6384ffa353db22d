import { readDevices } from '../../engine/devices/tasks';
import { type InputSpec, listJobInputs } from '../../engine/ingest/inputs';
import { unitKeyOf } from '../../engine/output/rooms-folder';
import { readTexts } from '../../engine/readings/chunk-file';
import { dealerInto } from '../../engine/readings/dealer';
import type { DayPart } from '../../engine/readings/read-day';
import type { ReadingsWriter } from '../../engine/readings/readings-writer';
import { splitStagedKey } from '../../engine/readings/stated-units';
import { serialised } from '../../engine/threads/serialised';
import { type Threads, tasksIn } from '../../engine/threads/task';
import { ZoneClock } from '../../formats/columns/zone-clock';
import type { OutputColumn } from '../../formats/table';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import { mapConcurrently } from '../../model/concurrency';
import { isBadInput, isRefusal, messageOf } from '../../model/faults';
import { type Offsets, UTC_OFFSETS } from '../../model/real-time';
import { type Device, roomsOf } from '../../model/rooms/devices';
import type { RoomsJob } from '../../model/rooms/settings';
import { shapeOf } from '../../model/rooms/shape';
import { readOptionsOf } from '../../model/settings/reading';
import { MAX_SHARD_WEIGHT } from './run-shards';
import { cutIntoShards } from './shards';

const { writeReadings } = tasksIn<typeof import('./write-readings')>(require.resolve('./write-readings'));

/** A time may have an offset, and a value a unit, so both are texts. A `decimal` gets no guard against formulas. */
const COLUMNS: readonly OutputColumn[] = [
  { name: 'SensorId', type: 'text' },
  { name: 'ChannelId', type: 'text' },
  { name: 'TimeStamp', type: 'text' },
  { name: 'Value', type: 'decimal' },
];

function statesIntervals({ chunkPath, segment }: DayPart): boolean {
  return Boolean(segment.stated) && readTexts(chunkPath, segment.texts).some((key) => splitStagedKey(key)[2]);
}

/** Without devices, every channel counts as unlisted. */
async function devicesOf(
  threads: Threads,
  inputs: readonly InputSpec[],
  job: RoomsJob,
): Promise<{ devices: Device[]; flaw?: string }> {
  try {
    // The raw files may be in the devices' folder, or out of reach.
    const { files } = await listJobInputs(inputs, job, { mayBeEmpty: inputs.at(-1) }).catch(() =>
      listJobInputs(inputs.slice(0, -1), { ...job, pathPattern: undefined, sheet: undefined }),
    );
    return await threads.run(readDevices, { files: files[0]!, options: readOptionsOf(job), shape: shapeOf(job) });
  } catch (error) {
    if (!isRefusal(error) && !isBadInput(error)) throw error;
    return { devices: [], flaw: `Only the devices tell which readings count. ${messageOf(error)}` };
  }
}

export async function openReadingsWriter(
  threads: Threads,
  inputs: readonly InputSpec[],
  job: RoomsJob,
): Promise<ReadingsWriter> {
  const { devices, flaw } = await devicesOf(threads, inputs, job);
  const { unit, plausible, maxRejects, measures, extraSlots, zone } = job;
  const clock = zone ? await ZoneClock.of(zone) : undefined;
  const offsetsOn = (day: number): Offsets => clock?.offsetsAround(day) ?? UTC_OFFSETS;
  const distances = shapeOf(job)
    .measures.flatMap(({ intervalMs }) => (intervalMs ? [intervalMs / DAY_MS, -intervalMs / DAY_MS] : []))
    .filter(Number.isInteger);
  const sent = serialised(devices);
  return {
    columnsFor: (parts) => (parts.some(statesIntervals) ? [...COLUMNS, { name: 'End', type: 'text' }] : COLUMNS),
    flaw,
    async write({ date, parts, figures, columns, options, takesRoom, newPath }): ReturnType<ReadingsWriter['write']> {
      const firstUnits = shapeOf(job).measures.flatMap(({ name }) => {
        const symbol = figures?.[unitKeyOf(name)];
        return symbol ? [[name, symbol] as const] : [];
      });
      const day = dayOfDate(date);
      const request = {
        devices: sent,
        settings: { unit, plausible, maxRejects, measures, extraSlots, firstUnits, followsOwnIntervals: true },
        rooms: takesRoom && roomsOf(devices).filter(takesRoom),
        columns,
        zone,
        options,
      };
      const distantOffsets = Object.fromEntries(distances.map((days) => [days, offsetsOn(day + days)]));
      const whole = { key: date, day, parts, offsets: offsetsOn(day), distantOffsets };
      const cutting = { maxWeight: MAX_SHARD_WEIGHT, roomWeight: 0, dealer: dealerInto(newPath) };
      return mapConcurrently(
        await cutIntoShards({ threads }, whole, devices, cutting),
        threads.count,
        async (shard) => {
          const path = newPath();
          return { path, rows: await threads.run(writeReadings, { ...request, shard, path }) };
        },
      );
    },
  };
}

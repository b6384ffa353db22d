import type { WriteOptions } from '../../formats/table';
import type { FileStamp } from '../../model/file-stamp';
import type { DayFile } from '../../model/rooms/day-record';
import type { Device } from '../../model/rooms/devices';
import type { Flow, Keyed, Pipeline } from '../beam/flow';
import type { Lane } from '../beam/portable/protocol';
import { runPipeline } from '../beam/run';
import { registerSteps } from '../beam/steps';
import { type JoinedDay, type JoinSettings, joinDevices } from './join-devices';
import { type MeasuredDay, measureDevices } from './measure-devices';
import { readDay, type StagedDay } from './read-day';
import { settleRepeats } from './repeats';
import { type ScreenedDay, screenDay } from './screen-day';
import { foldIntoHours, summariseSlots } from './slots';
import { writeHealth } from './write-health';
import { prepareToWrite, writeDays } from './write-slots';

/** The room rollup's graph. */

export interface ScreenRequest {
  days: StagedDay[];
  devices: Device[];
  settings: JoinSettings & { maxRejects: string };
}

export interface RollUpRequest extends ScreenRequest {
  options: WriteOptions;
  /** A local path for each file and date. */
  paths: Record<DayFile, Record<string, string>>;
  lane?: Lane;
}

export interface RolledUp {
  screened: ScreenedDay[];
  /** Keyed by date. */
  written: Record<DayFile, Keyed<FileStamp>[]>;
}

function dropRepeats(day: JoinedDay): JoinedDay {
  return { ...day, fates: settleRepeats(day, day.keys.length, day.fates) };
}

function distinctReadings(pipeline: Pipeline, { days, devices, settings }: ScreenRequest): Flow<MeasuredDay> {
  return pipeline
    .create('Days', days)
    .map('Read the staged readings', readDay)
    .map('Join with the devices', joinDevices, { data: settings, side: pipeline.create('Devices', [devices]) })
    .map('Drop repeats', dropRepeats)
    .map('Measure each device', measureDevices);
}

function screen(readings: Flow<MeasuredDay>, { settings }: ScreenRequest): ScreenedDay[] {
  return readings.map('Account for every row', screenDay, { data: settings }).collect('Screenings');
}

export async function rollUpDays(request: RollUpRequest): Promise<RolledUp> {
  const { options, paths } = request;
  await prepareToWrite(options);
  return runPipeline((pipeline) => {
    const readings = distinctReadings(pipeline, request);
    const slots = readings.apply('Summarise slots', summariseSlots);
    const hours = slots.apply('Fold into hours', foldIntoHours);
    return {
      screened: screen(readings, request),
      written: {
        '15min': slots.apply('Write slots', writeDays({ options, paths: paths['15min'] })).collect('Slot files'),
        hourly: hours.apply('Write hours', writeDays({ options, paths: paths.hourly })).collect('Hour files'),
        health: readings.map('Write sensor health', writeHealth, { data: paths.health }).collect('Health files'),
      },
    };
  }, request.lane);
}

/** The first half of the rollup alone, which tells whether a rebuild would fail or lose readings. */
export function screenDays(request: ScreenRequest): Promise<ScreenedDay[]> {
  return runPipeline((pipeline) => screen(distinctReadings(pipeline, request), request));
}

registerSteps(__filename, { readDay, joinDevices, dropRepeats, measureDevices, screenDay, writeHealth });

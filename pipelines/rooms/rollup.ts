import type { WriteOptions } from '../../formats/table';
import { type DayReadings, readDay, type StagedDay } from '../../ingest/staging/read-day';
import type { FileStamp } from '../../model/file-stamp';
import type { Device } from '../../model/rooms/devices';
import { QUARTERS, type SlotLength } from '../../model/rooms/lengths';
import { type ShapeSettings, shapeOf } from '../../model/rooms/shape';
import type { Flow, Keyed, Pipeline } from '../beam/flow';
import type { Lane } from '../beam/portable/protocol';
import { runPipeline } from '../beam/run';
import { registerSteps } from '../beam/steps';
import { type AuditedDay, auditDay } from './audit-day';
import { correctedFates } from './corrections';
import { followInTime, type Surroundings } from './follow';
import { type JoinedDay, joinDevices } from './join-devices';
import { type MeasuredDay, measureDevices } from './measure-devices';
import type { JoinSettings } from './periods';
import { markRepeats } from './repeats';
import { foldInto, type Slot, summarise } from './slots';
import { writeHealth } from './write-health';
import { prepareToWrite, writeDays } from './write-slots';

/** The room rollup's graph. */

export interface AuditRequest {
  days: StagedDay[];
  devices: Device[];
  surroundings?: Surroundings;
  settings: Omit<JoinSettings, 'shape'> & ShapeSettings & { maxRejects: string };
}

export interface RollUpRequest extends AuditRequest {
  options: WriteOptions;
  /** A local path for each date, by the name of a slot length, and for `health`. */
  paths: Record<string, Record<string, string>>;
  lane?: Lane;
}

export interface RolledUp {
  audits: AuditedDay[];
  /** Keyed by date. */
  written: Record<string, Keyed<FileStamp>[]>;
}

function dropRepeats(day: JoinedDay): JoinedDay {
  return { ...day, fates: markRepeats(day, day.keys.length, correctedFates(day)) };
}

function stagedReadings(pipeline: Pipeline, { days }: AuditRequest): Flow<DayReadings> {
  return pipeline.create('Days', days).map('Read the staged readings', readDay);
}

function distinctReadings(
  pipeline: Pipeline,
  readings: Flow<DayReadings>,
  { devices, settings, surroundings = {} }: Omit<AuditRequest, 'days'>,
): Flow<MeasuredDay> {
  const data = { ...settings, shape: shapeOf(settings) };
  return readings
    .map('Join with the devices', joinDevices, { data, side: pipeline.create('Devices', [devices]) })
    .map('Drop repeats', dropRepeats)
    .map('Follow held values and meters', followInTime, { data: surroundings })
    .map('Measure each device', measureDevices);
}

function audit(readings: Flow<MeasuredDay>, { settings }: Pick<AuditRequest, 'settings'>): AuditedDay[] {
  return readings.map('Account for every row', auditDay, { data: settings }).collect('Audits');
}

/** The graph, from each day's readings on. */
export function rollUpReadings(
  pipeline: Pipeline,
  days: Flow<DayReadings>,
  request: Omit<RollUpRequest, 'days'>,
): RolledUp {
  const { options, paths } = request;
  const shape = shapeOf(request.settings);
  const readings = distinctReadings(pipeline, days, request);
  const quarters = readings.apply('Summarise 15min', summarise(QUARTERS));
  const slotsOf = (length: SlotLength): Flow<Keyed<Slot>> => {
    if (length.foldsFromQuarters) return quarters.apply(`Fold into ${length.name}`, foldInto(length));
    return length === QUARTERS ? quarters : readings.apply(`Summarise ${length.name}`, summarise(length));
  };
  const slotFiles = shape.lengths.map((length) => {
    const { name } = length;
    const files = slotsOf(length).apply(`Write ${name}`, writeDays({ shape, options, paths: paths[name]! }));
    return [name, files.collect(`Files of ${name}`)];
  });
  const health = readings.map('Write sensor health', writeHealth, { data: paths.health! }).collect('Health files');
  return { audits: audit(readings, request), written: { ...Object.fromEntries(slotFiles), health } };
}

export async function rollUpDays(request: RollUpRequest): Promise<RolledUp> {
  await prepareToWrite(request.options);
  return runPipeline((pipeline) => rollUpReadings(pipeline, stagedReadings(pipeline, request), request), request.lane);
}

/** The first half of the rollup alone, which tells whether a rebuild would fail or lose readings. */
export function auditDays(request: AuditRequest): Promise<AuditedDay[]> {
  return runPipeline((pipeline) =>
    audit(distinctReadings(pipeline, stagedReadings(pipeline, request), request), request),
  );
}

registerSteps(__filename, { readDay, joinDevices, dropRepeats, followInTime, measureDevices, auditDay, writeHealth });

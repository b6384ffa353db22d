import type { WriteOptions } from '../../formats/table';
import { readDay } from '../../ingest/staging/read-day';
import type { FileStamp } from '../../model/file-stamp';
import type { Device } from '../../model/rooms/devices';
import { QUARTERS, type SlotLength } from '../../model/rooms/lengths';
import { type ShapeSettings, shapeOf } from '../../model/rooms/shape';
import type { Flow, Keyed, Pipeline } from '../beam/flow';
import { registerSteps } from '../beam/steps';
import { correctedFates } from './corrections';
import { examineShard } from './examine-shard';
import type { Findings } from './findings';
import { followInTime } from './follow';
import { type JoinedDay, joinDevices, type ShardReadings } from './join-devices';
import { type MeasuredDay, measureDevices } from './measure-devices';
import type { JoinSettings } from './periods';
import { markRepeats } from './repeats';
import type { Shard } from './shards';
import { foldInto, type Slot, summarise } from './slots';
import { type SlotFiles, writeShards } from './write-slots';

/** The room rollup's graph, keyed by shard. */

/** What is the same for all days of a run. */
export interface Site {
  devices: Device[];
  settings: Omit<JoinSettings, 'shape'> & ShapeSettings & { maxRejects: string };
  options: WriteOptions;
}

export interface GraphRequest extends Site {
  form: SlotFiles['form'];
  /** A local path for each shard's key, by the name of a slot length. A length without is not rolled up. */
  paths: Record<string, Record<string, string>>;
}

export interface GraphOutputs {
  findings: Flow<Keyed<Findings>>;
  /** By the name of a slot length. */
  written: Record<string, Flow<Keyed<FileStamp>>>;
}

function readShard({ parts, ...shard }: Shard): ShardReadings {
  return { ...shard, ...readDay({ day: shard.day, parts }) };
}

function dropRepeats(day: JoinedDay): JoinedDay {
  return { ...day, fates: markRepeats(day, day.keys.length, correctedFates(day)) };
}

function distinctReadings(
  pipeline: Pipeline,
  readings: Flow<ShardReadings>,
  { devices, settings }: Site,
): Flow<MeasuredDay> {
  const data = { ...settings, shape: shapeOf(settings) };
  return readings
    .map('Join with the devices', joinDevices, { data, side: pipeline.create('Devices', [devices]) })
    .map('Drop repeats', dropRepeats)
    .map('Follow held values and meters', followInTime)
    .map('Measure each device', measureDevices);
}

/** The graph, from each shard's readings on. Without paths it is only its first half, which serves an audit. */
export function rollUpReadings(pipeline: Pipeline, shards: Flow<ShardReadings>, request: GraphRequest): GraphOutputs {
  const { options, form, paths } = request;
  const shape = shapeOf(request.settings);
  const readings = distinctReadings(pipeline, shards, request);
  let quarters: Flow<Keyed<Slot>> | undefined;
  const slotsOf = (length: SlotLength): Flow<Keyed<Slot>> => {
    if (length.foldsFromQuarters) return slotsOf(QUARTERS).apply(`Fold into ${length.name}`, foldInto(length));
    if (length !== QUARTERS) return readings.apply(`Summarise ${length.name}`, summarise(length));
    quarters ??= readings.apply('Summarise 15min', summarise(QUARTERS));
    return quarters;
  };
  const written = shape.lengths
    .filter(({ name }) => paths[name])
    .map((length) => {
      const write = writeShards({ shape, options, form, paths: paths[length.name]! });
      return [length.name, slotsOf(length).apply(`Write ${length.name}`, write)];
    });
  return { findings: readings.map('Account for every row', examineShard), written: Object.fromEntries(written) };
}

export function rollUpShards(pipeline: Pipeline, shards: Flow<Shard>, request: GraphRequest): GraphOutputs {
  return rollUpReadings(pipeline, shards.map('Read the staged readings', readShard), request);
}

registerSteps(__filename, { readShard, joinDevices, dropRepeats, followInTime, measureDevices, examineShard });

import type { Flow, Keyed, Pipeline } from '../../engine/beam/flow';
import { stepHost } from '../../engine/beam/step-host';
import { registerSteps } from '../../engine/beam/steps';
import { type DayReadings, readDay } from '../../engine/readings/read-day';
import { deserialised, type Serialised } from '../../engine/threads/serialised';
import type { WriteOptions } from '../../formats/table';
import type { FileStamp } from '../../model/file-stamp';
import type { Device } from '../../model/rooms/devices';
import { QUARTERS, type SlotLength } from '../../model/rooms/lengths';
import { type ShapeSettings, shapeOf } from '../../model/rooms/shape';
import { calibrate } from './calibrate';
import { chunksOf, withChunksAt } from './chunks';
import { withCorrections } from './corrections';
import { doubtChannels } from './doubt-channels';
import { examineShard } from './examine-shard';
import { rejectFaultCodes } from './fault-codes';
import type { Findings } from './findings';
import { followInTime } from './follow';
import { withFormulas } from './formulas';
import { followIntervals } from './intervals/follow-intervals';
import { withLengths } from './intervals/lengths';
import { type JoinedDay, joinDevices } from './join-devices';
import { withFileDoubts } from './leave-out';
import { measureDevices } from './measure-devices';
import type { JoinSettings } from './periods';
import { markRepeats } from './repeats';
import type { Shard } from './shards';
import { foldInto, type Slot, summarise } from './slots';
import { withStatedUnits } from './stated-units';
import { type SlotFiles, writeShards } from './write-slots';

/** The room rollup's graph, keyed by shard. */

/** What is the same for all days of a run. */
export interface Site {
  devices: Device[];
  settings: Omit<JoinSettings, 'shape'> & ShapeSettings & { maxRejects: string };
  options: WriteOptions;
}

export interface GraphRequest extends Omit<Site, 'devices'> {
  /** They serve one set of settings, since a thread keeps what it derives from both. */
  devices: Serialised<Device[]>;
  form: SlotFiles['form'];
  /** A location for each shard's key, by the name of a slot length. A length without is not rolled up. */
  paths: Record<string, Record<string, string>>;
}

export interface GraphOutputs {
  /** In the order in which they were read, each with its last fate. */
  readings: Flow<JoinedDay>;
  findings: Flow<Keyed<Findings>>;
  /** By the name of a slot length. */
  written: Record<string, Flow<Keyed<FileStamp>>>;
}

type WithDevices = { data: JoinSettings; side: Serialised<Device[]> };

/** One step, since a cluster starts a new stage at a side input, and would carry every reading into it. */
function readAndJoin({ parts, ...shard }: Shard, { data, side }: WithDevices): JoinedDay {
  const chunks = chunksOf(parts);
  const read = (paths: string[]): DayReadings => readDay({ day: shard.day, parts: withChunksAt(parts, chunks, paths) });
  return joinDevices({ ...shard, ...stepHost.reading(chunks, read) }, { data, side: deserialised(side) });
}

/** The fates of the join are changed in place. */
function judgeValues(day: JoinedDay, { data }: { data: JoinSettings }): JoinedDay {
  rejectFaultCodes(day);
  const timed = withLengths(day, data);
  calibrate(timed);
  return withFileDoubts(withStatedUnits(timed, data));
}

function dropRepeats(day: JoinedDay): JoinedDay {
  stepHost.count('rooms', day.rooms.length);
  const corrected = measureDevices(withCorrections(day));
  return { ...corrected, fates: markRepeats(corrected) };
}

/** The graph, from the join on. Without paths it is only its first half, which serves an audit. */
export function rollUpJoined(joined: Flow<JoinedDay>, request: Omit<GraphRequest, 'devices'>): GraphOutputs {
  const { options, form, paths } = request;
  const shape = shapeOf(request.settings);
  const readings = joined
    .map('Convert units, and reject fault codes', judgeValues, { data: { ...request.settings, shape } })
    .map('Drop repeats', dropRepeats)
    .map('Measure each device', measureDevices)
    .map('Doubt channels', doubtChannels, { data: request.settings })
    .map('Follow held values and meters', followInTime)
    .map('Follow intervals', followIntervals)
    .map('Measure what is left', measureDevices);
  let quarters: Flow<Keyed<Slot>> | undefined;
  const slotsOf = (length: SlotLength): Flow<Keyed<Slot>> => {
    if (length.foldsFromQuarters) return slotsOf(QUARTERS).apply(`Fold into ${length.name}`, foldInto(length));
    if (length !== QUARTERS) return readings.apply(`Summarise ${length.name}`, summarise(length));
    quarters ??= withFormulas(readings.apply('Summarise 15min', summarise(QUARTERS)), shape);
    return quarters;
  };
  const written = shape.lengths
    .filter(({ name }) => paths[name])
    .map((length) => {
      const write = writeShards({ shape, options, form, paths: paths[length.name]! });
      return [length.name, slotsOf(length).apply(`Write ${length.name}`, write)];
    });
  const findings = readings.map('Account for every row', examineShard, { data: { isAudit: written.length === 0 } });
  return { readings, findings, written: Object.fromEntries(written) };
}

export function rollUpShards(pipeline: Pipeline, shards: Flow<Shard>, request: GraphRequest): GraphOutputs {
  const data = { ...request.settings, shape: shapeOf(request.settings) };
  const side = pipeline.create('Devices', [request.devices]);
  return rollUpJoined(shards.map('Read, and join with the devices', readAndJoin, { data, side }), request);
}

registerSteps(__filename, {
  readAndJoin,
  judgeValues,
  dropRepeats,
  doubtChannels,
  followInTime,
  followIntervals,
  measureDevices,
  examineShard,
});

import { clusterOf } from '../../engine/beam/runner';
import type { Contents, DayJob, OpenJob } from '../../engine/days/job';
import { DEVICES, READINGS } from '../../engine/devices/tables';
import { noteRoomColumns, readDevices } from '../../engine/devices/tasks';
import { formulasOf } from '../../engine/expressions/formulas';
import { ROOMS_FOLDER, unitKeyOf } from '../../engine/output/rooms-folder';
import type { StagedDay } from '../../engine/readings/read-day';
import { STAGE_READINGS } from '../../engine/readings/stager';
import type { Attempt } from '../../engine/threads/attempt';
import { ZoneClock } from '../../formats/columns/zone-clock';
import { DAY_MS } from '../../model/calendar';
import { Interval } from '../../model/cells';
import { foldedKey } from '../../model/channels';
import { type Offsets, UTC_OFFSETS } from '../../model/real-time';
import { mergedMeasures } from '../../model/rooms/measure-settings';
import { type FirstUnits, takesUnits } from '../../model/rooms/measure-units';
import { kindOf, reachesAcrossDays } from '../../model/rooms/measures';
import type { RoomsJob } from '../../model/rooms/settings';
import { shapeOf } from '../../model/rooms/shape';
import { readOptionsOf } from '../../model/settings/reading';
import type { InputFile } from '../../storage/input-files';
import { contextsOf } from './basis';
import { edgeRulesOf } from './edges';
import { firstUnitsOf, unitWarnings } from './input-units';
import { withKeptSteps } from './kept-steps';
import { recipeOf } from './recipe';
import { type DayToRun, ROLLUP, ShardRunner } from './run-shards';
import { warningsOf } from './warnings';

/** Whether a file gives some rows intervals of their own. */
function statesLengths({ splits }: Contents): boolean {
  return splits.some(({ segments }) =>
    segments.some(({ stated }) => stated?.some(([, , interval]) => interval && interval !== Interval.ending)),
  );
}

async function open(opening: Attempt, settings: RoomsJob, [files]: InputFile[][]): Promise<OpenJob> {
  const { unit, plausible, maxRejects, format, formulaGuard, zone, measures, extraSlots } = settings;
  const shape = shapeOf(settings);
  const listing = { files: files!, options: readOptionsOf(settings), shape };
  const { devices, warnings } = await opening.threads.run(readDevices, listing, opening.signal);
  const reaches = shape.measures.some(reachesAcrossDays);
  const hasPlainAmounts = shape.measures.some((one) => kindOf(one).isIncrement && !one.intervalMs && !one.formula);
  const zoneClock = zone && (reaches || hasPlainAmounts) ? await ZoneClock.of(zone) : undefined;
  const distances = shape.measures
    .flatMap(({ intervalMs }) => (intervalMs ? [intervalMs / DAY_MS, -intervalMs / DAY_MS] : []))
    .filter(Number.isInteger);
  const twins = new Set(devices.filter(({ hasTwin }) => hasTwin).map(({ key }) => foldedKey(key)));
  function jobWith(firstUnits: FirstUnits, followsOwnIntervals?: boolean): OpenJob {
    const clock = reaches || followsOwnIntervals ? zoneClock : undefined;
    const offsetsOn = (day: number): Offsets => clock?.offsetsAround(day) ?? UTC_OFFSETS;
    const site = {
      devices,
      settings: {
        unit,
        plausible,
        maxRejects,
        measures,
        extraSlots,
        firstUnits,
        followsOwnIntervals,
        lacksZone: !zone,
      },
      options: { format, formulaGuard },
    };
    const runner = new ShardRunner(site);
    const withOffsets = (days: StagedDay[]): DayToRun[] =>
      days.map((day) => ({
        ...day,
        offsets: offsetsOn(day.day),
        distantOffsets: Object.fromEntries(distances.map((days) => [days, offsetsOn(day.day + days)])),
      }));
    return {
      over: (indexes) => jobWith(firstUnitsOf(indexes, devices, shape), hasPlainAmounts && indexes.some(statesLengths)),
      hasTraits: hasPlainAmounts || shape.measures.some((measure) => takesUnits(measure) && !measure.unit),
      dropsRepeats: true,
      twins,
      settled: Object.fromEntries(firstUnits.map(([measure, symbol]) => [unitKeyOf(measure), symbol])),
      recipeFor: (other) => recipeOf(other as RoomsJob, devices),
      contextOn: contextsOf({ ...settings, firstUnits }, shape, devices, clock && offsetsOn),
      edges: withKeptSteps(edgeRulesOf(shape, devices, offsetsOn, followsOwnIntervals), shape, devices),
      warnings,
      warningsOf: (tally, indexes) => [...unitWarnings(indexes, devices, unit), ...warningsOf(tally, devices)],
      notes: ({ threads, signal }) => threads.run(noteRoomColumns, listing, signal),
      audit: (attempt, days) => runner.audit(attempt, withOffsets(days)),
      async rollUp(attempt, days, paths): ReturnType<OpenJob['rollUp']> {
        const cluster = clusterOf(attempt.scope, settings);
        if (!cluster) return runner.rollUp(attempt, withOffsets(days), paths);
        return (await import('./submit-shards.js')).rollUpOnCluster(attempt, cluster, site, withOffsets(days), paths);
      },
    };
  }
  return jobWith([]);
}

export const ROOMS: DayJob<RoomsJob> = {
  ...ROOMS_FOLDER,
  name: 'rooms',
  title: 'room rollup',
  tasks: [readDevices, STAGE_READINGS, ROLLUP.rollUpDays],
  clusterGraphFile: require.resolve('./job-graph'),
  defaultFormat: 'json',
  inputs: [
    { setting: 'devices', table: DEVICES },
    { setting: 'readings', table: READINGS, corrections: 'corrections' },
  ],
  complete({ measure, ...settings }): RoomsJob {
    const complete = measure ? { ...settings, measures: mergedMeasures({ ...settings, measure }) } : settings;
    formulasOf(shapeOf(complete));
    return complete;
  },
  isByWallClock: true,
  openReadingsWriter: async (threads, settings) =>
    (await import('./readings-writer.js')).openReadingsWriter(threads, ROOMS.inputs, settings),
  open,
};

import { totalPerGroup } from '../../engine/aggregates/combine';
import type { Totals } from '../../engine/aggregates/totals';
import type { Graph } from '../../engine/batch/job';
import type { Flow, Keyed } from '../../engine/beam/flow';
import { runPipelineOn } from '../../engine/beam/run';
import { registerSteps } from '../../engine/beam/steps';
import { borrow } from '../../formats/columns/borrowed';
import { picked } from '../../model/batch/columns';
import { DAY_MS, HOUR_MS } from '../../model/calendar';
import { type Averages, averagesOf, Grouping } from './averages';
import { copierOf, joinParts, PARTS, type Part, prepareToCopy, writeParts } from './copies';
import { compareWithRange, decodeReadings, type Judged, type Readings, type Settings } from './readings';
import { writeAnalysis } from './write-analysis';

function hoursOfDay(times: Float64Array): Float64Array {
  const hours = borrow(Float64Array, times.length);
  for (let row = 0; row < times.length; row++) {
    hours[row] = Math.floor((times[row]! - Math.floor(times[row]! / DAY_MS) * DAY_MS) / HOUR_MS);
  }
  return hours;
}

function groupReadings(readings: Judged, { data }: { data: Settings }): Keyed<Totals>[] {
  const { sensors, locations, times, temperatures, humidities, isInRange } = readings;
  const chosen = (singles: Totals): Totals =>
    data.inRangeOnly
      ? picked(
          singles,
          Uint32Array.from(isInRange.keys()).filter((row) => isInRange[row]),
        )
      : singles;
  return [
    { key: Grouping.cell, value: { names: locations, numbers: hoursOfDay(times), sums: temperatures } },
    { key: Grouping.sensor, value: { names: sensors, sums: temperatures } },
    { key: Grouping.humidity, value: chosen({ names: locations, sums: humidities }) },
    ...(data.inRangeOnly ? [{ key: Grouping.location, value: chosen({ names: locations, sums: temperatures }) }] : []),
  ];
}

/** The pivot's margins come from its cells, which spares two passes over the readings. */
function addMargins(totals: Keyed<Totals>, { data }: { data: Settings }): Keyed<Totals>[] {
  if (totals.key !== Grouping.cell) return [totals];
  const { names, numbers, ...figures } = totals.value;
  const byLocation = data.inRangeOnly ? [] : [{ key: Grouping.location, value: { names, ...figures } }];
  return [totals, { key: Grouping.hour, value: { numbers, ...figures } }, ...byLocation];
}

async function averageAll(merged: AsyncIterable<Keyed<Totals>>, settings: Settings): Promise<Averages> {
  const totals: Keyed<Totals>[] = [];
  for await (const one of merged) totals.push(one);
  return averagesOf(
    await runPipelineOn('Totals', totals, (flow) =>
      flow.flatMap('Add the margins', addMargins, { data: settings }).apply('By margin', totalPerGroup).collect('All'),
    ),
  );
}

export const graph: Graph<Settings, Readings, Totals | Part> = {
  decoder: () => decodeReadings,
  prepare: ({ settings }) => prepareToCopy(settings),
  reduce(blocks, context): Flow<Keyed<Totals | Part>>[] {
    const readings = blocks.map('Compare with the range', compareWithRange, { data: context.settings });
    return [
      readings.map('Copy the rows', writeParts, { liveData: copierOf(context) }),
      readings
        .flatMap('Group in each way', groupReadings, { data: context.settings })
        .apply('By sensor, location and hour', totalPerGroup),
    ];
  },
  async finish(partials, results, context): Promise<void> {
    const parts = partials.all((key) => key === PARTS) as Part[];
    const copied = await joinParts(parts, results, context);
    const totals = partials.merged(totalPerGroup, (key) => key !== PARTS);
    await writeAnalysis(copied, await averageAll(totals, context.settings), results, context);
  },
};

registerSteps(__filename, { compareWithRange, writeParts, groupReadings, addMargins });

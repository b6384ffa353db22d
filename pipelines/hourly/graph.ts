import type { Graph } from '../../engine/batch/job';
import { describePlace, type Origins } from '../../engine/batch/partials';
import type { Rows } from '../../engine/batch/rows';
import type { Flow, Keyed } from '../../engine/beam/flow';
import { runPipelineOn } from '../../engine/beam/run';
import { registerSteps } from '../../engine/beam/steps';
import { quoted } from '../../formats/cell-text';
import { cutByRange, joined } from '../../model/batch/columns';
import type { SettingsOf } from '../../model/batch/settings';
import { DAY_MS, HOUR_MS, isoOfWallMs } from '../../model/calendar';
import { Pass } from '../../model/cells';
import { BadInput } from '../../model/faults';
import { HOURS, QUARTER_MS } from '../../model/rooms/lengths';
import { type Figure, kindOf } from '../../model/rooms/measures';
import { placeOf, type Shape, shapeOf } from '../../model/rooms/shape';
import { foldInto, type Slot, startOf } from '../rooms/slots';
import {
  emptySummaries,
  mergeSummaries,
  restoreFigures,
  type Summaries,
  type SummaryLayout,
  summaryLayoutOf,
} from '../rooms/summaries';
import { decodeSlots, type SlotRows } from './decode';
import { HourWriter } from './write-hours';

const SLOTS_PER_HOUR = HOUR_MS / QUARTER_MS;

interface Sources {
  shape: Shape;
  names: readonly string[];
  origins: Origins;
}

function cutIntoDays(rows: SlotRows): Keyed<SlotRows>[] {
  return cutByRange(rows, rows.starts, DAY_MS);
}

function slotTwice(rows: SlotRows, both: number[], { names, origins }: Sources): BadInput {
  const [first, second] = both.sort((a, b) => rows.pieces[a]! - rows.pieces[b]! || rows.lines[a]! - rows.lines[b]!);
  return new BadInput(
    `${describePlace(origins, rows, first!)} and ${describePlace(origins, rows, second!)} both hold the slot ` +
      `${isoOfWallMs(rows.starts[first!]!)} of ${quoted(names[rows.rooms[first!]!]!)}. ` +
      'Remove one of them, or leave a file out with --exclude.',
  );
}

function rowReader(
  rows: SlotRows,
  shape: Shape,
  layout: SummaryLayout,
): (row: number, into: Summaries, room: number) => void {
  let current = 0;
  const readers = shape.measures.map((measure) => {
    const figures = kindOf(measure)
      .columns(measure)
      .map(([, figure]) => figure);
    const columns = new Map(figures.map((figure) => [figure, rows[placeOf(shape, measure.name, figure)]!]));
    const figureOf = (figure: Figure): number | undefined => {
      const value = columns.get(figure)![current];
      return Number.isNaN(value) ? undefined : value;
    };
    const places = layout.places[measure.name]!;
    return (into: Summaries, room: number) => restoreFigures(into, room * layout.width, measure, places, figureOf);
  });
  return (row, into, room) => {
    current = row;
    for (const read of readers) read(into, room);
  };
}

/** The four slots of an hour, each for the rooms that have a row in that hour. */
function slotsOfHour(startMs: number, rows: SlotRows, sources: Sources): Slot[] {
  const numbers = [...new Set(rows.rooms)].sort((a, b) => a - b);
  const indexes = new Map(numbers.map((number, index) => [number, index]));
  const rooms = numbers.map((number) => sources.names[number]!);
  const layout = summaryLayoutOf(sources.shape);
  const readRow = rowReader(rows, sources.shape, layout);
  const slots = Array.from({ length: SLOTS_PER_HOUR }, (_, slot) => ({
    startMs: startMs + slot * QUARTER_MS,
    rooms,
    layout,
    summaries: emptySummaries(layout, rooms.length),
  }));
  // In the hour that a zone repeats, each slot comes twice.
  const takenBy = new Int32Array(rooms.length * SLOTS_PER_HOUR * 2).fill(-1);
  for (let row = 0; row < rows.rooms.length; row++) {
    const room = indexes.get(rows.rooms[row]!)!;
    const slot = (rows.starts[row]! - startMs) / QUARTER_MS;
    const cell = (room * SLOTS_PER_HOUR + slot) * 2 + Number(rows.passes[row] === Pass.second);
    if (takenBy[cell]! >= 0) throw slotTwice(rows, [takenBy[cell]!, row], sources);
    takenBy[cell] = row;
    // The second pass is summed apart, since a row can only be read into an empty summary.
    const isShared = takenBy[cell ^ 1]! >= 0;
    const summaries = isShared ? emptySummaries(layout, rooms.length) : slots[slot]!.summaries;
    readRow(row, summaries, room);
    if (isShared) mergeSummaries(layout, slots[slot]!.summaries, summaries);
  }
  return slots;
}

function slotsOfDay({ key, value }: Keyed<Iterable<SlotRows>>, { data }: { data: Sources }): Keyed<Slot>[] {
  const day = joined([...value]);
  return cutByRange(day, day.starts, HOUR_MS)
    .flatMap((hour) => slotsOfHour(Number(hour.key) * HOUR_MS, hour.value, data))
    .map((slot) => ({ key, value: slot }));
}

export function hoursOf(rowsByDay: Flow<Keyed<SlotRows>>, sources: Sources): Flow<Keyed<Slot>> {
  return rowsByDay
    .groupByKey('Gather each day')
    .flatMap('Cut into slots', slotsOfDay, { data: sources })
    .timestamp('Time each slot', startOf)
    .apply('Fold into hours', foldInto(HOURS));
}

/** Rows are first sorted into days on the disk, so that memory holds only a few days at a time. */
export const graph: Graph<SettingsOf<'hourly'>, SlotRows, SlotRows> = {
  unguardsNames: true,
  decoder({ settings }): (rows: Rows) => SlotRows {
    const shape = shapeOf(settings);
    return (rows) => decodeSlots(rows, shape);
  },
  reduce: (blocks) => [blocks.flatMap('Cut into days', cutIntoDays)],
  async finish(partials, results, { settings, names }): Promise<void> {
    const shape = shapeOf(settings);
    const table = results.open({ name: HOURS.name, columns: shape.columns });
    try {
      const writer = new HourWriter(table, shape, names, settings);
      for (const days of partials.rounds()) {
        const hours = await runPipelineOn('Rows by day', days, (rows) =>
          hoursOf(rows, { shape, names, origins: partials.origins }).collect('Hours'),
        );
        for (const { value } of hours.sort((a, b) => startOf(a) - startOf(b))) writer.write(value);
      }
      writer.end();
    } finally {
      table.close();
    }
  },
};

registerSteps(__filename, { cutIntoDays, slotsOfDay });

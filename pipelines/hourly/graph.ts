import { quoted } from '../../formats/cell-text';
import { cutByRange, joined } from '../../model/batch/columns';
import type { SettingsOf } from '../../model/batch/settings';
import { DAY_MS, HOUR_MS, isoOfWallMs } from '../../model/calendar';
import { Fold } from '../../model/cells';
import { BadInput } from '../../model/faults';
import { addPresence, addTemperatures, emptySummaries, SLOT_MS } from '../../model/rooms/summaries';
import { SCALES } from '../../model/rooms/temperature';
import type { Graph } from '../batch/job';
import { describePlace, type Origins } from '../batch/partials';
import type { Keyed } from '../beam/flow';
import { runPipelineOn } from '../beam/run';
import { registerSteps } from '../beam/steps';
import { foldIntoHours, type Slot, startOf } from '../rooms/slots';
import { decodeSlots, type SlotRows } from './decode';
import { HOURS } from './job';
import { HourWriter } from './write-hours';

const SLOTS_PER_HOUR = HOUR_MS / SLOT_MS;
const TICKS = SCALES.C.ticksPerMillionth;

interface Sources {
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

/** The four slots of an hour, each for the rooms that have a row in that hour. */
function slotsOfHour(startMs: number, rows: SlotRows, sources: Sources): Slot[] {
  const numbers = [...new Set(rows.rooms)].sort((a, b) => a - b);
  const indexes = new Map(numbers.map((number, index) => [number, index]));
  const rooms = numbers.map((number) => sources.names[number]!);
  const slots = Array.from({ length: SLOTS_PER_HOUR }, (_, slot) => ({
    startMs: startMs + slot * SLOT_MS,
    rooms,
    summaries: emptySummaries(rooms.length),
  }));
  // In the hour that a zone repeats, each slot comes twice.
  const takenBy = new Int32Array(rooms.length * SLOTS_PER_HOUR * 2).fill(-1);
  for (let row = 0; row < rows.rooms.length; row++) {
    const room = indexes.get(rows.rooms[row]!)!;
    const slot = (rows.starts[row]! - startMs) / SLOT_MS;
    const cell = (room * SLOTS_PER_HOUR + slot) * 2 + Number(rows.folds[row] === Fold.second);
    if (takenBy[cell]! >= 0) throw slotTwice(rows, [takenBy[cell]!, row], sources);
    takenBy[cell] = row;
    const { summaries } = slots[slot]!;
    addTemperatures(summaries, room, {
      count: rows.counts[row]!,
      min: rows.min[row]! * TICKS,
      max: rows.max[row]! * TICKS,
      mean: rows.mean[row]! * TICKS,
    });
    addPresence(summaries, room, rows.presence[row]);
  }
  return slots;
}

function slotsOfDay({ key, value }: Keyed<Iterable<SlotRows>>, { data }: { data: Sources }): Keyed<Slot>[] {
  const day = joined([...value]);
  return cutByRange(day, day.starts, HOUR_MS)
    .flatMap((hour) => slotsOfHour(Number(hour.key) * HOUR_MS, hour.value, data))
    .map((slot) => ({ key, value: slot }));
}

/** Rows are first sorted into days on the disk, so that memory holds only a few days at a time. */
export const graph: Graph<SettingsOf<'hourly'>, SlotRows, SlotRows> = {
  unguardsNames: true,
  decoder: () => decodeSlots,
  reduce: (blocks) => [blocks.flatMap('Cut into days', cutIntoDays)],
  finish: (partials, results, { settings, names }) =>
    results.write(HOURS, async (table) => {
      const writer = new HourWriter(table, names, settings);
      for (const days of partials.rounds()) {
        const hours = await runPipelineOn('Rows by day', days, (rows) =>
          rows
            .groupByKey('Gather each day')
            .flatMap('Cut into slots', slotsOfDay, { data: { names, origins: partials.origins } })
            .timestamp('Time each slot', startOf)
            .apply('Fold into hours', foldIntoHours)
            .collect('Hours'),
        );
        for (const { value } of hours.sort((a, b) => startOf(a) - startOf(b))) writer.write(value);
      }
      writer.end();
    }),
};

registerSteps(__filename, { cutIntoDays, slotsOfDay });

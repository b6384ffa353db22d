/**
 * A task that writes a day's readings as one table which gives the same slots. Only the rollup knows which of them
 * count, so its graph judges them first.
 */
import { runPipeline } from '../../engine/beam/run';
import { Fate } from '../../engine/ingest/fates';
import { MS_MASK, PASS_SHIFT } from '../../engine/readings/columns';
import { DAY_MEMORY, readDay } from '../../engine/readings/read-day';
import type { Block, OutputColumn } from '../../formats/table';
import { timestampText } from '../../formats/text-writer';
import { loadWriter } from '../../formats/writer';
import { type Decimals, decimalText, noDecimals, setLimbs } from '../../model/batch/decimals';
import { DAY_MS, MINUTE_MS } from '../../model/calendar';
import { LOOSE, MAX_MILLIONTHS, Mark, MILLION, Pass } from '../../model/cells';
import { idsOf } from '../../model/channels';
import type { Offsets } from '../../model/real-time';
import { type FirstUnits, unitOfMeasure } from '../../model/rooms/measure-units';
import { converterOf, STATED_UNITS, shownUnit } from '../../model/units';
import { withCorrections } from './corrections';
import type { JoinedDay } from './join-devices';
import { type GraphRequest, rollUpShards } from './rollup';
import type { Shard } from './shards';

export interface ReadingsRequest extends Omit<GraphRequest, 'form' | 'paths'> {
  shard: Shard;
  columns: readonly OutputColumn[];
  /** Without, those of unlisted channels are written too. */
  rooms?: string[];
  path: string;
}

const BLOCK_ROWS = 1 << 14;
const UNLISTED = Fate['unknown-channel'];
/** An implausible one is rejected again, unless the limits have changed. */
const WRITTEN = new Set<number>([Fate.used, Fate.empty, Fate.implausible]);
const WORDS = new Map<number, string>([
  [Mark.yes, 'true'],
  [Mark.no, 'false'],
]);

/** The rollup does not correct the readings of unlisted channels, but would once they are listed. */
function fatesOfUnlisted(day: JoinedDay): Uint8Array {
  return withCorrections({ ...day, fates: day.fates.map((fate) => (fate === UNLISTED ? Fate.used : UNLISTED)) }).fates;
}

/** Gives the places of the readings to write. It empties those that have no value but end a held one. */
function choose(day: JoinedDay, values: Float64Array, rooms?: readonly string[]): Uint32Array {
  const { fates, devices, times, periods } = day;
  const wanted = new Set(rooms ?? day.rooms);
  const isWanted = Uint8Array.from(periods.roomNumbers, (room) => Number(wanted.has(day.rooms[room]!)));
  const isWritten = Uint8Array.from(Object.values(Fate), (fate) => Number(WRITTEN.has(fate)));
  const unlisted = rooms ? undefined : fatesOfUnlisted(day);
  const chosen = new Uint32Array(fates.length);
  let count = 0;
  for (let i = 0; i < fates.length; i++) {
    const fate = fates[i]!;
    let isChosen = fate === UNLISTED ? unlisted?.[i] === Fate.used : isWanted[devices[i]!] === 1;
    if (isChosen && fate !== UNLISTED && !isWritten[fate]) {
      // In the repeated hour, a held value may be the same in both passes.
      const isOtherPass = fate === Fate.repeat && times[i]! >>> PASS_SHIFT === Pass.either;
      isChosen = Boolean(periods.measures[devices[i]!]?.holdMs) && (isOtherPass || fate === Fate.doubtful);
      if (fate === Fate.doubtful) values[i] = Mark.empty;
    }
    const value = values[i]!;
    if (isChosen && (value <= MAX_MILLIONTHS || value === Mark.empty || WORDS.has(value))) chosen[count++] = i;
  }
  return chosen.subarray(0, count);
}

/** A unit that a file gave to several channels at once is named only where it holds. */
function unitOf(
  { units, fates, devices, periods }: JoinedDay,
  reading: number,
  first?: FirstUnits,
): string | undefined {
  const unit = STATED_UNITS[units![reading]!];
  if (!unit || units![reading]! < LOOSE) return unit;
  const measure = fates[reading] === UNLISTED ? undefined : periods.measures[devices[reading]!];
  const to = measure && (measure.name === 'temperature' ? 'C' : unitOfMeasure(measure, first));
  return to && converterOf(unit, to) ? unit : undefined;
}

function setMillionths(decimals: Decimals, row: number, millionths: number): void {
  const rest = millionths % 1000;
  let places = 6;
  for (let fraction = (millionths % MILLION) | 0; places > 0 && fraction % 10 === 0; fraction /= 10) places--;
  setLimbs(decimals, row, (millionths - rest) / 1000, rest * 1e12, 1 + places);
}

function setText(decimals: Decimals, row: number, text: string): void {
  setLimbs(decimals, row, 0, 0, -1);
  decimals.long.set(row, text);
}

/** Only a time that needs an offset has one: that of a pass of the repeated hour. */
function timeText(day: number, time: number, { beforeMs, afterMs }: Offsets): string {
  const wall = timestampText(day * DAY_MS + (time & MS_MASK));
  const pass = time >>> PASS_SHIFT;
  if (pass !== Pass.first && pass !== Pass.second) return wall;
  const minutes = Math.round((pass === Pass.first ? beforeMs : afterMs) / MINUTE_MS);
  const digits = [Math.abs(minutes) / 60, Math.abs(minutes) % 60].map((part) => String(part | 0).padStart(2, '0'));
  return `${wall}${minutes < 0 ? '-' : '+'}${digits.join(':')}`;
}

function* blocksOf(day: JoinedDay, { shard, rooms, settings }: ReadingsRequest): Generator<Block> {
  // The graph has converted its own.
  const { times, values } = readDay(shard);
  const chosen = choose(day, values, rooms);
  const texts = day.keys.flatMap(idsOf);
  const numbersOfTimes = new Map<number, number>();
  const [sensors, channels, stamps] = [0, 1, 2].map(() => new Uint32Array(BLOCK_ROWS));
  for (let start = 0; start < chosen.length; start += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, chosen.length - start);
    const cells = noDecimals(count);
    for (let row = 0; row < count; row++) {
      const reading = chosen[start + row]!;
      const [time, value] = [times[reading]!, values[reading]!];
      sensors![row] = 2 * day.channels[reading]!;
      channels![row] = sensors![row]! + 1;
      let stamp = numbersOfTimes.get(time);
      if (stamp === undefined) {
        stamp = texts.push(timeText(day.day, time, shard.offsets!)) - 1;
        numbersOfTimes.set(time, stamp);
      }
      stamps![row] = stamp;
      if (value > MAX_MILLIONTHS) {
        if (value !== Mark.empty) setText(cells, row, WORDS.get(value)!);
        continue;
      }
      setMillionths(cells, row, value);
      const unit = day.units && unitOf(day, reading, settings.firstUnits);
      if (unit) setText(cells, row, `${decimalText(cells, row)} ${shownUnit(unit)}`);
    }
    yield { count, cells: [sensors!, channels!, stamps!, cells], texts };
  }
}

/** Gives the number of rows. */
export function writeReadings(request: ReadingsRequest): Promise<number> {
  return DAY_MEMORY.lendUntilDone(async () => {
    const [day] = await runPipeline((pipeline) => {
      const shards = pipeline.create('Shards', [request.shard]);
      return rollUpShards(pipeline, shards, { ...request, form: 'rows', paths: {} }).readings.collect('Readings');
    });
    const writer = (await loadWriter(request.options))(request.path, request.columns);
    let rows = 0;
    try {
      for (const block of blocksOf(day!, request)) {
        writer.writeBlock(block);
        rows += block.count;
      }
    } finally {
      writer.close();
    }
    return rows;
  });
}

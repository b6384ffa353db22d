/**
 * A task that writes a day's readings as one table which gives the same slots. Only the rollup knows which of them
 * count, so its graph judges them first.
 */
import { runPipeline } from '../../engine/beam/run';
import { Fate } from '../../engine/ingest/fates';
import { MS_MASK, PASS_SHIFT } from '../../engine/readings/columns';
import { DAY_MEMORY, readDay } from '../../engine/readings/read-day';
import { ZoneClock } from '../../formats/columns/zone-clock';
import type { Block, OutputColumn } from '../../formats/table';
import { timestampText } from '../../formats/text-writer';
import { loadWriter } from '../../formats/writer';
import { DAY_MS, dayOfWallMs, MINUTE_MS } from '../../model/calendar';
import { Interval, LOOSE, MAX_MILLIONTHS, Mark, MILLION, Pass } from '../../model/cells';
import { idsOf } from '../../model/channels';
import { type Decimals, decimalText, noDecimals, setLimbs } from '../../model/decimals';
import { instantOf, wallMsOf } from '../../model/real-time';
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
  zone?: string;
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

function withOffset(wallMs: number, offsetMs: number): string {
  const minutes = Math.round(offsetMs / MINUTE_MS);
  const digits = [Math.abs(minutes) / 60, Math.abs(minutes) % 60].map((part) => String(part | 0).padStart(2, '0'));
  return `${timestampText(wallMs)}${minutes < 0 ? '-' : '+'}${digits.join(':')}`;
}

/** Only a time that needs an offset has one: that of a pass of the repeated hour. */
function timeText({ day, offsets }: Shard, time: number): string {
  const [wallMs, pass] = [day * DAY_MS + (time & MS_MASK), time >>> PASS_SHIFT];
  if (pass !== Pass.first && pass !== Pass.second) return timestampText(wallMs);
  return withOffset(wallMs, pass === Pass.first ? offsets!.beforeMs : offsets!.afterMs);
}

/** The start and the end. They have offsets, since the clocks may change between them, unless the pass is unknown. */
function intervalTexts({ day, offsets }: Shard, time: number, lengthMs: number, clock?: ZoneClock): string[] {
  const [wallMs, pass] = [day * DAY_MS + (time & MS_MASK), time >>> PASS_SHIFT];
  const both = (atMs: number): number[] => [atMs + Math.min(lengthMs, 0), atMs + Math.max(lengthMs, 0)];
  if (!clock || pass === Pass.either) return both(wallMs).map(timestampText);
  return both(instantOf(offsets!, wallMs, pass === Pass.second)).map((atMs) => {
    const ownWallMs = wallMsOf(clock.offsetsAround(dayOfWallMs(atMs)), atMs);
    return withOffset(ownWallMs, ownWallMs - atMs);
  });
}

/** In ms, and negative if the reading's time is its end. */
function lengthOf({ fates, intervals, lengths }: JoinedDay, reading: number): number {
  if (fates[reading] !== UNLISTED) return lengths?.[reading] ?? 0;
  return intervals && intervals[reading] !== Interval.ending ? 1000 * intervals[reading]! : 0;
}

function* blocksOf(day: JoinedDay, request: ReadingsRequest, clock?: ZoneClock): Generator<Block> {
  const { shard, rooms, settings, columns } = request;
  // The graph has converted its own.
  const { times, values } = readDay(shard);
  const chosen = choose(day, values, rooms);
  const texts = day.keys.flatMap(idsOf);
  const hasEnds = columns.some(({ name }) => name === 'End');
  /** Where the texts of a time are. Those of an interval are its start and then its end. */
  const places = new Map<number | string, number>();
  const [sensors, channels, starts, ends] = [0, 1, 2, 3].map(() => new Uint32Array(BLOCK_ROWS));
  for (let start = 0; start < chosen.length; start += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, chosen.length - start);
    const cells = noDecimals(count);
    for (let row = 0; row < count; row++) {
      const reading = chosen[start + row]!;
      const value = values[reading]!;
      sensors![row] = 2 * day.channels[reading]!;
      channels![row] = sensors![row]! + 1;
      const lengthMs = hasEnds ? lengthOf(day, reading) : 0;
      // The order of an interval's file may have told its pass.
      const time = (lengthMs ? day.times : times)[reading]!;
      const key = lengthMs ? `${time} ${lengthMs}` : time;
      let place = places.get(key);
      if (place === undefined) {
        place = texts.length;
        places.set(key, place);
        texts.push(...(lengthMs ? intervalTexts(shard, time, lengthMs, clock) : [timeText(shard, time)]));
      }
      starts![row] = place;
      // An end that equals its start is none.
      ends![row] = lengthMs ? place + 1 : place;
      if (value > MAX_MILLIONTHS) {
        if (value !== Mark.empty) setText(cells, row, WORDS.get(value)!);
        continue;
      }
      setMillionths(cells, row, value);
      const unit = day.units && unitOf(day, reading, settings.firstUnits);
      if (unit) setText(cells, row, `${decimalText(cells, row)} ${shownUnit(unit)}`);
    }
    yield { count, cells: [sensors!, channels!, starts!, cells, ends!].slice(0, columns.length), texts };
  }
}

/** Gives the number of rows. */
export function writeReadings(request: ReadingsRequest): Promise<number> {
  return DAY_MEMORY.lendUntilDone(async () => {
    const [day] = await runPipeline((pipeline) => {
      const shards = pipeline.create('Shards', [request.shard]);
      return rollUpShards(pipeline, shards, { ...request, form: 'rows', paths: {} }).readings.collect('Readings');
    });
    const clock = request.zone ? await ZoneClock.of(request.zone) : undefined;
    const writer = (await loadWriter(request.options))(request.path, request.columns);
    let rows = 0;
    try {
      for (const block of blocksOf(day!, request, clock)) {
        writer.writeBlock(block);
        rows += block.count;
      }
    } finally {
      writer.close();
    }
    return rows;
  });
}

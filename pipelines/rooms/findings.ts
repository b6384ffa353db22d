import { FATE_NAMES } from '../../engine/ingest/fates';
import type { Rejected } from '../../model/accounting';
import { MAX_LISTED_REJECTS } from '../../model/accounting';
import type { Conflicts } from '../../model/days/conflicts';
import type { Coverage } from '../../model/days/day-record';
import { joinNotes, type Note } from '../../model/days/notes';
import { QUARTER_WORDS } from '../../model/days/quarters';
import type { UnknownChannel } from '../../model/days/tally';
import type { Doubt } from '../../model/notices/table';
import type { EdgeReading } from '../../model/rooms/borders';
import type { HealthSigns } from '../../model/rooms/health';

/** What is known of a device's day. All but the counts and the marks need a reading. */
export const DayStat = {
  /** Of its used readings. */
  count: 0,
  /** As the health file shows them. NaN stands for none. */
  min: 1,
  max: 2,
  firstMs: 3,
  lastMs: 4,
  longestGapMs: 5,
  /** In millionths as read. */
  lastValue: 6,
  /** The instant at which its last held value ends, or NaN. */
  heldUntilMs: 7,
  /** Of the readings that a rebuild may not lose. */
  distinctCount: 8,
  distinctFirstMs: 9,
  distinctLastMs: 10,
  /** 1 for at least one of a channel's devices, if it has any row at all. */
  isHeard: 11,
} as const;
export const FIGURES = Object.keys(DayStat).length;

/** How many of a file's bad values are of channels in doubt. */
export type Excused = [file: string, count: number];

/** What the readings of a shard show, as plain data. Nothing is cut short, so a day's shards merge without loss. */
export interface Findings {
  /** `FIGURES` for each device. */
  figures: Float64Array;
  /** Each device's quarters of an hour with a distinct reading. */
  quarters: Int32Array;
  /** Those of them in which every reading is out of range. */
  implausible: Int32Array;
  /** By device. Absent for a shape whose days stand alone. */
  borders?: Map<number, EdgeReading[]>;
  /** By device, for the few that have any. */
  signs: Map<number, HealthSigns>;
  /** By fate. */
  fateCounts: number[];
  /** By path. */
  rowsOfFiles: Map<string, number>;
  correctingFiles: string[];
  rejects: Rejected[];
  unknownChannels: UnknownChannel[];
  conflicts: Conflicts[];
  notes: Note[];
  doubts: Doubt[];
  excused: Excused[];
  coverage: Coverage;
}

/** By file, in the order of `files`, and then by reason. */
function mergeRejects(all: readonly Rejected[], files: readonly string[]): Rejected[] {
  const byFile = new Map(files.map((file) => [file, [] as Rejected[]]));
  for (const rejected of all) {
    const [byFate, fate] = [byFile.get(rejected.file)!, FATE_NAMES.indexOf(rejected.reason)];
    const { count = 0, lines = [] } = byFate[fate] ?? {};
    const first = [...lines, ...rejected.lines].sort((a, b) => a - b).slice(0, MAX_LISTED_REJECTS);
    byFate[fate] = { ...rejected, count: count + rejected.count, lines: first };
  }
  return [...byFile.values()].flat();
}

/** `places` has the place in the day of each shard's devices, and `files` the day's in the order of the input. */
export function mergeFindings(
  shards: readonly Findings[],
  places: readonly (readonly number[])[],
  files: readonly string[],
): Findings {
  const deviceCount = places.reduce((sum, { length }) => sum + length, 0);
  const figures = new Float64Array(deviceCount * FIGURES);
  const quarters = new Int32Array(deviceCount * QUARTER_WORDS);
  const implausible = new Int32Array(quarters.length);
  const borders = shards.some((shard) => shard.borders) ? new Map<number, EdgeReading[]>() : undefined;
  const signs = new Map<number, HealthSigns>();
  const rowsOfFiles = new Map<string, number>();
  for (const [shard, own] of shards.entries()) {
    for (const [device, place] of places[shard]!.entries()) {
      figures.set(own.figures.subarray(device * FIGURES, (device + 1) * FIGURES), place * FIGURES);
      for (let word = 0; word < QUARTER_WORDS; word++) {
        quarters[place * QUARTER_WORDS + word] = own.quarters[device * QUARTER_WORDS + word]!;
        implausible[place * QUARTER_WORDS + word] = own.implausible[device * QUARTER_WORDS + word]!;
      }
      if (own.signs.has(device)) signs.set(place, own.signs.get(device)!);
      if (own.borders?.has(device)) borders!.set(place, own.borders.get(device)!);
    }
    for (const [file, rows] of own.rowsOfFiles) rowsOfFiles.set(file, (rowsOfFiles.get(file) ?? 0) + rows);
  }
  const sumOf = (count: (own: Findings) => number): number => shards.reduce((sum, own) => sum + count(own), 0);
  return {
    figures,
    quarters,
    implausible,
    borders,
    signs,
    fateCounts: FATE_NAMES.map((_, fate) => sumOf(({ fateCounts }) => fateCounts[fate]!)),
    rowsOfFiles,
    correctingFiles: shards.flatMap(({ correctingFiles }) => correctingFiles),
    rejects: mergeRejects(
      shards.flatMap(({ rejects }) => rejects),
      files,
    ),
    unknownChannels: shards.flatMap(({ unknownChannels }) => unknownChannels),
    conflicts: shards.flatMap(({ conflicts }) => conflicts),
    notes: joinNotes(shards.flatMap(({ notes }) => notes)),
    doubts: shards.flatMap(({ doubts }) => doubts),
    excused: shards.flatMap(({ excused }) => excused),
    coverage: { covered: sumOf(({ coverage }) => coverage.covered), hours: sumOf(({ coverage }) => coverage.hours) },
  };
}

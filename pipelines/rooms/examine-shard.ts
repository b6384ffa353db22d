import type { Keyed } from '../../engine/beam/flow';
import { FATE_NAMES, Fate, FIRST_REJECT } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { lineOf } from '../../engine/readings/read-day';
import { MAX_LISTED_REJECTS, type Rejected } from '../../model/accounting';
import { Mark } from '../../model/cells';
import { markQuarter } from '../../model/days/quarters';
import type { UnknownChannel } from '../../model/days/tally';
import { conflictsOf } from './conflicts';
import { coverageOf } from './coverage';
import { DayStat, FIGURES, type Findings } from './findings';
import { signsOf } from './health-signs';
import { type MeasuredDay, measureDevices, shown } from './measure-devices';
import { notesOf } from './notes';
import { markRepeats } from './repeats';

function rejectsOf({ origins, fates, fateCounts }: MeasuredDay): Rejected[] {
  if (fateCounts.slice(FIRST_REJECT).every((count) => count === 0)) return [];
  const found = new Map<string, Rejected[]>();
  for (const origin of origins) {
    const { file, version, start, end } = origin;
    const byFate = found.get(file) ?? [];
    found.set(file, byFate);
    for (let i = start; i < end; i++) {
      const fate = fates[i]!;
      if (fate < FIRST_REJECT) continue;
      byFate[fate] ??= { file, version, reason: FATE_NAMES[fate]!, count: 0, lines: [] };
      if (byFate[fate].count++ < MAX_LISTED_REJECTS) byFate[fate].lines.push(lineOf(origin, i));
    }
  }
  return [...found.values()].flat();
}

const DOUBTED: readonly number[] = [Fate.implausible, Fate.flagged, Fate['meter-glitch'], Fate.doubtful, Fate.deleted];

/**
 * Implausible, flagged, doubtful and deleted readings and glitches count as distinct ones, so that a narrower `--plausible` or
 * `--quality`, or a neighbour's late reading, is a change and not a loss.
 */
function withDoubtedUsed(day: MeasuredDay): MeasuredDay {
  const { devices, values, periods } = day;
  // An empty reading ends a held value, so it may not be lost either.
  const countsEmpties = day.fateCounts[Fate.empty]! > 0 && periods.measures.some((measure) => measure?.holdMs);
  if (!countsEmpties && DOUBTED.every((fate) => day.fateCounts[fate] === 0)) return day;
  const fates = day.fates.map((fate, i) =>
    (fate === Fate.empty ? periods.measures[devices[i]!]?.holdMs : DOUBTED.includes(fate) && values[i] !== Mark.deleted)
      ? Fate.used
      : fate,
  );
  const all = measureDevices({ ...day, fates });
  return measureDevices({ ...all, fates: markRepeats(all) });
}

/** A fault code does not count as out of range, since later readings decide whether it is one. */
function implausibleQuartersOf({
  times,
  values,
  fates,
  devices,
  periods,
  quarters,
  fateCounts,
}: MeasuredDay): Int32Array {
  const outside = new Int32Array(quarters.length);
  if (fateCounts[Fate.implausible] === 0) return outside;
  const others = quarters.slice();
  for (const fate of DOUBTED.filter((one) => fateCounts[one]! > 0)) {
    for (let i = fates.indexOf(fate); i >= 0; i = fates.indexOf(fate, i + 1)) {
      const [device, value] = [devices[i]!, values[i]!];
      const isOutside = fate === Fate.implausible && (value < periods.least[device]! || value > periods.most[device]!);
      markQuarter(isOutside ? outside : others, device, times[i]! & MS_MASK);
    }
  }
  return outside.map((word, at) => word & ~others[at]!);
}

function unknownChannelsOf({ keys, channels, fates, fateCounts }: MeasuredDay): UnknownChannel[] {
  if (fateCounts[Fate['unknown-channel']] === 0) return [];
  const counts = new Uint32Array(keys.length);
  for (let i = 0; i < fates.length; i++) if (fates[i] === Fate['unknown-channel']) counts[channels[i]!]!++;
  return keys.map((key, channel) => ({ key, count: counts[channel]! })).filter(({ count }) => count > 0);
}

function figuresOf({ periods, figures, held, firstPeriods }: MeasuredDay, distinct: MeasuredDay): Float64Array {
  const all = new Float64Array(figures.length * FIGURES);
  for (let device = 0; device < figures.length; device++) {
    const { count, min, max, firstMs, lastMs, longestGapMs, lastValue } = figures[device]!;
    const at = device * FIGURES;
    all[at + DayStat.count] = count;
    all[at + DayStat.min] = count > 0 ? shown(periods, device, min) : Number.NaN;
    all[at + DayStat.max] = count > 0 ? shown(periods, device, max) : Number.NaN;
    all[at + DayStat.firstMs] = firstMs;
    all[at + DayStat.lastMs] = lastMs;
    all[at + DayStat.longestGapMs] = longestGapMs;
    all[at + DayStat.lastValue] = lastValue;
    all[at + DayStat.heldUntilMs] = Number.NaN;
    all[at + DayStat.distinctCount] = distinct.figures[device]!.count;
    all[at + DayStat.distinctFirstMs] = distinct.figures[device]!.firstMs;
    all[at + DayStat.distinctLastMs] = distinct.figures[device]!.lastMs;
  }
  for (const { device, untilMs } of held) all[device * FIGURES + DayStat.heldUntilMs] = untilMs.at(-1) ?? Number.NaN;
  for (const device of firstPeriods) if (device >= 0) all[device * FIGURES + DayStat.isHeard] = 1;
  return all;
}

/** Accounts for every reading of a shard. An audit writes no health file, so it needs no signs. */
export function examineShard(day: MeasuredDay, { data }: { data: { isAudit: boolean } }): Keyed<Findings> {
  const distinct = withDoubtedUsed(day);
  const rowsOfFiles = new Map<string, number>();
  for (const { file, start, end } of day.origins) rowsOfFiles.set(file, (rowsOfFiles.get(file) ?? 0) + end - start);
  const value = {
    figures: figuresOf(day, distinct),
    quarters: distinct.quarters,
    implausible: implausibleQuartersOf(day),
    borders: day.borders,
    signs: data.isAudit ? new Map() : signsOf(day),
    fateCounts: day.fateCounts,
    rowsOfFiles,
    correctingFiles: day.origins.flatMap(({ file, corrects }) => (corrects ? [file] : [])),
    rejects: rejectsOf(day),
    unknownChannels: unknownChannelsOf(day),
    conflicts: conflictsOf(day),
    notes: notesOf(day),
    doubts: day.doubts,
    excused: day.excused ?? [],
    coverage: coverageOf(day),
  };
  return { key: day.key, value };
}

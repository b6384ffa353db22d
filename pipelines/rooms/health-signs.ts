import { FATE_NAMES, Fate } from '../../engine/ingest/fates';
import { MS_MASK } from '../../engine/readings/columns';
import { DAY_MS, isoOfWallMs } from '../../model/calendar';
import { MAX_MILLIONTHS, MILLION } from '../../model/cells';
import { quartersOf } from '../../model/days/quarters';
import { isOn } from '../../model/rooms/borders';
import { ALTERNATING_READINGS, type FlatRun, type HealthSigns, restsAt, STUCK_MS } from '../../model/rooms/health';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { kindOf } from '../../model/rooms/measures';
import { columnsOf, type JoinedColumns } from './join-devices';
import { type MeasuredDay, shown } from './measure-devices';
import { Follow, type Timeline, timelinesOf } from './timelines';

/** What a day shows of a channel's health, beyond its counts and extremes. A sound channel has none of it. */

/** A run at the day's edge is noted from this length. Sound thermometers in offices repeat for up to 2.3 hours. */
const EDGE_RUN = { ms: DAY_MS - STUCK_MS, readings: 4 };
/** Enough to show that a gauge moves in any 4 hours. */
const SAMPLES_OF_A_DEVICE = 100;
/** The first and the last part of a day, and the time between. */
const PARTS = 3;

// Hot loops read these. V8 folds a module's own constants, but looks an import up on every use.
const [USED, MS, EDGE_MS] = [Fate.used, MS_MASK, EDGE_RUN.ms];

/** The rejects that are a known channel's own fault. */
const FAULTS: readonly number[] = [Fate.doubtful, Fate['bad-value'], Fate.implausible, Fate.flagged];

const timeAt = ({ day }: MeasuredDay, ms: number): string => isoOfWallMs(day * DAY_MS + ms);

/** For each device and part of its day, a value from a sample of the readings, or infinity if they differ. */
function sampleValues({ times, values, fates, devices }: JoinedColumns, spans: Int32Array, step: number): Float64Array {
  const seen = new Float64Array((spans.length / 2) * PARTS).fill(Number.NaN);
  for (let i = 0; i < fates.length; i += step) {
    if (fates[i] !== USED) continue;
    const device = devices[i]!;
    const ms = times[i]! & MS;
    const part = ms < spans[device * 2]! + EDGE_MS ? 0 : ms > spans[device * 2 + 1]! - EDGE_MS ? 2 : 1;
    const at = device * PARTS + part;
    if (seen[at] !== values[i]) seen[at] = Number.isNaN(seen[at]) ? values[i]! : Number.POSITIVE_INFINITY;
  }
  return seen;
}

function coprimeFrom(least: number, other: number): number {
  let [a, b] = [least, other];
  while (b > 0) [a, b] = [b, a % b];
  return a === 1 ? least : coprimeFrom(least + 1, other);
}

/** Held values are in order already, and those of a sensor that reports only changes never repeat. */
function heldWithoutRuns({ held }: MeasuredDay): Set<number> {
  const hasRun = (values: Float64Array): boolean =>
    values.some((value, i) => i > 1 && value === values[i - 1] && value === values[i - 2]);
  return new Set(held.filter(({ values }) => !hasRun(values)).map(({ device }) => device));
}

/** A run that counts fills a part of the day. A sample rules that out for most devices, so few are put in order. */
function mayRunFlat(day: MeasuredDay): boolean[] {
  const { figures, periods, fates } = day;
  const spans = new Int32Array(figures.flatMap(({ firstMs, lastMs }) => [firstMs, lastMs]));
  // Channels often take turns in a file, and a step with a factor of their number would miss some.
  const least = Math.ceil(fates.length / (figures.length || 1) / SAMPLES_OF_A_DEVICE) || 1;
  const seen = sampleValues(columnsOf(day), spans, coprimeFrom(least, Math.max(day.keys.length, 1)));
  const changing = heldWithoutRuns(day);
  return figures.map(({ count, min, max, firstMs, lastMs }, device) => {
    const measure = periods.measures[device];
    if (!measure || !kindOf(measure).isSampled) return false;
    if (count <= EDGE_RUN.readings || min === max || lastMs - firstMs < EDGE_MS || changing.has(device)) return false;
    return seen
      .subarray(device * PARTS, (device + 1) * PARTS)
      .some((value) => value !== Number.POSITIVE_INFINITY && !restsAt(measure.kind, measure.name, value));
  });
}

function flatRunsOf(day: MeasuredDay, { device, places, values }: Timeline): FlatRun[] {
  const { kind, name } = day.periods.measures[device]!;
  const runs: FlatRun[] = [];
  for (let first = 0, last = 0; first < values.length; first = ++last) {
    while (last + 1 < values.length && values[last + 1] === values[first]) last++;
    if (last - first + 1 < EDGE_RUN.readings || restsAt(kind, name, values[first]!)) continue;
    const [fromMs, untilMs] = [day.times[places[first]!]! & MS, day.times[places[last]!]! & MS];
    if (untilMs - fromMs < (first === 0 || last === values.length - 1 ? EDGE_MS : STUCK_MS)) continue;
    const [From, Until] = [timeAt(day, fromMs), timeAt(day, untilMs)];
    runs.push({ From, Until, Readings: last - first + 1, Value: shown(day.periods, device, values[first]!) });
  }
  return runs;
}

/** A sensor of changes repeats itself after a restart, so a tenth of its readings may. */
const mostRepeats = (readings: number): number => Math.floor(readings / 10);

/** With a reading in every slot, it makes no difference whether they are changes only. */
function mayAlternate({ figures, periods }: MeasuredDay, device: number): boolean {
  const { count, sum, min, max, longestGapMs } = figures[device]!;
  const measure = periods.measures[device];
  if (!kindOf(measure).isOnOff || measure!.holdMs || count < ALTERNATING_READINGS) return false;
  const isHalfOn = min === 0 && max === MILLION && Math.abs((2 * sum) / MILLION - count) <= 1 + mostRepeats(count);
  return isHalfOn && longestGapMs > QUARTER_MS;
}

function alternates({ periods }: MeasuredDay, { device, values }: Timeline): boolean {
  const measure = periods.measures[device]!;
  const repeats = values.filter((value, i) => i > 0 && isOn(measure, value) === isOn(measure, values[i - 1]!));
  return repeats.length <= mostRepeats(values.length);
}

interface Faulty {
  /** By fate. */
  counts: number[];
  lastMs: number;
  min: number;
  max: number;
}

function faultyDevices({ fates, devices, times, values, fateCounts }: MeasuredDay): Map<number, Faulty> {
  const faulty = new Map<number, Faulty>();
  if (FAULTS.every((fate) => fateCounts[fate] === 0)) return faulty;
  for (let i = 0; i < fates.length; i++) {
    if (fates[i] === USED || !FAULTS.includes(fates[i]!)) continue;
    if (!faulty.has(devices[i]!))
      faulty.set(devices[i]!, { counts: FATE_NAMES.map(() => 0), lastMs: 0, min: values[i]!, max: values[i]! });
    const one = faulty.get(devices[i]!)!;
    one.counts[fates[i]!]!++;
    one.lastMs = Math.max(one.lastMs, times[i]! & MS);
    one.min = Math.min(one.min, values[i]!);
    one.max = Math.max(one.max, values[i]!);
  }
  return faulty;
}

function signsOfRejects(day: MeasuredDay, device: number, { counts, lastMs, min, max }: Faulty): HealthSigns {
  const [used, measure] = [day.figures[device]!, day.periods.measures[device]];
  const rows = counts.reduce((sum, count) => sum + count, 0);
  const fate = counts[Fate.doubtful]! > 0 ? Fate.doubtful : counts.indexOf(Math.max(...counts));
  const outlastsReadings = used.count === 0 || (rows > 1 && lastMs > used.lastMs);
  const value = min === max && min < MAX_MILLIONTHS ? { Value: min / MILLION } : {};
  // The ledger's quarters of a channel include these rows, all but the unreadable ones.
  const hasOwnQuarters = kindOf(measure).isOnOff && used.count > 0 && rows > counts[Fate['bad-value']]!;
  return {
    ...((outlastsReadings || fate === Fate.doubtful) && {
      Rejected: { Rows: rows, Reason: FATE_NAMES[fate]!, LastTime: timeAt(day, lastMs), ...value },
    }),
    ...(hasOwnQuarters && !measure!.isNamed && { Quarters: quartersOf(day.quarters, device) }),
  };
}

/** By device. */
export function signsOf(day: MeasuredDay): Map<number, HealthSigns> {
  const signs = new Map<number, HealthSigns>();
  const note = (device: number, more: HealthSigns): unknown => signs.set(device, { ...signs.get(device), ...more });
  const follows = mayRunFlat(day).map((may, device) => (may || mayAlternate(day, device) ? Follow.used : Follow.none));
  for (const timeline of follows.includes(Follow.used) ? timelinesOf(day, day.offsets, follows) : []) {
    const isState = kindOf(day.periods.measures[timeline.device]).isOnOff;
    const runs = isState ? [] : flatRunsOf(day, timeline);
    if (runs.length > 0) note(timeline.device, { Flat: runs });
    if (isState && alternates(day, timeline)) note(timeline.device, { Alternates: true });
  }
  for (const [device, faulty] of faultyDevices(day)) note(device, signsOfRejects(day, device, faulty));
  return signs;
}

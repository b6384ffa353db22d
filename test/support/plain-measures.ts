/** The rules of every kind of measure, slowly and plainly, on a whole history without glitches. Times are ms, values millionths. */

export interface Line {
  channel: string;
  room: string;
  measure: {
    prefix: string;
    kind: string;
    decimals?: number;
    holdMs?: number;
    maxGapMs?: number;
    resets?: boolean | 'daily';
    net?: boolean;
  };
  fromMs: number;
  untilMs: number;
  /** In order of time. Null is an empty reading. */
  readings: { atMs: number; value: bigint | null }[];
}

const QUARTER_MS = 900_000;
const DAY_MS = 96 * QUARTER_MS;
const sum = (values) => values.reduce((total, value) => total + value, 0n);
const byValue = (a, b) => (a < b ? -1 : 1);

function rounded(numerator, denominator, decimals) {
  const divisor = denominator * 10n ** BigInt(6 - decimals);
  const size = (2n * (numerator < 0n ? -numerator : numerator) + divisor) / (2n * divisor);
  return numerator < 0n ? -size : size;
}

export function shown(units, decimals) {
  const digits = String(units < 0n ? -units : units).padStart(decimals + 1, '0');
  return `${units < 0n ? '-' : ''}${digits.slice(0, digits.length - decimals)}${decimals ? `.${digits.slice(-decimals)}` : ''}`;
}

const keptOf = ({ readings }: Line) =>
  readings.filter(({ value }) => value !== null) as { atMs: number; value: bigint }[];

function heldIn({ readings, measure, untilMs }: Line, startMs, endMs) {
  return readings
    .map(({ atMs, value }, i) => ({
      value,
      from: Math.max(atMs, startMs),
      until: Math.min(readings[i + 1]?.atMs ?? Infinity, atMs + measure.holdMs!, untilMs, endMs),
    }))
    .filter(({ value, from, until }) => value !== null && from < until);
}

function coveredSeconds(spans) {
  const edges = spans.flatMap(({ from, until }) => [from, until]).sort((a, b) => a - b);
  const covered = edges.map((ms, i) =>
    spans.some(({ from, until }) => from <= ms && ms < until) ? edges[i + 1] - ms : 0,
  );
  return covered.reduce((total, ms) => total + ms, 0) / 1000;
}

/** The pieces of a meter's steps that count. */
function stepsIn(line: Line, startMs, endMs) {
  const { decimals, maxGapMs, resets, net } = line.measure;
  const kept = keptOf(line);
  return kept.slice(1).flatMap((end, i) => {
    if (end.atMs <= startMs || kept[i]!.atMs >= endMs) return [];
    // A total that is stamped 00:00 closes the day before.
    const midnightOf = ({ atMs, value }) => Math.floor((atMs - Number(value > 0n)) / DAY_MS) * DAY_MS;
    const restarts = resets === 'daily' && midnightOf(end) > midnightOf(kept[i]!);
    const start = restarts ? { atMs: midnightOf(end), value: 0n } : kept[i]!;
    const [from, until] = [Math.max(start.atMs, startMs), Math.min(end.atMs, endMs)];
    const falls = end.value < start.value && !net;
    if (from >= until || end.atMs - start.atMs > maxGapMs! || (falls && !resets)) return [];
    const [base, stepMs] = [falls ? 0n : start.value, BigInt(end.atMs - start.atMs)];
    const registerAt = (ms) => rounded(base * stepMs + (end.value - base) * BigInt(ms - start.atMs), stepMs, decimals);
    return [{ from, until, use: registerAt(until) - registerAt(from) }];
  });
}

/** The time in which every line that is valid has a step. */
function meteredSeconds(lines: Line[], steps: ReturnType<typeof stepsIn>[], startMs, endMs) {
  const bounds = lines.flatMap(({ fromMs, untilMs }) => [fromMs, untilMs]).filter((ms) => ms > startMs && ms < endMs);
  const edges = [...bounds, ...steps.flat().flatMap(({ from, until }) => [from, until])].sort((a, b) => a - b);
  const isKnown = (ms) => {
    const valid = steps.filter((_, i) => lines[i]!.fromMs <= ms && ms < lines[i]!.untilMs);
    return valid.length > 0 && valid.every((own) => own.some(({ from, until }) => from <= ms && ms < until));
  };
  return edges.reduce((total, ms, i) => total + (isKnown(ms) ? edges[i + 1]! - ms : 0), 0) / 1000;
}

/** The columns of one measure, from a room's lines of it. */
export function plainColumns(measure: Line['measure'], lines: Line[], startMs: number, endMs: number) {
  const { prefix, kind, decimals = 0, holdMs } = measure;
  const values = lines.flatMap(keptOf).flatMap(({ atMs, value }) => (atMs >= startMs && atMs < endMs ? [value] : []));
  const spans = holdMs ? lines.flatMap((line) => heldIn(line, startMs, endMs)) : [];
  const figure = (numerator, denominator = 1n) => shown(rounded(numerator, denominator, decimals), decimals);
  const named = (columns) => Object.fromEntries(Object.entries(columns).map(([name, cell]) => [prefix + name, cell]));

  if (kind === 'amount') return named({ Sum: values.length > 0 ? figure(sum(values)) : '', Cnt: values.length });
  if (kind === 'meter') {
    const steps = lines.map((line) => stepsIn(line, startMs, endMs));
    const uses = steps.flat().map(({ use }) => use);
    return named({
      Use: uses.length > 0 ? shown(sum(uses), decimals) : '',
      Cnt: values.length,
      KnownSeconds: meteredSeconds(lines, steps, startMs, endMs),
    });
  }
  if (kind === 'gauge') {
    const weighed = holdMs
      ? spans.map(({ value, from, until }) => [value, BigInt(until - from)])
      : values.map((v) => [v, 1n]);
    const sorted = weighed.map(([value]) => value).sort(byValue);
    if (sorted.length === 0) return named({ Min: '', Max: '', Avg: '', Cnt: values.length });
    const Avg = figure(
      sum(weighed.map(([value, weight]) => value! * weight!)),
      sum(weighed.map(([, weight]) => weight)),
    );
    return named({ Min: figure(sorted[0]), Max: figure(sorted.at(-1)), Avg, Cnt: values.length });
  }
  const quarters = (endMs - startMs) / QUARTER_MS;
  const isOnIn = (_, i) =>
    plainColumns(measure, lines, startMs + i * QUARTER_MS, startMs + (i + 1) * QUARTER_MS)[prefix];
  const [ons, onSpans] = [values.filter((value) => value > 0n), spans.filter(({ value }) => value! > 0n)];
  return named({
    '': ons.length + onSpans.length > 0,
    Cnt:
      quarters > 1 && Number.isInteger(quarters)
        ? Array.from({ length: quarters }, isOnIn).filter(Boolean).length
        : ons.length,
    Readings: values.length,
    ...(holdMs && { Seconds: coveredSeconds(onSpans), KnownSeconds: coveredSeconds(spans) }),
  });
}

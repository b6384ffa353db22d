/** The rules of every kind of measure, slowly and plainly, on a whole history at once. Times are ms, values millionths. */

export interface Line {
  channel: string;
  room: string;
  measure: { prefix: string; kind: string; decimals?: number; holdMs?: number; maxGapMs?: number; resets?: boolean };
  fromMs: number;
  untilMs: number;
  /** In order of time. Null is an empty reading. */
  readings: { atMs: number; value: bigint | null }[];
}

const QUARTER_MS = 900_000;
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

/** The readings with a value, without a meter's glitches. */
export function keptOf({ readings, measure }: Line) {
  const all = readings.filter(({ value }) => value !== null) as { atMs: number; value: bigint }[];
  const kept: typeof all = [];
  for (const [i, reading] of all.entries()) {
    const [last, next] = [kept.at(-1), all.slice(i).find(({ value }) => value !== reading.value)];
    const isFramed = last && next && last.value <= next.value && next.atMs - last.atMs <= measure.maxGapMs!;
    if (measure.resets || !isFramed || (last.value <= reading.value && reading.value <= next.value)) kept.push(reading);
  }
  return kept;
}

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

function usesIn(line: Line, startMs, endMs) {
  const { decimals, maxGapMs, resets } = line.measure;
  const kept = keptOf(line);
  return kept.slice(1).flatMap((end, i) => {
    const start = kept[i]!;
    const [from, until] = [Math.max(start.atMs, startMs), Math.min(end.atMs, endMs)];
    const falls = end.value < start.value;
    if (from >= until || end.atMs - start.atMs > maxGapMs! || (falls && !resets)) return [];
    const [base, stepMs] = [falls ? 0n : start.value, BigInt(end.atMs - start.atMs)];
    const registerAt = (ms) => rounded(base * stepMs + (end.value - base) * BigInt(ms - start.atMs), stepMs, decimals);
    return [registerAt(until) - registerAt(from)];
  });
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
    const uses = lines.flatMap((line) => usesIn(line, startMs, endMs));
    return named({ Use: uses.length > 0 ? shown(sum(uses), decimals) : '', Cnt: values.length });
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

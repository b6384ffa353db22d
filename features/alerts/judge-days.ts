/** Reads the rows and the health that are new to a folder's alerts. It runs in a thread, and writes nothing. */
import { formulasOf } from '../../engine/expressions/formulas';
import { type BuiltOutput, builtDays, openBuiltOutput, type SlotFile } from '../../engine/output/built-output';
import { readHealth, readHealthDays } from '../../engine/output/read-health';
import { readSlots, type SlotBlock } from '../../engine/output/read-slots';
import { addDays, DAY_MS } from '../../model/calendar';
import type { Alert, AlertRule } from '../../model/night/alert-rules';
import { type Finding, findingsOf } from '../../model/rooms/health-findings';
import { QUARTER_MS } from '../../model/rooms/lengths';
import { kindOf } from '../../model/rooms/measures';
import { placeOf, type Shape, type SlotColumn } from '../../model/rooms/shape';
import { shortDigest } from '../../storage/owner';
import type { AlertsRecord, SensorsRecord, Watch } from './record';
import { RuleJudge } from './rules';
import { isSilenceSpreading, judgeSensors } from './sensors';

export interface Hearing {
  output: string;
  record: AlertsRecord;
  rules: AlertRule[];
  /** The run's own day. */
  date: string;
  /** The first day for a rule that is new. */
  from: string;
  /** Wall ms. A slot that ends later may yet get readings. */
  untilMs: number;
  isLive: boolean;
  /** What `live` follows. MQTT may lose what is sent while nobody listens, and files come late. */
  source: 'mqtt' | 'kafka' | 'files';
  /** Whether the sensors are judged now, never, or as they last were. */
  sensors: 'judge' | 'off' | 'leave';
}

/** The most days that a run catches up on. */
const MAX_DAYS = 31;
/** After a pause of this length, the sensors get as long to be heard again before any is called silent. */
const PAUSE_MS = 2 * QUARTER_MS;

/**
 * The places of the `KnownSeconds` that tell whether a column is whole. A meter's use of a slot, and what a formula
 * makes of it, grows until the first reading after the slot.
 */
function coversOf(shape: Shape, column: number): number[] {
  const { measure, figure } = shape.columns[column]!;
  const formula = formulasOf(shape).find((one) => one.measure === measure);
  if (formula) return formula.uses.flatMap((used) => coversOf(shape, used));
  const isSpread = figure === 'use' || figure === 'sum';
  return isSpread ? [placeOf(shape, measure!.name, 'knownSeconds')].filter((place) => place >= 0) : [];
}

/** Reads a column's figure, or NaN. A state is printed as off while it is unknown, as a held one or a formula's can be. */
function figureReader(shape: Shape, column: number): (cells: SlotBlock['cells'], row: number) => number {
  const { measure, figure } = shape.columns[column] as Required<SlotColumn>;
  const covers = coversOf(shape, column);
  const isState = kindOf(measure).isOnOff && figure !== 'readings' && figure !== 'knownSeconds';
  const evidence = isState ? placeOf(shape, measure.name, measure.formula ? 'readings' : 'knownSeconds') : -1;
  return (cells, row) => {
    const read = (place: number): number => Number(cells[place]![row] ?? Number.NaN);
    if (covers.some((known) => read(known) < QUARTER_MS / 1000)) return Number.NaN;
    return evidence >= 0 && read(evidence) === 0 && read(column) === 0 ? Number.NaN : read(column);
  };
}

/** Gives the rooms that the day has. */
async function judgeRows(
  output: BuiltOutput,
  file: SlotFile,
  judges: readonly RuleJudge[],
  untilMs: number,
  onAlert: (alert?: Alert) => void,
): Promise<Set<string>> {
  const row = new Float64Array(output.shape.columns.length + 1).fill(Number.NaN);
  const used = [...new Set(judges.flatMap(({ condition }) => condition.uses))];
  const readers = used.map((column) => figureReader(output.shape, column));
  const byRoom: RuleJudge[][] = [];
  let rooms: readonly string[] = [];
  await readSlots(output, file, ({ count, cells, texts }) => {
    rooms = texts;
    for (const room of texts.slice(byRoom.length)) byRoom.push(judges.filter(({ takesRoom }) => takesRoom(room)));
    const [times, names] = cells;
    for (let at = 0; at < count; at++) {
      if (times[at]! + QUARTER_MS > untilMs) continue;
      for (const [index, column] of used.entries()) row[column] = readers[index]!(cells, at);
      for (const judge of byRoom[names[at]!]!) onAlert(judge.judge(texts[names[at]!]!, times[at]!, row));
    }
  });
  return new Set(rooms);
}

type Judged<Keys extends keyof AlertsRecord> = Pick<AlertsRecord, Keys | 'open'> & { alerts: Alert[] };

/** The end of the slot with the newest reading of the last two days. A file that has yet to come has what follows. */
async function deliveredUntilMs({ ledger }: BuiltOutput, date: string): Promise<number> {
  const yesterday = addDays(date, -1);
  for (const day of [date, yesterday]) {
    const times = (await readHealth(ledger, day))?.channels.flatMap(({ LastTime }) => LastTime ?? []) ?? [];
    if (times.length > 0) return (Math.floor(Date.parse(`${times.sort().at(-1)}Z`) / QUARTER_MS) + 1) * QUARTER_MS;
  }
  return Date.parse(yesterday);
}

async function judgeRules(hearing: Hearing, output: BuiltOutput): Promise<Judged<'rules' | 'seen'>> {
  const { record, date } = hearing;
  const alerts: Alert[] = [];
  if (hearing.rules.length === 0) return { alerts, open: [], rules: [], seen: {} };
  const rules = hearing.rules.map((rule) => {
    const digest = shortDigest(JSON.stringify(rule));
    const known = record.rules.find(({ name }) => name === rule.name);
    // Slots that held by another wording do not count towards this one.
    const watches =
      known?.digest === digest ? known.watches : known?.watches.map(([room, lastMs]): Watch => [room, lastMs]);
    return { name: rule.name, digest, from: known?.from ?? hearing.from, watches: watches ?? [] };
  });
  const from = [rules.map((rule) => rule.from).sort()[0]!, addDays(date, -MAX_DAYS)].sort()[1]!;
  const range = { from: [from, date].sort()[0]!, until: date };
  const followsFiles = hearing.isLive && hearing.source === 'files';
  const untilMs = Math.min(hearing.untilMs, followsFiles ? await deliveredUntilMs(output, date) : Infinity);
  const judges = hearing.rules.map((rule, at) => new RuleJudge(rule, output.shape, rules[at]!.watches, record.open));
  const onAlert = (alert?: Alert): unknown => alert && alerts.push(alert);
  const seen = { ...record.seen };
  let settled = '';
  for await (const day of builtDays({ ...output, range }, '15min')) {
    const stamp = day.file && day.record?.build?.files[day.file.key];
    if (!stamp) continue;
    const startMs = Date.parse(day.date);
    const quarters = Math.floor(Math.min(untilMs - startMs, DAY_MS) / QUARTER_MS);
    const version = shortDigest(JSON.stringify([stamp, quarters, rules.map(({ digest }) => digest)]));
    // A day stays open for late readings until the next one has been followed by another.
    settled = addDays(day.date, -1);
    if (seen[day.date] === version) continue;
    seen[day.date] = version;
    const due = judges.filter((_, at) => rules[at]!.from <= day.date);
    const rooms = await judgeRows(output, day.file!, due, untilMs, onAlert);
    for (const judge of due) {
      for (const { locationId: room, at } of judge.open.values())
        if (at < day.date && !(rooms.has(room) && judge.takesRoom(room))) onAlert(judge.end(room, startMs));
    }
  }
  return {
    alerts: alerts.sort((a, b) => Date.parse(`${a.at}Z`) - Date.parse(`${b.at}Z`)),
    open: judges.flatMap(({ open }) => [...open.values()]),
    rules: rules.map((rule, at) => ({ ...rule, from: [rule.from, settled].sort()[1]!, watches: judges[at]!.watches })),
    seen: Object.fromEntries(Object.entries(seen).filter(([day]) => day >= settled)),
  };
}

/** Rounds that are always far apart count every other time. */
function followedUntil(nowMs: number, before: SensorsRecord['followed']): SensorsRecord['followed'] {
  const slotMs = Math.floor(nowMs / QUARTER_MS) * QUARTER_MS;
  const isBack = !before || (slotMs - before.slotMs >= PAUSE_MS && before.slotMs > before.resumedMs);
  return { slotMs, resumedMs: isBack ? nowMs : before.resumedMs };
}

async function judgeHealth(hearing: Hearing, { ledger }: BuiltOutput): Promise<Judged<'sensors'> & { lines: number }> {
  const { record, date, untilMs: nowMs, isLive } = hearing;
  if (hearing.sensors === 'off') return { alerts: [], open: [], sensors: undefined, lines: 0 };
  const { sensors } = record;
  const open = record.open.filter(({ sensorId }) => sensorId !== undefined);
  const asBefore = { alerts: [], open, sensors, lines: 0 };
  // Last night's run knows less than today's rounds.
  if (hearing.sensors === 'leave' || date < (sensors?.date ?? '')) return asBefore;
  const days = await readHealthDays(ledger, { until: date });
  if (days.at(-1)?.date !== date) return asBefore;
  const liveSinceMs = sensors?.liveSinceMs ?? (isLive ? nowMs : undefined);
  const followed = isLive && hearing.source === 'mqtt' ? followedUntil(nowMs, sensors?.followed) : undefined;
  const isJustBack = followed !== undefined && nowMs - followed.resumedMs < PAUSE_MS;
  const later = (ms: number): Finding[] =>
    findingsOf(days, isLive ? { nowMs: nowMs + ms, sinceMs: liveSinceMs! } : undefined);
  const all = later(0);
  const waits = isJustBack || (isLive && isSilenceSpreading(all, later, open));
  const findings = all.filter(({ kind }) => kind !== 'silent' || !waits);
  const { past, ...judged } = judgeSensors(findings, days, { open, past: sensors?.past ?? [] });
  const lines = days.reduce((sum, { channels }) => sum + channels.length, 0);
  return { ...judged, sensors: { date, liveSinceMs, followed, past }, lines };
}

/** Gives the record without the new `alerts`, and how many lines of health it took. */
export async function judgeDays(hearing: Hearing): Promise<{ record: AlertsRecord; alerts: Alert[]; lines: number }> {
  const output = await openBuiltOutput({ output: hearing.output, from: hearing.date, until: hearing.date });
  const { alerts, open, ...ofRules } = await judgeRules(hearing, output);
  const health = await judgeHealth(hearing, output);
  return {
    record: { ...hearing.record, ...ofRules, sensors: health.sensors, open: [...open, ...health.open] },
    alerts: [...alerts, ...health.alerts],
    lines: health.lines,
  };
}

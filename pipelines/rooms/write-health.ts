import { closeSync, openSync, writeFileSync } from 'node:fs';
import { clockOf, dateOfDay, isoOfWallMs } from '../../model/calendar';
import { MILLION } from '../../model/cells';
import { idsOf } from '../../model/channels';
import type { FileStamp } from '../../model/file-stamp';
import { UTC_OFFSETS } from '../../model/real-time';
import { BATTERY } from '../../model/rooms/devices';
import type { ChannelHealth, HealthSigns } from '../../model/rooms/health';
import { stampOf } from '../../storage/disk';
import { DayStat, FIGURES } from './findings';
import type { DeviceTable } from './periods';
import type { Shard } from './shards';

/** Writes a `ChannelHealth` for each device. Its lines are spelled here, since `JSON.stringify` takes thrice as long. */

const FLUSH_LENGTH = 1 << 16;

/** What stays the same from day to day, by device. */
interface Heads {
  texts: string[];
  /** A number for each sensor. */
  sensors: number[];
}

const headsOfTables = new WeakMap<DeviceTable, Heads>();

function headsOf(table: DeviceTable): Heads {
  if (headsOfTables.has(table)) return headsOfTables.get(table)!;
  const { rooms, periods } = table;
  const heads: Heads = { texts: [], sensors: [] };
  const numbers = new Map<string, number>();
  for (const [device, key] of periods.keys.entries()) {
    const [SensorId, ChannelId] = idsOf(key);
    const [ChannelType, LocationId] = [periods.types[device]!, rooms[periods.roomNumbers[device]!]!];
    const head = { SensorId, ChannelId, ChannelType, LocationId } satisfies Partial<ChannelHealth>;
    heads.texts.push(JSON.stringify(head).slice(0, -1));
    if (!numbers.has(SensorId)) numbers.set(SensorId, numbers.size);
    heads.sensors.push(numbers.get(SensorId)!);
  }
  headsOfTables.set(table, heads);
  return heads;
}

/** By sensor: where the figures are of its battery with the last reading. */
function batteriesOf(figures: Float64Array, { periods }: DeviceTable, sensors: readonly number[]): Map<number, number> {
  const batteries = new Map<number, number>();
  for (let device = 0, at = 0; device < sensors.length; device++, at += FIGURES) {
    if (periods.types[device] !== BATTERY || figures[at + DayStat.count] === 0) continue;
    const other = batteries.get(sensors[device]!);
    if (other === undefined || figures[at + DayStat.lastMs]! > figures[other + DayStat.lastMs]!)
      batteries.set(sensors[device]!, at);
  }
  return batteries;
}

const orNull = (number: number): number | null => (Number.isNaN(number) ? null : number);

export function* healthLines(
  { day, offsets = UTC_OFFSETS }: Pick<Shard, 'day' | 'offsets'>,
  table: DeviceTable,
  figures: Float64Array,
  signs?: ReadonlyMap<number, HealthSigns>,
): Generator<string> {
  const { periods } = table;
  const date = dateOfDay(day);
  const { texts, sensors } = headsOf(table);
  const batteries = batteriesOf(figures, table, sensors);
  const wallTimeOf = (atMs: number): string =>
    Number.isNaN(atMs)
      ? 'null'
      : `"${isoOfWallMs(atMs + (atMs < offsets.changeMs ? offsets.beforeMs : offsets.afterMs))}"`;

  for (let device = 0, at = 0; device < texts.length; device++, at += FIGURES) {
    const [count, firstMs, lastMs] = [
      figures[at + DayStat.count]!,
      figures[at + DayStat.firstMs]!,
      figures[at + DayStat.lastMs]!,
    ];
    const [fromMs, untilMs, measure] = [periods.fromMs[device]!, periods.untilMs[device]!, periods.measures[device]];
    const gapMs =
      count > 0 ? Math.max(firstMs - fromMs, figures[at + DayStat.longestGapMs]!, untilMs - lastMs) : untilMs - fromMs;
    const battery = batteries.get(sensors[device]!);
    const times =
      count > 0 ? `"${date}T${clockOf(firstMs)}","LastTime":"${date}T${clockOf(lastMs)}"` : 'null,"LastTime":null';
    const level = battery === undefined ? null : figures[battery + DayStat.lastValue]! / MILLION;
    const kind = measure?.isNamed ? `,"Kind":"${measure.kind}"` : '';
    const held = measure?.holdMs ? `,"HeldUntil":${wallTimeOf(figures[at + DayStat.heldUntilMs]!)}` : '';
    const rare = signs?.has(device) && JSON.stringify(signs.get(device)).slice(1, -1);
    const range = `"Min":${orNull(figures[at + DayStat.min]!)},"Max":${orNull(figures[at + DayStat.max]!)}`;
    yield `${texts[device]},"Readings":${count},"FirstTime":${times},"LongestGapSeconds":${gapMs / 1000},${range},"LastBattery":${level}${kind}${held}${rare ? `,${rare}` : ''}}\n`;
  }
}

export function writeLines(path: string, lines: Iterable<string>): FileStamp {
  const file = openSync(path, 'w');
  try {
    let text = '';
    for (const line of lines) {
      text += line;
      if (text.length < FLUSH_LENGTH) continue;
      writeFileSync(file, text);
      text = '';
    }
    writeFileSync(file, text);
  } finally {
    closeSync(file);
  }
  return stampOf(path);
}

/** What the staged files' units mean for a run, before any day is read. */
import type { Contents } from '../../engine/days/job';
import type { FileIndex } from '../../engine/readings/file-index';
import { DAY_MS } from '../../model/calendar';
import { LOOSE, Stated } from '../../model/cells';
import { type ChannelKey, channelNameOf, foldedKey } from '../../model/channels';
import { warningOf } from '../../model/notices/table';
import type { Device } from '../../model/rooms/devices';
import { type FirstUnits, isFirm, takesUnits } from '../../model/rooms/measure-units';
import type { Shape } from '../../model/rooms/shape';
import type { Unit } from '../../model/rooms/temperature';
import { quantityOf, STATED_UNITS, shownUnit } from '../../model/units';

const byFoldedKey = new WeakMap<readonly Device[], Map<string, Device[]>>();

function periodsOf(devices: readonly Device[], key: ChannelKey): Device[] {
  if (!byFoldedKey.has(devices)) {
    const byKey = new Map<string, Device[]>();
    for (const device of devices)
      byKey.set(foldedKey(device.key), [...(byKey.get(foldedKey(device.key)) ?? []), device]);
    byFoldedKey.set(devices, byKey);
  }
  const periods = byFoldedKey.get(devices)!.get(foldedKey(key)) ?? [];
  return periods.filter((device) => !device.hasTwin || device.key === key);
}

/** Each device that a file states a unit for, on each day. */
function* statedIn(
  { splits }: Contents,
  devices: readonly Device[],
): Generator<{ day: number; device: Device; unit: number }> {
  for (const { day, stated = [] } of splits.flatMap(({ segments }) => segments)) {
    for (const [key, unit] of stated) {
      for (const device of periodsOf(devices, key))
        if (device.validFromMs < (day + 1) * DAY_MS && device.validUntilMs > day * DAY_MS) yield { day, device, unit };
    }
  }
}

/** Loose degrees, as a source's `unit` gives every row, are meant for the thermometers. */
const NAMES_NO_UNIT = [Stated.kelvinOrThousands, ...[Stated.F, Stated.C, Stated.K].map((unit) => unit | LOOSE)];

/** The devices come before any file, and a sure unit before a loose one. Neither depends on the order of the files. */
export function firstUnitsOf(indexes: readonly Contents[], devices: readonly Device[], shape: Shape): FirstUnits {
  const open = new Set(shape.measures.filter((one) => takesUnits(one) && !one.unit).map(({ name }) => name));
  if (open.size === 0) return [];
  const first = new Map<string, { rank: number; symbol: string }>();
  const offer = ({ type }: Device, rank: number, symbol?: string): void => {
    const best = first.get(type);
    if (symbol && open.has(type) && (!best || rank < best.rank || (rank === best.rank && symbol < best.symbol)))
      first.set(type, { rank, symbol });
  };
  for (const device of devices)
    if (device.unit && quantityOf(device.unit)) offer(device, Number.NEGATIVE_INFINITY, device.unit);
  for (const index of indexes) {
    for (const { day, device, unit } of statedIn(index, devices))
      if (!NAMES_NO_UNIT.includes(unit)) offer(device, isFirm(unit) ? day : day + 2 ** 30, STATED_UNITS[unit]);
  }
  return [...first].map(([measure, { symbol }]) => [measure, symbol]);
}

/** Where a file overrules a unit that the user gave. The default is nobody's statement. */
export function unitWarnings(indexes: readonly FileIndex[], devices: readonly Device[], flag?: Unit): string[] {
  const clashes = indexes.flatMap((index) => {
    const { path: file, settings } = index.file;
    for (const { device, unit } of statedIn(index, devices)) {
      const usual = device.type === 'temperature' ? (settings?.unit ?? flag) : undefined;
      const [set, own] = [device.unit ?? usual, STATED_UNITS[unit]];
      if (!set || !own || set === own || quantityOf(set) !== quantityOf(own)) continue;
      const by = device.unit ? 'the devices say' : settings?.unit ? 'its source says' : '--unit says';
      return { file, channel: channelNameOf(device.key), own: shownUnit(own), by, set: shownUnit(set) };
    }
    return [];
  });
  return clashes.slice(0, 1).map((first) => warningOf('file-unit-wins', { ...first, others: clashes.length - 1 }));
}

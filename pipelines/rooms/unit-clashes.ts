/** Where a file states another unit for a thermometer than the devices or `--unit` do. */
import type { DaySegment, FileIndex } from '../../ingest/staging/file-index';
import { DAY_MS } from '../../model/calendar';
import { STATED_UNITS, Stated } from '../../model/cells';
import { type ChannelKey, channelNameOf } from '../../model/channels';
import type { Device } from '../../model/rooms/devices';
import type { Unit } from '../../model/rooms/temperature';
import { counted } from '../../model/text';

const thermometers = new WeakMap<readonly Device[], Map<ChannelKey, Device[]>>();

function periodsOf(devices: readonly Device[], key: ChannelKey): Device[] {
  if (!thermometers.has(devices)) {
    const byKey = new Map<ChannelKey, Device[]>();
    for (const device of devices)
      if (device.type === 'temperature') byKey.set(device.key, [...(byKey.get(device.key) ?? []), device]);
    thermometers.set(devices, byKey);
  }
  return thermometers.get(devices)!.get(key) ?? [];
}

/** Whether a day's result depends on the units that its files state. `valid` are that day's devices. */
export function overrulesUnits(segments: readonly DaySegment[], valid: readonly Device[], usual: Unit): boolean {
  return segments.some(({ stated }) =>
    stated?.channels.some(
      ([key, code]) =>
        code === Stated.kelvinOrThousands ||
        periodsOf(valid, key).some(({ unit = usual }) => unit !== STATED_UNITS[code]),
    ),
  );
}

const symbolOf = (unit: Unit): string => (unit === 'K' ? unit : `°${unit}`);

function clashIn({ file, splits }: FileIndex, devices: readonly Device[], flag: Unit | undefined): string | undefined {
  for (const { day, stated } of splits.flatMap(({ segments }) => segments)) {
    for (const [key, code] of stated?.channels ?? []) {
      for (const { unit, validFromMs, validUntilMs } of periodsOf(devices, key)) {
        const [set, own] = [unit ?? file.settings?.unit ?? flag, STATED_UNITS[code]!];
        if (!set || set === own || validFromMs >= (day + 1) * DAY_MS || validUntilMs <= day * DAY_MS) continue;
        return `it gives ${channelNameOf(key)} in ${symbolOf(own)}, but ${unit ? 'the devices say' : file.settings?.unit ? 'its source says' : '--unit says'} ${symbolOf(set)}`;
      }
    }
  }
  return undefined;
}

/** The default unit is nobody's statement, so a file overrules it without a word. */
export function unitWarnings(indexes: readonly FileIndex[], devices: readonly Device[], flag?: Unit): string[] {
  const clashes = indexes.flatMap((index) => {
    const clash = clashIn(index, devices, flag);
    return clash ? [`${index.file.path}: ${clash}. The file's unit is used.`] : [];
  });
  const more = clashes.length > 1 ? ` The same goes for ${counted(clashes.length - 1, 'more file')}.` : '';
  return clashes.slice(0, 1).map((first) => first + more);
}

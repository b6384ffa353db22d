/** What each key of a message means. The rules are those of a file's header. */
import { READINGS } from '../../engine/devices/tables';
import { ReadingColumn } from '../../engine/readings/columns';
import { chosenHeader, headerKey, indexOfName, matchChannels, matchHeader } from '../../formats/headers';
import { STATUS_HEADER, UNIT_HEADER } from '../../formats/remark-plan';
import { unitInHeader } from '../../formats/units';
import { LOOSE } from '../../model/cells';
import type { ReadOptions } from '../../model/settings/reading';
import { STATED_UNITS } from '../../model/units';

/** As The Things Stack, Zigbee2MQTT and ThingsBoard call a message's time. */
const MORE_TIMES = ['received_at', 'last_seen', 'ts'];

/** Each number is a key's place in the message. */
export interface Value {
  at: number;
  /** Absent where the row or its topic names the channel. */
  channel?: string;
  /** A key that no device lists may hold anything. */
  isListed: boolean;
  unit?: string;
  unitAt?: number;
}

export interface Keys {
  sensorAt?: number;
  channelAt?: number;
  timeAt?: number;
  /** Beside a time of day. */
  dateAt?: number;
  statusAt?: number;
  quality: { at: number; good: readonly string[] }[];
  values: Value[];
}

const lastOf = (path: string): string => path.slice(path.lastIndexOf('.') + 1);
const orNone = (at: number): number | undefined => (at < 0 ? undefined : at);

/** Where a message has its ids, its time and its status, whichever sensor sent it. */
export function headOf(paths: readonly string[], options: ReadOptions): Omit<Keys, 'values'> & { valueAt?: number } {
  const [sensorAt, channelAt, namedAt, valueAt] = matchHeader(paths, READINGS, options).map(([at]) => at);
  const quality = Object.entries(options.quality ?? {})
    .map(([name, good]) => ({ at: indexOfName(paths, name), good }))
    .filter(({ at }) => at >= 0);
  const isOff = options.quality !== undefined && Object.keys(options.quality).length === 0;
  return {
    ...{ sensorAt, channelAt, valueAt, quality },
    timeAt: namedAt ?? MORE_TIMES.map((name) => indexOfName(paths, name)).find((at) => at >= 0),
    dateAt: orNone(indexOfName(paths, 'date')),
    statusAt:
      isOff || quality.length > 0 ? undefined : orNone(paths.findIndex((one) => STATUS_HEADER.test(headerKey(one)))),
  };
}

function withUnit(value: Value, paths: readonly string[], isOnly: boolean): Value {
  const key = headerKey(lastOf(paths[value.at]!));
  const stated = unitInHeader(lastOf(paths[value.at]!));
  // Tasmota's `TempUnit` is for `Temperature` and `DewPoint`, and its `PressureUnit` for `Pressure`.
  const serves = (path: string): boolean => {
    const [, quantity] = /^(.+)unit$/.exec(headerKey(path)) ?? [];
    if (isOnly && UNIT_HEADER.test(headerKey(path))) return true;
    return quantity !== undefined && (key.startsWith(quantity) || (quantity === 'temp' && key === 'dewpoint'));
  };
  return { ...value, unit: stated & LOOSE ? undefined : STATED_UNITS[stated], unitAt: orNone(paths.findIndex(serves)) };
}

/**
 * `listed` are the sensor's channels in the devices. A key is a channel by its whole path, or else by its last part if
 * no other has that. One that the devices lack is kept under that name too, so that it can be listed later.
 */
export function keysOf(
  paths: readonly string[],
  options: ReadOptions,
  { listed, hasChannel }: { listed: readonly string[]; hasChannel: boolean },
): Keys {
  const { valueAt, ...head } = headOf(paths, options);
  const taken = [head.sensorAt, head.timeAt, head.dateAt, head.statusAt, ...head.quality.map(({ at }) => at)];
  const isChosen = chosenHeader(READINGS.columns[ReadingColumn.value]!, options) !== undefined;
  const isInList = (at: number): boolean => /(^|\.)\d+(\.|$)/.test(paths[at]!) && !(isChosen && at === valueAt);
  const free = [...paths.keys()].filter((at) => !taken.includes(at) && !isInList(at));
  const isNamed = hasChannel || head.channelAt !== undefined || listed.includes('');
  const isLone = listed.length === 0 && free.every((at) => at === valueAt || UNIT_HEADER.test(headerKey(paths[at]!)));
  if (valueAt !== undefined && (isNamed || isLone))
    return { ...head, values: [withUnit({ at: valueAt, isListed: true }, paths, true)] };

  const whole = new Map(matchChannels(paths, listed).map(({ index, name }) => [index, name]));
  const counts = new Map<string, number>();
  for (const at of free) counts.set(lastOf(paths[at]!), (counts.get(lastOf(paths[at]!)) ?? 0) + 1);
  const short = paths.map((path) => (counts.get(lastOf(path)) === 1 ? lastOf(path) : path));
  const left = listed.filter((name) => ![...whole.values()].includes(name));
  const ends = new Map(matchChannels(short, left).map(({ index, name }) => [index, name]));
  const values = free.map((at): Value => {
    const name = whole.get(at) ?? ends.get(at);
    return { at, channel: name ?? short[at]!, isListed: name !== undefined };
  });
  const isOnly = values.filter(({ isListed }) => isListed).length === 1;
  return { ...head, values: values.map((value) => withUnit(value, paths, isOnly && value.isListed)) };
}

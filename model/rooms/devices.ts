import { DAY_MS } from '../calendar';
import { type ChannelKey, channelNameOf, foldedKey } from '../channels';
import { BadInput } from '../faults';
import { compareCodePoints } from '../text';
import type { Calibration } from '../units';
import { DEFAULT_SHAPE, type Shape } from './shape';

/** What `init` calls a channel that it is unsure of. */
export const UNKNOWN_TYPE = 'unknown';
export const MAX_CHANNELS = 1_000_000;
/** The one type that is known without being a measure. It shows in the sensors' health. */
export const BATTERY = 'battery';

/** A channel's place during one period. */
export interface Device {
  key: ChannelKey;
  /** In lower case. One that names no measure changes no slot. */
  type: string;
  room: string;
  /** A symbol of the table of units. A thermometer's is `F`, `C` or `K`. */
  unit?: string;
  calibration?: Calibration;
  /** That of the channel's line which ends where this one begins, if it is another. */
  earlierCalibration?: Calibration;
  /** Another device's ids differ only in letter case, so a reading must spell them exactly. */
  hasTwin?: true;
  /** Wall ms, included. `-Infinity` when open. */
  validFromMs: number;
  /** Wall ms, excluded. `Infinity` when open. */
  validUntilMs: number;
}

export function knownTypes({ measures }: Shape): string[] {
  return [...new Set([...measures.flatMap(({ name, formula }) => (formula ? [] : name)), BATTERY])];
}

export function isKnownType(type: string, shape = DEFAULT_SHAPE): boolean {
  return type === BATTERY || shape.measures.some(({ name }) => name === type);
}

const calibrationOf = ({ calibration = ['1', '0'] }: Device): Calibration => calibration;

function differenceOf(a: Device, b: Device): string | undefined {
  if (a.room !== b.room) return `rooms ("${a.room}" and "${b.room}")`;
  if (a.type !== b.type) return `types ("${a.type}" and "${b.type}")`;
  if (a.unit !== b.unit) return `units (${a.unit ?? 'none'} and ${b.unit ?? 'none'})`;
  const [one, other] = [calibrationOf(a).join(' and '), calibrationOf(b).join(' and ')];
  return one === other ? undefined : `values of Scale and Offset (${one}, and ${other})`;
}

/** Sorts the devices by channel and time, and joins a channel's overlapping periods. Throws if those disagree. */
export function joinPeriods(listed: readonly { device: Device; place: string }[]): Device[] {
  const sorted = listed.toSorted(
    ({ device: a }, { device: b }) =>
      compareCodePoints(a.key, b.key) || Number(a.validFromMs > b.validFromMs) - Number(a.validFromMs < b.validFromMs),
  );
  const joined: Device[] = [];
  let lastPlace = '';
  for (const { device, place } of sorted) {
    const last = joined.at(-1);
    if (last?.key !== device.key || last.validUntilMs <= device.validFromMs) {
      const follows = last?.key === device.key && last.validUntilMs === device.validFromMs;
      const isRecalibrated = follows && String(last.calibration) !== String(device.calibration);
      joined.push({ ...device, ...(isRecalibrated && { earlierCalibration: calibrationOf(last) }) });
      lastPlace = place;
      continue;
    }
    const difference = differenceOf(last, device);
    if (difference) {
      throw new BadInput(
        `${lastPlace} and ${place} list ${channelNameOf(device.key)} with different ${difference} for the same time. ` +
          'Remove one, or part them with ValidFrom and ValidUntil.',
      );
    }
    if (device.validUntilMs > last.validUntilMs) {
      last.validUntilMs = device.validUntilMs;
      lastPlace = place;
    }
  }
  return markTwins(joined);
}

function markTwins(devices: Device[]): Device[] {
  const spellings = new Map<string, ChannelKey | undefined>();
  for (const { key } of devices) {
    const folded = foldedKey(key);
    spellings.set(folded, spellings.has(folded) && spellings.get(folded) !== key ? undefined : key);
  }
  for (const device of devices) if (!spellings.get(foldedKey(device.key))) device.hasTwin = true;
  return devices;
}

/** The devices valid at some time of a day, with their periods cut to ms of that day. */
export function devicesOn(devices: readonly Device[], day: number): Device[] {
  const midnightMs = day * DAY_MS;
  return devices
    .filter(({ validFromMs, validUntilMs }) => validFromMs < midnightMs + DAY_MS && validUntilMs > midnightMs)
    .map((device) => ({
      ...device,
      ...(device.earlierCalibration && device.validFromMs < midnightMs && { earlierCalibration: undefined }),
      validFromMs: Math.max(0, device.validFromMs - midnightMs),
      validUntilMs: Math.min(DAY_MS, device.validUntilMs - midnightMs),
    }));
}

/** In output order. */
export function roomsOf(devices: readonly Device[]): string[] {
  return [...new Set(devices.map(({ room }) => room))].sort(compareCodePoints);
}

/** Gives `derive(devicesOn(day))` for any day. It derives again only when a period starts or ends in between. */
export function perDay<T>(devices: readonly Device[], derive: (valid: Device[]) => T): (day: number) => T {
  const edges = devices.flatMap(({ validFromMs, validUntilMs }) => [validFromMs, validUntilMs]).filter(Number.isFinite);
  const changeDays = [...new Set(edges.map((edgeMs) => Math.floor(edgeMs / DAY_MS)))];
  let last: { day: number; value: T } | undefined;
  return (day) => {
    const since = last?.day ?? day;
    const hasChanged = changeDays.some((change) => change >= Math.min(since, day) && change <= Math.max(since, day));
    if (!last || (day !== since && hasChanged)) last = { day, value: derive(devicesOn(devices, day)) };
    return last.value;
  };
}

/** The longest sensor id that a file's name starts with as a whole word, in any letter case where that leaves just one. */
export function sensorOfFileName(name: string, sensors: Iterable<string>): string | undefined {
  const folded = name.toLowerCase();
  const starting = [...sensors].filter(
    (id) => folded.startsWith(id.toLowerCase()) && !/^[\p{L}\p{N}]/u.test(name.slice(id.length)),
  );
  const most = starting.reduce((length, id) => Math.max(length, id.length), 0);
  const longest = starting.filter((id) => id.length === most);
  return longest.find((id) => name.startsWith(id)) ?? (new Set(longest).size === 1 ? longest[0] : undefined);
}

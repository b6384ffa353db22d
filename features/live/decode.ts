/** A message as readings: a JSON object whose keys are channels, a row with the usual columns, or a bare value. */

import { quoted, tidyText } from '../../formats/cell-text';
import { millionthsOfText, plainDecimal } from '../../formats/columns/number-text';
import { adviceOnTime, isClockAlone, joinDateAndClock } from '../../formats/columns/time-text';
import { valueUnder } from '../../formats/headers';
import type { NumberMarks } from '../../formats/layout';
import { isOneOf, StatusWord, statusOf } from '../../formats/remarks';
import { splitUnit, unitAlone } from '../../formats/units';
import { DAY_MS } from '../../model/calendar';
import { Mark } from '../../model/cells';
import type { ReadOptions } from '../../model/settings/reading';
import { grouped } from '../../model/text';
import { STATED_UNITS, shownUnit } from '../../model/units';
import { MAX_MESSAGE_BYTES, type Message } from './message';
import { headOf, type Keys, keysOf, type Value } from './message-keys';
import type { TimeReader } from './message-time';

const MAX_DEPTH = 32;
const MAX_KEYS = 1000;
const MAX_ID_LENGTH = 200;
/** A clock that was never set counts from 1970, 1980 or 2000. */
const FIRST_MS = Date.parse('2001-01-01T00:00Z');
const MAX_KEPT_FORMS = 10_000;
/** Before a JSON number, whose point is always a decimal one, and whose digits a double might not hold. */
const NUMBER_MARK = '\u0001';
/** Firmware and Python write NaN and infinity bare, which must not cost a message its other values. */
const JSON_TOKEN = /"(?:[^"\\]|\\.)*"?|-?(?:\d[\d.eE+-]*|\b(?:nan|inf|infinity)\b)/gi;
const JSON_MARKS: NumberMarks = { point: 'decimal', comma: 'unknown' };

export interface Reading {
  sensor: string;
  channel: string;
  /** A plain decimal with any unit after it, `true` or `false`, or why it is none of those. */
  value: string;
}

export interface Decoded {
  readings: Reading[];
  /** Absent where the message has no time of its own. */
  ownMs?: number;
  /** Why it, or one of its values, is a reject. */
  fault?: string;
}

export interface Decoding {
  options: ReadOptions;
  readTime: TimeReader;
  /** By sensor, in lower case: its channels in the devices. */
  listed: ReadonlyMap<string, readonly string[]>;
}

class Unreadable extends Error {}

function flatten(value: unknown, path: string, depth: number, into: { paths: string[]; cells: string[] }): void {
  if (depth > MAX_DEPTH) throw new Unreadable(`it nests over ${MAX_DEPTH} deep`);
  if (typeof value === 'object' && value !== null) {
    for (const [key, inner] of Object.entries(value)) flatten(inner, depth ? `${path}.${key}` : key, depth + 1, into);
    return;
  }
  if (into.paths.push(path) > MAX_KEYS) throw new Unreadable(`it has over ${grouped(MAX_KEYS)} values`);
  into.cells.push(value === null ? '' : String(value));
}

const isJson = (payload: string): boolean => /^\s*[{["]/.test(payload);

function cellsOf(payload: string): { paths: string[]; cells: string[] } {
  // Firmware may send the NUL that ends a C string.
  const text = payload.replace(/(?<!\0)\0+$/, '').trim();
  if (!isJson(text)) return { paths: ['Value'], cells: [/^-?\d+\.\d+$/.test(text) ? NUMBER_MARK + text : text] };
  let value: unknown;
  try {
    value = JSON.parse(text.replace(JSON_TOKEN, (token) => (token[0] === '"' ? token : `"\\u0001${token}"`)));
  } catch {
    throw new Unreadable('it is not valid JSON');
  }
  if (Array.isArray(value)) throw new Unreadable('it is a list, and not one object');
  const flat = { paths: [], cells: [] };
  flatten(value, 'Value', 0, flat);
  return flat;
}

export class Decoder {
  private readonly heads = new Map<string, ReturnType<typeof headOf>>();
  private readonly forms = new Map<string, Keys>();
  private readonly marks: NumberMarks;

  constructor(private readonly decoding: Decoding) {
    const isComma = decoding.options.decimalMark === 'comma';
    const comma = isComma ? 'decimal' : decoding.options.decimalMark ? 'thousands' : 'unknown';
    this.marks = { point: isComma ? 'thousands' : 'decimal', comma };
  }

  /** `given` is what its topic or its key says of the columns. */
  decode(message: Message, given: Readonly<Record<string, string>>): Decoded {
    try {
      if (message.bytes > MAX_MESSAGE_BYTES) throw new Unreadable(`it has over ${grouped(MAX_MESSAGE_BYTES)} bytes`);
      return this.read(message, given);
    } catch (error) {
      if (error instanceof Unreadable) return { readings: [], fault: error.message };
      throw error;
    }
  }

  private read({ payload, sentMs, isRetained }: Message, given: Readonly<Record<string, string>>): Decoded {
    const { options, listed } = this.decoding;
    const { paths, cells } = cellsOf(payload);
    const text = (at?: number): string => (at === undefined ? '' : tidyText(cells[at]!.replace(NUMBER_MARK, '')));
    const form = JSON.stringify(paths);
    const head = this.remembered(this.heads, form, () => headOf(paths, options));
    const time = text(head.timeAt);
    // It is only the broker's copy of some earlier message, or one that clears that copy.
    if ((isRetained && time === '') || payload === '') return { readings: [] };

    const sensor = text(head.sensorAt) || tidyText(valueUnder('SensorId', given) ?? '');
    const named = text(head.channelAt) || tidyText(valueUnder('ChannelId', given) ?? '');
    if (sensor === '') throw new Unreadable('neither it nor its topic names a sensor');
    if (sensor.length + named.length > 2 * MAX_ID_LENGTH) throw new Unreadable('its ids are too long');
    const own = { listed: listed.get(sensor.toLowerCase()) ?? [], hasChannel: named !== '' };
    const keys = this.remembered(this.forms, form + JSON.stringify(own), () => keysOf(paths, options, own));
    const isFlagged = keys.quality.some(({ at, good }) => !isOneOf(text(at), good));
    if (isFlagged || statusOf(text(keys.statusAt)) === StatusWord.bad) throw new Unreadable('its status is not good');

    const whole = time !== '' && isClockAlone(time) ? joinDateAndClock(text(keys.dateAt), time).trim() : time;
    const decoded: Decoded = { readings: [], ownMs: time === '' ? undefined : this.instantOf(whole, sentMs) };
    let hasValue = false;
    for (const key of keys.values) {
      const channel = key.channel ?? named;
      const value = this.valueOf(text(key.at), cells[key.at]![0] === NUMBER_MARK, key, text(key.unitAt));
      hasValue ||= value !== undefined;
      // It is saved in words that no setting reads as a value, so that the day counts it against its channel.
      const junk = value === undefined && key.isListed ? `${quoted(text(key.at))} is not a value` : undefined;
      decoded.fault ??= junk;
      const saved = value ?? junk;
      if (saved && channel.length <= MAX_ID_LENGTH) decoded.readings.push({ sensor, channel, value: saved });
    }
    if (!hasValue) decoded.fault ??= isJson(payload) ? 'it has no value' : 'it is neither a JSON object nor a value';
    return decoded;
  }

  private instantOf(time: string, sentMs: number): number {
    const ms = this.decoding.readTime(time, sentMs);
    if (Number.isNaN(ms)) throw new Unreadable(`${quoted(time)} is not a time${adviceOnTime(time)}`);
    if (ms < FIRST_MS || ms > Math.min(sentMs, Date.now()) + DAY_MS)
      throw new Unreadable(`its clock says ${quoted(time)}, which cannot be`);
    return ms;
  }

  /** Blank for no data, and `undefined` for what is no value. */
  private valueOf(text: string, isNumber: boolean, key: Value, unitCell: string): string | undefined {
    const { number = text, unit: inCell = 0 } = (!isNumber && splitUnit(text)) || {};
    const marks = isNumber ? JSON_MARKS : this.marks;
    const millionths = millionthsOfText(number, marks);
    if (millionths === Mark.bad) return undefined;
    if (millionths === Mark.empty) return '';
    if (millionths === Mark.yes || millionths === Mark.no) return String(millionths === Mark.yes);
    const unit = STATED_UNITS[inCell || unitAlone(unitCell)] ?? key.unit;
    return plainDecimal(number, marks) + (unit ? ` ${shownUnit(unit)}` : '');
  }

  private remembered<T>(known: Map<string, T>, key: string, find: () => T): T {
    if (known.size === MAX_KEPT_FORMS) known.clear();
    if (!known.has(key)) known.set(key, find());
    return known.get(key)!;
  }
}

import { parseTime, type TypedTime } from '../../formats/columns/time-text';
import { MAX_RECORD_BYTES } from '../../formats/limits';
import type { Message } from '../../storage/kafka/messages';
import { readUsualValue } from './usual-message';

export interface Decoded {
  sensor: string;
  time: TypedTime;
  reading: number;
}

export type DecodeFault = 'malformed' | 'bad-key' | 'bad-timestamp' | 'bad-value';

/** A key is copied into every open window. */
const MAX_KEY_LENGTH = 1024;
/** What bytes that are not UTF-8 turn into. Two such keys could pass for one sensor. */
const REPLACEMENT = '\ufffd';
const DECIMAL = /^\s*[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?\s*$/i;
const MAX_KNOWN_TIMES = 4096;
/** A number that would count to a time before this is something else: 20210105, a spreadsheet's day, or an uptime. */
const FIRST_EPOCH_MS = Date.UTC(1980, 0);

/** Many sensors report in the same second. */
const knownTimes = new Map<string | number, TypedTime>();

function timeOf(typed: unknown): TypedTime | undefined {
  if (typeof typed !== 'string' && typeof typed !== 'number') return undefined;
  let time = knownTimes.get(typed);
  if (!time) {
    time = parseTime(String(typed).trim(), undefined);
    if (time && time.ms < FIRST_EPOCH_MS && DECIMAL.test(String(typed))) return undefined;
    if (knownTimes.size === MAX_KNOWN_TIMES) knownTimes.clear();
    if (time) knownTimes.set(typed, time);
  }
  return time;
}

function readingOf(typed: unknown): number | undefined {
  const reading = typeof typed === 'string' && DECIMAL.test(typed) ? Number(typed) : typed;
  // Adding zero turns -0 into 0.
  return typeof reading === 'number' && Number.isFinite(reading) ? reading + 0 : undefined;
}

function objectOf(json: string | undefined): Record<string, unknown> | undefined {
  if (json === undefined || json.length > MAX_RECORD_BYTES) return undefined;
  try {
    const parsed = JSON.parse(json);
    return typeof parsed === 'object' && parsed !== null && !Array.isArray(parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}

function isSensorId(key: string | undefined): key is string {
  return Boolean(key) && key!.length <= MAX_KEY_LENGTH && !key!.includes(REPLACEMENT);
}

export function decodeMessage({ key, value }: Pick<Message, 'key' | 'value'>): Decoded | DecodeFault {
  const usual = value && readUsualValue(value);
  if (usual && isSensorId(key)) return { sensor: key, time: usual.time, reading: usual.reading };

  const fields = objectOf(value);
  if (!fields) return 'malformed';
  if (!isSensorId(key)) return 'bad-key';
  const time = timeOf(fields.CreatedTime);
  if (!time) return 'bad-timestamp';
  const reading = readingOf(fields.Reading);
  return reading === undefined ? 'bad-value' : { sensor: key, time, reading };
}

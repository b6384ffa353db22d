import { parseTime, type TypedTime } from '../../formats/columns/time-text';
import { HOUR_MS, MINUTE_MS } from '../../model/calendar';

/** Reads the layout that nearly every message has, several times faster than parsing JSON and then a time. */

const USUAL =
  /^\{"CreatedTime": ?"\d{4}-\d\d-\d\d[ T](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d", ?"Reading": ?(?:0|[1-9]\d{0,8})(?:\.\d{1,9})?\}$/;
const BEFORE_TIME = '{"CreatedTime":'.length;
const ZERO = 0x30;

/** Messages come nearly in order, so the last date is usually the next. */
let lastDay: { digits: number; midnight?: TypedTime } = { digits: -1 };

function twoDigits(text: string, at: number): number {
  return (text.charCodeAt(at) - ZERO) * 10 + text.charCodeAt(at + 1) - ZERO;
}

function midnightAt(json: string, at: number): TypedTime | undefined {
  const year = twoDigits(json, at) * 100 + twoDigits(json, at + 2);
  const digits = (year * 100 + twoDigits(json, at + 5)) * 100 + twoDigits(json, at + 8);
  if (digits !== lastDay.digits) lastDay = { digits, midnight: parseTime(json.slice(at, at + 10), undefined) };
  return lastDay.midnight;
}

/** Gives `undefined` for any other layout, and for a date that does not exist. */
export function readUsualValue(json: string): { time: TypedTime; reading: number } | undefined {
  if (!USUAL.test(json)) return undefined;
  const at = json.indexOf('"', BEFORE_TIME) + 1;
  const midnight = midnightAt(json, at);
  if (!midnight) return undefined;
  const clockMs =
    twoDigits(json, at + 11) * HOUR_MS + twoDigits(json, at + 14) * MINUTE_MS + twoDigits(json, at + 17) * 1000;
  const reading = Number(json.slice(json.indexOf(':', at + 19) + 1, -1));
  return { time: { ms: midnight.ms + clockMs, instant: false }, reading };
}

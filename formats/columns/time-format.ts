import { DAY_MS } from '../../model/calendar';
import { SERIAL_FORMAT, tokensOf } from '../../model/settings/reading';
import { serialMsOf } from './time-number';
import { isInYears, parseClock, type TypedTime } from './time-text';

export type TimeParser = (text: string) => TypedTime | undefined;

/** Longer texts are no times, and luxon's patterns can be slow to fail on them. */
const MAX_LENGTH = 100;
const CLOCKS = ['H:mm', 'H:mm:ss', 'h:mm a', 'h:mm:ss a'];
const parsers = new Map<string, TimeParser>();

/** Reads the times of `--time-format`, and no others. */
export async function parserOfFormat(format: string): Promise<TimeParser> {
  if (!parsers.has(format)) {
    const parse = format === SERIAL_FORMAT ? parseSerial : await parserOfTokens(format);
    parsers.set(format, (text) => {
      const time = text.length <= MAX_LENGTH ? parse(text) : undefined;
      return time && isInYears(time.ms) ? time : undefined;
    });
  }
  return parsers.get(format)!;
}

/** A whole day may have its time of day after it, from another column: `44269 09:00` or `44269 0.375`. */
function parseSerial(text: string): TypedTime | undefined {
  const [, day, clockText] = /^(\d+) (.+)$/.exec(text) ?? [];
  if (day === undefined) return { ms: serialMsOf(text), instant: false, isUneven: true };
  if (/^0([.,]\d+)?$/.test(clockText!)) return parseSerial(day + clockText!.slice(1));
  const clock = parseClock(clockText!);
  return clock && { ...clock, ms: serialMsOf(day) + clock.ms };
}

/** Seconds come and go as files pass through spreadsheets, and a date's time of day may be in another column. */
function kinOf(format: string): string[] {
  if (!tokensOf(format).some((token) => /^[Hht]/i.test(token))) return CLOCKS.map((clock) => `${format} ${clock}`);
  const withSeconds = format.includes(':ss') ? format : format.replace(':mm', ':mm:ss');
  return [withSeconds, withSeconds.replace(/:ss(\.[Su]+)?/, ''), withSeconds.replace(/:ss(?!\.)/, ':ss.u')];
}

async function parserOfTokens(format: string): Promise<TimeParser> {
  const { DateTime } = await import('luxon');
  const options = { locale: 'en-US', zone: 'utc', setZone: true };
  const tokens = tokensOf(format);
  const instant = tokens.some((token) => /^z/i.test(token));
  const forms = [...new Set([format, ...kinOf(format)])].map((one) => DateTime.buildFormatParser(one, options));
  const parse = (text: string, form: (typeof forms)[number]): TypedTime | undefined => {
    try {
      const time = DateTime.fromFormatParser(text, form, options);
      return time.isValid ? { ms: time.toMillis(), instant, hasOffset: time.offset !== 0 } : undefined;
    } catch {
      // luxon throws for parts that clash, such as a 24-hour clock with AM.
      return undefined;
    }
  };
  return (text) => {
    for (const form of forms) {
      const time = parse(text, form);
      if (time) return time;
    }
    return undefined;
  };
}

/** Whether the format reads this as a date without a time of day. */
export function isDateIn(parse: TimeParser | undefined, text: string): boolean {
  return !text.includes(':') && (parse?.(text)?.ms ?? NaN) % DAY_MS === 0;
}

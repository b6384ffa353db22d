/** Abbreviations such as `EST` name several zones, so only those of the zones that the user named are read. */
import { DAY_MS, HOUR_MS } from '../../model/calendar';
import { fixedOffsetMs } from '../../model/settings/reading';
import { canonicalZone } from '../../model/settings/zones';
import type { ZoneNames } from './time-text';

/** Each language of the zone data has abbreviations only for the zones that its speakers use. */
const LOCALES = 'en-US en-GB en-AU en-CA en-IE en-IN en-ZA en-SG en-HK de ja pt-BR id'.split(' ');
/** Those that no language has. */
const OTHER_NAMES: Readonly<Record<string, string>> = {
  'Asia/Jerusalem': 'IST IDT',
  'Asia/Karachi': 'PKT',
  'Asia/Seoul': 'KST',
  'Asia/Shanghai': 'CST',
  'Asia/Taipei': 'CST',
  'Europe/Moscow': 'MSK',
};

/** `UTC`, `+02:00`, or the hours alone. */
export function offsetOfCell(text: string): number | undefined {
  if (/^(?:UTC|GMT|Z)$/i.test(text)) return 0;
  if (!/^[-+]?\d{1,2}(?:\.(?:0+|50?|75))?$/.test(text)) return text.length > 4 ? fixedOffsetMs(text) : undefined;
  return Math.abs(Number(text)) <= 14 ? Number(text) * HOUR_MS : undefined;
}

/** Only with its region, since the zone data also takes `BST`, for Bangladesh. */
export function isZoneName(text: string): boolean {
  try {
    return text.includes('/') && canonicalZone(text) !== '';
  } catch {
    return false;
  }
}

const formats = new Map<string, Intl.DateTimeFormat>();

function nameAt(ms: number, timeZone: string, locale: string, timeZoneName: 'short' | 'longOffset'): string {
  const key = `${timeZone} ${locale} ${timeZoneName}`;
  if (!formats.has(key)) formats.set(key, new Intl.DateTimeFormat(locale, { timeZone, timeZoneName }));
  const parts = formats.get(key)!.formatToParts(ms);
  return parts.find(({ type }) => type === 'timeZoneName')!.value;
}

/** The offset of each abbreviation that a zone uses within half a year of a day. The nearest use holds. */
function offsetsAround(day: number, zone: string): Map<string, number> {
  const offsets = new Map<string, number>();
  const instants = [-180, 180, -90, 90, 0].map((days) => (day + days) * DAY_MS);
  const offsetAt = (ms: number): number => fixedOffsetMs(nameAt(ms, zone, 'en-US', 'longOffset')) ?? 0;
  for (const ms of instants) for (const locale of LOCALES) offsets.set(nameAt(ms, zone, locale, 'short'), offsetAt(ms));
  const rising = [...new Set(instants.map(offsetAt))].sort((a, b) => a - b);
  for (const [season, name] of (OTHER_NAMES[zone]?.split(' ') ?? []).entries())
    if (season < rising.length) offsets.set(name, rising[season]!);
  return offsets;
}

const MAX_CACHED_DAYS = 10_000;
const known = new Map<string, Map<string, number>>();

/** Of `zones`, which may include fixed offsets, the first that uses an abbreviation gives its meaning. */
export function namesOfZones(zones: readonly (string | undefined)[]): ZoneNames {
  const named = zones.filter((zone) => zone !== undefined).filter((zone) => fixedOffsetMs(zone) === undefined);
  return (name, day) => {
    for (const zone of named) {
      const key = `${zone} ${day}`;
      if (known.size === MAX_CACHED_DAYS) known.clear();
      if (!known.has(key)) known.set(key, offsetsAround(day, zone));
      const offsetMs = known.get(key)!.get(name);
      if (offsetMs !== undefined) return offsetMs;
    }
    return undefined;
  };
}

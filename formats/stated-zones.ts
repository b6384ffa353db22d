/** Where a file names the zone of its times: in their header, or in a column of its own. */
import { DAY_MS } from '../model/calendar';
import { BadInput } from '../model/faults';
import { warningOf } from '../model/notices/table';
import { remembered } from '../model/remembered';
import { fixedOffsetMs } from '../model/settings/reading';
import { quoted, quotedList } from './cell-text';
import { dateOfDigits, joinDateAndClock, parseTime, type TypedTime } from './columns/time-text';
import { ZoneClock } from './columns/zone-clock';
import { isZoneName, namesOfZones, offsetOfCell } from './columns/zone-names';
import { headerKey } from './headers';
import type { ColumnSource, Conventions, FileTable } from './layout';
import type { Inquiry } from './table';

const UTC_IN_HEADER = /(?<![a-z])(?:utc|gmt)(?![a-z]) ?([-+−] ?\d{1,2}(?::?\d\d)?)?/i;
const OFFSET_IN_HEADER = /(?<=[([ ])[-+−]\d\d:?\d\d(?!\d)/;
const NAME_IN_HEADER = /[A-Z][a-z]+(?:\/[A-Z][\w+-]+)+/;
const ABBREVIATION_IN_HEADER = /(?<![A-Za-z])(?:[A-Z]{1,3}[SD]T|[CEW]ET)(?![A-Za-z])/;
const ZONE_HEADER = /^(?:timezone|tz|zeitzone)(?:id|name|code|cd|offset)?$|^(?:utc|gmt)offset$/;
/** A building has zones too, and a sensor an offset. */
const LOOSE_ZONE_HEADER = /^(?:zone|offset)$/;

/** `tz` may also name a column of timestamps with a zone. */
const isWholeDate = (text: string): boolean => /^\d{4}-\d\d-/.test(text);

export function timeHeaders({ header, sources }: Pick<FileTable, 'header' | 'sources'>): string[] {
  const time = sources.find(({ kind }) => kind === 'time');
  return [time?.clockIndex, time?.index]
    .filter((index) => index !== undefined && index < header.length)
    .map((index) => header[index!]!);
}

/** An IANA zone or an offset. */
const zoneInHeader = remembered((header): string | undefined => {
  const name = NAME_IN_HEADER.exec(header)?.[0];
  if (name && isZoneName(name)) return name;
  const utc = UTC_IN_HEADER.exec(header.replace(/(?<=[a-z])(?=UTC|Utc|GMT)/, ' '));
  const offset = (utc ? (utc[1] ?? '+00:00') : OFFSET_IN_HEADER.exec(header)?.[0])?.replace(' ', '').replace('−', '-');
  return offset !== undefined && fixedOffsetMs(offset) !== undefined ? offset : undefined;
});

function statedZone(table: Pick<FileTable, 'header' | 'sources'>): string | undefined {
  return timeHeaders(table).map(zoneInHeader).find(Boolean);
}

/** Adds the column of zones to a source of times, if there is one. A zone in the times' own header comes first. */
export function withZoneColumn(
  source: ColumnSource,
  header: readonly string[],
  rows: readonly (readonly string[])[],
  { file, options }: Inquiry,
): ColumnSource {
  const mayHave = header.map(headerKey).some((key) => ZONE_HEADER.test(key) || LOOSE_ZONE_HEADER.test(key));
  if (!mayHave || statedZone({ header: [...header], sources: [source] })) return source;
  const names = namesOfZones([options.inputZone, options.zone]);
  const timeOf = (row: readonly string[]): TypedTime | undefined => {
    const [date = '', clock] = [row[source.index!], row[source.clockIndex ?? -1]];
    const text = clock === undefined ? date : joinDateAndClock(date, clock);
    return dateOfDigits(text) ?? parseTime(text, options.dateOrder ?? 'dmy', () => 0);
  };
  const day = Math.floor((rows.map(timeOf).find(Boolean)?.ms ?? 0) / DAY_MS);
  const isZone = (text: string): boolean => (offsetOfCell(text) ?? names(text, day)) !== undefined || isZoneName(text);
  for (const [zoneIndex, name] of header.entries()) {
    const cells = rows.flatMap((row) => row[zoneIndex] || []);
    if (LOOSE_ZONE_HEADER.test(headerKey(name))) {
      if (cells.length > 0 && cells.every((text) => /[:/]|^(UTC|GMT)/.test(text) && isZone(text)))
        return { ...source, zoneIndex };
    } else if (ZONE_HEADER.test(headerKey(name)) && !cells.some(isWholeDate)) {
      if (cells.length === 0 || cells.some(isZone)) return { ...source, zoneIndex };
      if (options.inputZone !== undefined || rows.some((row) => timeOf(row)?.instant)) continue;
      throw new BadInput(
        `${file} has ${quoted(cells[0]!)} under ${quoted(name)}, which names no one zone. ` +
          'Name the zone of its times with --input-zone, as in --input-zone America/New_York.',
      );
    }
  }
  return source;
}

/** Whether a zone has an offset in the winter or the summer around a time. */
async function usesOffset(zone: string, offsetMs: number | undefined, ms: number): Promise<boolean> {
  if (fixedOffsetMs(zone) !== undefined) return fixedOffsetMs(zone) === offsetMs;
  const clock = await ZoneClock.of(zone);
  const day = Math.floor(ms / DAY_MS);
  return [-180, -90, 0, 90, 180].some((days) => clock.offsetsAround(day + days).beforeMs === offsetMs);
}

/**
 * The zone of times that have none of their own. The header's wins over `--input-zone`, which may be meant for other
 * files, unless that zone uses the header's offset: some exports name the offset of the day on which they were made.
 */
export async function inputZoneOf(
  table: FileTable,
  first: TypedTime | undefined,
  { file, options: { zone, inputZone }, notices }: Inquiry,
): Promise<Pick<Conventions, 'inputZone' | 'isZoneStated'>> {
  const named = inputZone === undefined || inputZone === zone ? {} : { inputZone };
  if (!first || first.instant) return named;
  const stated = statedZone(table);
  if (stated === undefined) {
    const name = ABBREVIATION_IN_HEADER.exec(timeHeaders(table).join())?.[0];
    if (!name || !zone || inputZone || namesOfZones([zone])(name, Math.floor(first.ms / DAY_MS)) !== undefined)
      return named;
    throw new BadInput(
      `${file} has ${name} in the header of its times, which ${zone} does not use. ` +
        'Name the zone of its times with --input-zone, as in --input-zone America/Chicago.',
    );
  }
  if (inputZone !== undefined && inputZone !== stated) {
    if (await usesOffset(inputZone, fixedOffsetMs(stated), first.ms)) return named;
    notices.push(warningOf('header-overrules', { flag: `--input-zone ${inputZone}`, stated }));
  }
  return stated === zone ? {} : { inputZone: stated, isZoneStated: true };
}

/** All of a file's times are read by the zones of its first table. */
export function checkLaterZones(first: FileTable, later: FileTable, file: string): void {
  const columnOf = ({ header }: FileTable): number => header.findIndex((name) => ZONE_HEADER.test(headerKey(name)));
  const { zoneIndex = -1 } = first.sources.find(({ kind }) => kind === 'time') ?? {};
  const isSame =
    statedZone(later) === statedZone(first) &&
    (zoneIndex < 0 ? columnOf(later) < 0 || columnOf(first) >= 0 : later.header[zoneIndex] === first.header[zoneIndex]);
  if (isSame) return;
  throw new BadInput(
    `${file} has a later header that states its zone in another way: ${quotedList(later.header)}. Save each table as a file of its own.`,
  );
}

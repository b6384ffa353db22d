/** The texts of a new site's two files. */
import { Document, visit } from 'yaml';
import { csvText } from '../../formats/text-writer';
import { type DateRange, dateOfDay } from '../../model/calendar';
import type { GuessedDevice } from './guess/site';
import type { Examined } from './inspect/examine';

export const DEVICES_FILE = 'devices.csv';
export const SETTINGS_FILE = 'slotflow.yaml';

/** A clock that was never set gives a few rows in 1970 or 2000, which must not add decades to the range. */
const STRAY_GAP_DAYS = 366;
const STRAY_SHARE = 0.01;

/** The days with readings, and the rows that lie far from all others. */
export function rangeOf(examined: readonly Examined[]): (DateRange & { strayRows: number }) | undefined {
  const rows = new Map<number, number>();
  for (const { days } of examined) for (const [day, count] of days) rows.set(day, (rows.get(day) ?? 0) + count);
  const spells: { first: number; last: number; rows: number }[] = [];
  for (const [day, count] of [...rows].sort(([a], [b]) => a - b)) {
    if (!(day - (spells.at(-1)?.last ?? Number.NaN) <= STRAY_GAP_DAYS)) spells.push({ first: day, last: day, rows: 0 });
    spells.at(-1)!.last = day;
    spells.at(-1)!.rows += count;
  }
  const rowsOf = (some: typeof spells): number => some.reduce((sum, spell) => sum + spell.rows, 0);
  const most = Math.max(...spells.map((spell) => spell.rows));
  const isKept = spells.map(
    (spell) => spell.rows === most || (spell.rows > STRAY_SHARE * most && spell.first > STRAY_GAP_DAYS),
  );
  const kept = spells.slice(isKept.indexOf(true), isKept.lastIndexOf(true) + 1);
  if (kept.length === 0) return undefined;
  return {
    from: dateOfDay(kept[0]!.first),
    until: dateOfDay(kept.at(-1)!.last),
    strayRows: rowsOf(spells) - rowsOf(kept),
  };
}

export function commandFor({ from, until }: DateRange): string {
  return `slotflow rooms --from ${from} --until ${until}`;
}

/** The usual `'` would become part of an id. A space guards it too, and the reader trims that. */
function cellOf(text: string, formulaGuard: boolean): string {
  const plain = csvText(text, false);
  return csvText(text, formulaGuard) === plain ? plain : `" ${text.replaceAll('"', '""')}"`;
}

export function devicesText(devices: readonly GuessedDevice[], formulaGuard = true): string {
  const hasChannels = devices.some(({ channel }) => channel !== '');
  const header = { sensor: 'SensorId', channel: 'ChannelId', type: 'ChannelType', room: 'LocationId', unit: 'Unit' };
  const hasScales = devices.some(({ isInverted }) => isInverted);
  const scaleAt = (line: number): string =>
    line === 0 ? ',Scale,Offset' : devices[line - 1]!.isInverted ? ',-1,1' : ',,';
  return [header, ...devices]
    .map(({ sensor, channel, type, room, unit = '' }) => [sensor, ...(hasChannels ? [channel] : []), type, room, unit])
    .map(
      (cells, line) =>
        `${cells.map((cell) => cellOf(cell, formulaGuard)).join(',')}${hasScales ? scaleAt(line) : ''}\n`,
    )
    .join('');
}

/** `rooms` holds the settings in the order in which they are written. */
export function settingsText(rooms: object, range: DateRange = { from: 'DATE', until: 'DATE' }): string {
  const document = new Document({ rooms }, { aliasDuplicateObjects: false });
  visit(document, {
    Pair(_, { key, value }, path): void {
      const isMeasure = path.length === 6 && String((path[4] as { key: unknown }).key) === 'measures';
      if (isMeasure || ['header', 'include', 'column'].includes(String(key))) Object.assign(value!, { flow: true });
    },
  });
  return `# Run it with: ${commandFor(range)}\n${document.toString({ lineWidth: 0 })}`;
}

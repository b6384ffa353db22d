import type { FigureSettings } from '../../model/days/day-record';
import { healthFileKey } from '../../model/rooms/health';
import { slotsPerDay } from '../../model/rooms/lengths';
import { type RoomsJob, SITE_OPTIONS } from '../../model/rooms/settings';
import { columnsSignature, DEFAULT_SHAPE, shapeOf, slotFileKey } from '../../model/rooms/shape';
import { plausibleTicks } from '../../model/rooms/temperature';
import { symbolOf } from '../../model/units';
import { shortDigest } from '../../storage/owner';
import type { DayFile, FolderSpec } from '../days/job';

/** What the folder of a room rollup holds, for the job that writes it and the features that read it. */

export const unitKeyOf = (measure: string): string => `measures.${measure}.unit`;

/** A measure's name and decimals shape only its columns. */
export function figureSettingsOf(settings: Partial<RoomsJob>): FigureSettings {
  const measures = shapeOf(settings).measures.flatMap(({ name, prefix, isNamed, decimals, unit, ...rules }) => {
    const keys = Object.entries(rules).filter(([, value]) => (value ?? false) !== false);
    const text = JSON.stringify(Object.fromEntries(keys.sort(([a], [b]) => (a < b ? -1 : 1))));
    return [[`measures.${name}`, text], ...(unit ? [[unitKeyOf(name), symbolOf(unit) ?? unit]] : [])];
  });
  return {
    unit: settings.unit ?? 'F',
    plausible: JSON.stringify(plausibleTicks(settings.plausible ?? '') ?? null),
    ...Object.fromEntries(measures),
  };
}

export const ROOMS_FOLDER: FolderSpec<RoomsJob> = {
  command: 'rooms',
  options: SITE_OPTIONS,
  figureSettings: figureSettingsOf,
  columnsDigest(settings): string | undefined {
    const signature = columnsSignature(shapeOf(settings));
    return signature === columnsSignature(DEFAULT_SHAPE) ? undefined : shortDigest(signature);
  },
  dayFiles(settings): DayFile[] {
    const { lengths, columns } = shapeOf(settings);
    const tables = lengths.map((length) => ({
      name: length.name,
      keyOf: (date: string) => slotFileKey(length.name, date, settings.format),
      columns,
      rowsPerRoom: slotsPerDay(length),
    }));
    return [...tables, { name: 'health', keyOf: healthFileKey }];
  },
};

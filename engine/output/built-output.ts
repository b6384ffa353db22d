import picomatch from 'picomatch';
import type { Format } from '../../formats/table';
import { looksGuarded, unguarded } from '../../formats/text-writer';
import { checkRange, type DateRange, datesOf } from '../../model/calendar';
import type { DayRecord, FigureSettings } from '../../model/days/day-record';
import { type Standing, standingOf } from '../../model/days/day-state';
import type { DatedDoubt } from '../../model/days/doubts';
import { settingsOfDay } from '../../model/days/kept';
import { Refusal } from '../../model/faults';
import type { FileStamp } from '../../model/file-stamp';
import { healthFileKey } from '../../model/rooms/health';
import type { RoomsJob } from '../../model/rooms/settings';
import { type Shape, type ShapeSettings, shapeOf, slotFileKey } from '../../model/rooms/shape';
import { requireSettings } from '../../model/settings/option';
import { DayFolder } from '../days/folder';
import { type DaysRecord, Ledger } from '../days/ledger';
import type { OutputSettings } from './options';
import { ROOMS_FOLDER } from './rooms-folder';

/** The part of a room rollup that a report or an export is about. Nothing here looks at the raw files. */
export interface BuiltOutput {
  location: string;
  ledger: Ledger;
  folder: DayFolder;
  range: DateRange;
  format: Format;
  /** By the last run's settings. */
  shape: Shape;
  /** What the record of a day with the shape's columns has for them. */
  columnsDigest?: string;
  zone?: string;
  /** As for a `SlotFile`, by the last run's settings. */
  isGuarded: boolean;
  takesRoom: (name: string) => boolean;
  /** Those about whole input files that the last run had. */
  inputDoubts: DatedDoubt[];
  unrecordedSettings?: FigureSettings;
  /** The settings of the days that `builtDays` has given so far. */
  makes: Map<string, Make>;
}

/** Days that were built alike. */
interface Make {
  settings?: FigureSettings;
  /** With `columns`, all that a record without settings has of them. */
  digest?: string;
  columns?: string;
  dates: string[];
}

export interface SlotFile {
  key: string;
  /** Whether its text may start with the `'` that disarms a formula. */
  isGuarded: boolean;
  /** The rooms whose `'` is no guard. */
  literals?: string[];
  /** Set if it is known to have just the shape's columns, for as long as it has this stamp. */
  stamp?: FileStamp;
}

export interface BuiltDay extends Standing {
  date: string;
  record?: DayRecord;
  /** The day's file, if it is there and is slotflow's. */
  file?: SlotFile;
}

/** A name is not a path, so `*` goes over slashes. One that looks like a glob, such as `Lab [2]`, still finds itself. */
export function roomMatcher(globs: readonly string[] | undefined): (name: string) => boolean {
  if (!globs) return () => true;
  const matches = picomatch([...globs], { bash: true, dot: true, windows: false });
  return (name) => globs.includes(name) || matches(name);
}

async function rangeOf(ledger: Ledger, folder: DaysRecord, asked: Partial<DateRange>): Promise<DateRange> {
  const known = [...(await ledger.dates()), ...folder.ranges.flatMap(({ from, until }) => [from, until])].sort();
  const from = asked.from ?? [...known, ...(asked.until ? [asked.until] : [])].sort()[0];
  if (!from) throw new Refusal(`${ledger.store.locationOf('')} has no days yet. Build some with "slotflow rooms".`);
  const range = { from, until: asked.until ?? [...known, from].sort().at(-1)! };
  checkRange(range);
  return range;
}

export async function openBuiltOutput(settings: OutputSettings): Promise<BuiltOutput> {
  requireSettings(settings, ['output']);
  const ledger = new Ledger(ROOMS_FOLDER, settings.output);
  const folder = await ledger.folder();
  if (!folder) throw new Refusal(`${settings.output} holds no room rollup. Build one with "slotflow rooms".`);
  const { format = 'json', zone, formulaGuard = true } = folder.settings;
  const dayFolder = new DayFolder(ROOMS_FOLDER, { ...folder.settings, output: settings.output, format });
  return {
    location: settings.output,
    ledger,
    folder: dayFolder,
    inputDoubts: folder.doubts ?? [],
    unrecordedSettings: dayFolder.unrecordedSettingsIn(folder),
    makes: new Map(),
    range: await rangeOf(ledger, folder, settings),
    format,
    shape: shapeOf(folder.settings as ShapeSettings),
    columnsDigest: ROOMS_FOLDER.columnsDigest!(folder.settings as RoomsJob),
    zone,
    isGuarded: format === 'csv' && formulaGuard,
    takesRoom: roomMatcher(settings.location),
  };
}

/** Release 0.1.0 wrote the rooms `=q` and `'=q` alike. The day's health file tells which of them it has. */
async function literalsOn({ store }: Ledger, date: string): Promise<string[]> {
  const health = (await store.readText(healthFileKey(date))) ?? '';
  if (!health.includes(`"LocationId":"'`)) return [];
  const rooms = new Set(
    [...health.matchAll(/"LocationId":("(?:[^"\\]|\\["\\/bfnrt]|\\u[\da-f]{4})*")/g)].map(([, name]) =>
      JSON.parse(name!),
    ),
  );
  return [...rooms].filter((room) => looksGuarded(room) && !rooms.has(unguarded(room)));
}

function noteMake({ makes, unrecordedSettings }: BuiltOutput, record: DayRecord): void {
  const { settings, basis, columns } = record.build!;
  const isRecorded = settings !== undefined || record.kept?.accepted !== undefined;
  const make = {
    settings: settingsOfDay({ record }, unrecordedSettings),
    ...(!isRecorded && { digest: basis.settings, columns }),
  };
  const key = JSON.stringify(make);
  if (!makes.get(key)?.dates.push(record.date)) makes.set(key, { ...make, dates: [record.date] });
}

/** Each day of the range, in the state that the ledger has for it. */
export async function* builtDays(output: BuiltOutput, length: string): AsyncGenerator<BuiltDay> {
  const { ledger, range, format } = output;
  for (const date of datesOf(range)) {
    const facts = await output.folder.factsOn(date);
    const { record, files } = facts;
    const key = slotFileKey(length, date, format);
    // While a day is unfinished, its files may be those of either build.
    const stamp = record?.unfinished ? undefined : record?.build?.files[key];
    const isSound = stamp
      ? files === 'intact' || (await ledger.store.compare(key, stamp)) === 'intact'
      : await ledger.store.exists(key);
    const isGuarded = stamp ? record?.build?.guarded === true : output.isGuarded;
    const standing = standingOf(facts);
    if (!isSound && files === 'intact' && !record?.unfinished)
      standing.reason ??= `it was built without ${length} slots`;
    if (isSound && record?.build) noteMake(output, record);
    const literals = isSound && isGuarded ? await literalsOn(ledger, date) : undefined;
    const file = { key, isGuarded, literals, ...(record?.build?.columns === output.columnsDigest && { stamp }) };
    yield { date, record, ...standing, ...(isSound && { file }) };
  }
}

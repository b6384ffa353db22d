/** What a file's path says of its sensor and channel, where its columns do not. */
import { isFiller, quantityOfWord, wordsOf } from './quantities';

const EXTENSION = /\.[a-z][a-z\d]*(\.gz)?$/i;
/** `2024-05`, `20240514`, `14.05.2024` or `2024-05-14T09-00`, with what stands before it and after. */
const DATE =
  /(?<!\d)(?:(?:19|20)\d\d[-_. ]?(?:0[1-9]|1[0-2])(?:[-_. ]?[0-3]\d)?|[0-3]\d[-_.][0-3]\d[-_.](?:19|20)\d\d)(?:[-_.:T ]*\d+)*(?!\d)/;
const MONTH = /^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?$/;
const GENERIC =
  /^(data|readings?|values?|export|log|history|sheet|tabelle|feuil|table|part|raw|csv|date|week|year|month|day)$/;

export function stemOf(name: string): string {
  return name.replace(EXTENSION, '');
}

/** A name without its date: `library` of `library_2026-12-01`, and of `2026-12-01 library`. */
export function undated(stem: string): { name: string; before: string; after: string } {
  const date = DATE.exec(stem);
  if (!date) return { name: stem, before: '', after: '' };
  const start = stem.slice(0, date.index).replace(/[-_. ]+$/, '');
  if (start !== '') return { name: start, before: '', after: stem.slice(start.length) };
  const name = stem.slice(date[0].length).replace(/^[-_. ]+/, '');
  return { name, before: stem.slice(0, stem.length - name.length), after: '' };
}

/** Whether a file's, a folder's or a sheet's name tells only a period or what any file holds. `413` is a room. */
export function isGeneric(stem: string): boolean {
  if (/^(part-\d|(date|year|month|day)=)/.test(stem)) return true;
  const words = wordsOf(undated(stem).name).map(({ text }) => text);
  const named = words.filter((word) => !/^\d+$/.test(word));
  return words.length === 0 || (named.length > 0 && named.every((word) => GENERIC.test(word) || MONTH.test(word)));
}

function isQuantity(stem: string): boolean {
  const words = wordsOf(undated(stem).name);
  return words.some(quantityOfWord) && words.every((word) => quantityOfWord(word) || isFiller(word));
}

/** How many names at the end of a path are generic. `2024/05/14` is a date, though `14` alone may be a room. */
function genericDepth(stems: readonly string[]): number {
  const date = /(?:^|\/)((?:19|20)\d\d(?:\/[01]?\d(?:\/[0-3]?\d)?))$/.exec(stems.join('/'))?.[1];
  let depth = date?.split('/').length ?? 0;
  while (depth < stems.length && isGeneric(stems.at(-1 - depth)!)) depth++;
  return depth;
}

/** A name's pattern, with a `*` for its date. */
function patternOf(column: string, name: string, isFile: boolean): string {
  const stem = isFile ? stemOf(name) : name;
  const { before, after } = undated(stem);
  const extension = name.slice(stem.length).replace(/\.gz$/i, '');
  // A `*` stops at the first mark that follows it, so the date needs one for each such mark within it.
  const mark = before.slice(-1);
  const start = before === '' ? '' : `*${mark}`.repeat(before.split(mark).length - 1);
  // The first digits of a date keep a name such as `room_1` whole.
  const end = after === '' ? '' : `${/^[-_. ]*(19|20)?/.exec(after)![0]}*`;
  return `${start}{${column}}${end}${extension}`;
}

export interface Unnamed {
  /** The folders from the one that the user gave, and the file's own name. */
  names: readonly string[];
  /** It has one column of values, and nothing that names a channel. */
  isNarrow: boolean;
  isWide: boolean;
  /** Where it is one of several in the workbook that `names` leads to. */
  sheet?: { name: string; book: string };
}

function isGenericSheet(name: string): boolean {
  return isGeneric(name) || /^(19|20)\d\d$/.test(name);
}

/** Whether a sheet's name may be a sensor's, as `Lab` may, and `May` or `Temperature` may not. */
export function namesSensor(sheet: string): boolean {
  return !isGenericSheet(sheet) && !isQuantity(sheet);
}

/** The files' names without their dates, for each folder that is no date itself. */
function namesByFolder(files: readonly Unnamed[]): Set<string>[] {
  const folders = new Map<string, Set<string>>();
  for (const { names } of files) {
    const above = names.slice(0, -1);
    const folder = above.slice(0, above.length - genericDepth(above)).join('/');
    folders.set(folder, (folders.get(folder) ?? new Set<string>()).add(undated(stemOf(names.at(-1)!)).name));
  }
  return [...folders.values()];
}

/** For each of a source's files that name no sensor: a `--path-pattern`, unless its name serves without one. */
export function guessPatterns(files: readonly Unnamed[]): (string | undefined)[] {
  const folders = namesByFolder(files);
  const all = folders.flatMap((names) => [...names]);
  // As in `413/env.csv` and `415/env.csv`.
  const recur = new Set(all).size < all.length;
  // `2023/lab.csv` and `2023/hall.csv` are two sensors, however often their names recur.
  const areAlone = folders.every((names) => names.size === 1);
  const areChannels = files.some(({ names, isNarrow }) => isNarrow && isQuantity(stemOf(names.at(-1)!)));
  const tables = new Map<string | undefined, number>();
  for (const { sheet } of files) tables.set(sheet?.book, (tables.get(sheet?.book) ?? 0) + 1);
  return files.map(({ names, isNarrow, isWide, sheet }) => {
    const stems = [...names.slice(0, -1), stemOf(names.at(-1)!)];
    const extension = names.at(-1)!.slice(stems.at(-1)!.length);
    const isByName = sheet !== undefined && namesSensor(sheet.name);
    // A workbook's one table is the workbook's, whatever the program that wrote it calls the sheet.
    if (isByName && (tables.get(sheet.book)! > 1 || isGeneric(stems.at(-1)!)))
      return isWide ? undefined : `*${extension}/{SensorId}`;
    if (sheet && isNarrow && isQuantity(sheet.name)) return `${patternOf('SensorId', names.at(-1)!, true)}/{ChannelId}`;
    const stars = (count: number): string[] => Array(count).fill('*');
    /** The nearest name that says something, from `below` names up. */
    const placeAbove = (below: number): number | undefined => {
      const depth = below + genericDepth(stems.slice(0, stems.length - below));
      return depth < stems.length ? depth : undefined;
    };
    const at = (column: string, depth: number): string => patternOf(column, names.at(-1 - depth)!, depth === 0);

    const first = placeAbove(0);
    if (first === undefined) return isWide && undated(stems.at(-1)!).name !== '' ? undefined : '{SensorId}/*';
    const second = placeAbove(first + 1);
    const nested = (outer: string, inner?: string): string =>
      [at(outer, second!), ...stars(second! - first - 1), inner ? at(inner, first) : '*', ...stars(first)].join('/');
    if (second !== undefined && isNarrow) {
      if (isQuantity(stems.at(-1 - second)!) && !areChannels) return nested('ChannelId', 'SensorId');
      if (areChannels || recur || isQuantity(stems.at(-1 - first)!)) return nested('SensorId', 'ChannelId');
    }
    const isNamedByFolder = (recur && areAlone) || isQuantity(stems.at(-1)!);
    if (second !== undefined && first === 0 && isNamedByFolder) return nested('SensorId');
    const startsWithSensor = first === 0 && undated(stems.at(-1)!).before === '';
    return isWide && startsWithSensor && !isByName ? undefined : [at('SensorId', first), ...stars(first)].join('/');
  });
}

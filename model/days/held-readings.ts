/**
 * Which of a day's stored readings still count when the input no longer holds them. Files are judged here, and rows
 * in held-rows.ts, only where that leaves it open. docs/archiving.md has the same rules as a table.
 */
import type { FileDoubt } from '../notices/table';

/** The rows that one version of an input file has for a day. */
export interface Source {
  path: string;
  version: string;
  /** Of those rows, so that they are known again under another name. Format 1 had none. */
  hash?: RowsHash;
  corrects?: true;
  doubts?: FileDoubt[];
  /** The first day for which the file had rows. */
  firstDay?: number;
  /** The settings that its times were read by, if any. */
  clock?: string;
  /** The columns that its rows were read into, in a job whose columns can change. */
  shape?: string;
  /** The headers of a wide file's columns that named no channel of the devices. */
  unread?: string[];
  /** Its file has moved on, so what that holds now says nothing of these rows. */
  isPast?: true;
}

/** A hash of rows in their order, which can be concatenated. */
export interface RowsHash {
  count: number;
  a: number;
  b: number;
  /** That of the readings of ten million and more, if there are any. The hash itself takes them all for one bad value. */
  large?: RowsHash;
}

/** What is at a source's path. `unread` is there as it was, and a setting such as `sheet` now passes it over. */
export type FileNow =
  'gone' | 'excluded' | 'unread' | (Pick<Source, 'version' | 'corrects' | 'clock' | 'firstDay'> & { lastDay?: number });

/** Why readings that the input lacks may have been wrong. Only the user can tell. */
export type DisputeKind = FileDispute | 'other-zone' | 'alternating' | 'several';

/** A file of corrections is `overwritten` if none of its other days shows that it was only edited. */
type FileDispute = 'edited' | 'excluded' | 'other-clock' | 'overwritten';

/** Joins the settings that a file's times are read by. */
export function clockOfFile(inputZone?: string, dateOrder?: string, timeFormat?: string): string | undefined {
  return inputZone || dateOrder || timeFormat ? [inputZone, dateOrder, timeFormat].join() : undefined;
}

export const inputZoneOf = ({ clock = '' }: Pick<Source, 'clock'>): string => clock.split(',', 1)[0]!;

/** A stored source whose rows the input does not hold as they were. */
export interface Departed {
  source: Source;
  /** Its rows count if their file is `gone` or has `moved-on`. Those of an `edited` one count if it starts after them. */
  fate: 'gone' | 'moved-on' | FileDispute;
  /** Among the present sources: the place of its own file, and of the one that it comes before. */
  own?: number;
  before: number;
  /** Whether its file has rows of earlier days now, and whether it had. */
  hasEarlierDays?: boolean;
  hadEarlierDays?: boolean;
  hasLaterDays?: boolean;
}

export function rowsKeyOf({ hash, corrects }: Source): string {
  const words = [hash, hash?.large].flatMap((one) => (one ? [one.count, one.a, one.b] : []));
  return `${words}${corrects ? '!' : ''}`;
}

/** What has become of the files. `edited` has the paths of corrections that still have another day's rows as built. */
interface Files {
  fileAt(source: Source): FileNow;
  isRezoned?: boolean;
  edited?: ReadonlySet<string>;
}

function fateOf(source: Source, file: FileNow, day: number, { isRezoned, edited }: Files): Departed['fate'] | 'goes' {
  if (source.isPast || file === 'gone') return 'gone';
  if (file === 'excluded') return source.doubts || source.corrects ? 'goes' : 'excluded';
  // It has been read anew.
  if (file === 'unread' || file.version === source.version || source.corrects !== file.corrects) return 'goes';
  const { firstDay, lastDay } = file;
  // Corrections are edited by hand, so one that has left its file is withdrawn.
  if (source.corrects) return firstDay === undefined || edited?.has(source.path) ? 'goes' : 'overwritten';
  if (firstDay === undefined) return 'moved-on';
  if (isRezoned || file.clock !== source.clock) return 'other-clock';
  return firstDay > day || lastDay! < source.firstDay! ? 'moved-on' : 'edited';
}

/** `fresh` tells which of the present sources the day has not been built from. */
export function compareSources(
  day: number,
  stored: readonly Source[],
  present: readonly Source[],
  files: Files,
): { departed: Departed[]; fresh: boolean[] } {
  const keys = present.map(rowsKeyOf);
  const byPath = new Map(present.map(({ path }, place) => [path, place]));
  const byRows = new Map(keys.map((key, place) => [key, place]));
  const known = new Set(stored.map(rowsKeyOf));
  const departed: Departed[] = [];
  // Each keeps its place among those that stay, so that archiving a file leaves the day's rows in their order.
  let before = 0;
  for (const source of stored) {
    const [key, own] = [rowsKeyOf(source), source.isPast ? undefined : byPath.get(source.path)];
    const same = own !== undefined && keys[own] === key ? own : byRows.get(key);
    if (same !== undefined) {
      before = same + 1;
      continue;
    }
    const file = files.fileAt(source);
    const fate = fateOf(source, file, day, files);
    if (fate === 'goes') continue;
    const span = typeof file === 'object' && {
      hasEarlierDays: file.firstDay! < day,
      hadEarlierDays: source.firstDay! < day,
      hasLaterDays: file.lastDay! > day,
    };
    departed.push({ source, fate, own, before: own ?? before, ...span });
    if (own !== undefined) before = own + 1;
  }
  return { departed, fresh: keys.map((key) => !known.has(key)) };
}

/** Says which reading it is about. `time` is of the day. */
export function describeDispute(kind: DisputeKind, seen: { channel: string; time: string; path: string }): string {
  const { channel, time, path } = seen;
  const what = `${channel} at ${time}`;
  return {
    edited: `${what} was edited out of ${path}`,
    excluded: `${what} came from ${path}, which is now excluded`,
    'other-clock': `${what} came from ${path}, which has changed and whose times are now read by other settings`,
    overwritten:
      `the correction of ${what} came from ${path}, which now has only other corrections ` +
      '(to withdraw the earlier ones, run once with only a header in that file)',
    several: `${what} came from ${path} and has several rows, and fewer new ones do not say which they replace`,
    'other-zone': `${what} came from ${path}, and a file that is read in another inputZone has another value for it`,
    alternating: `new readings of ${channel} alternate with those that ${path} had from ${time}, as in a re-export at other times`,
  }[kind];
}

/** From a path that the user gave to the entries of `readings` that read it. */
import { basename, dirname } from 'node:path';
import { READINGS } from '../../engine/devices/tables';
import { ARCHIVE, type JobFile, sheetOf } from '../../engine/ingest/job-file';
import type { JobListing } from '../../engine/ingest/parts';
import { givenBy } from '../../engine/ingest/path-columns';
import { listSources } from '../../engine/ingest/sources';
import { type Threads, tasksIn } from '../../engine/threads/task';
import type { TableSpec } from '../../formats/table';
import { mapConcurrently } from '../../model/concurrency';
import type { SiteSettings } from '../../model/rooms/settings';
import type { SourceSettings } from '../../model/settings/common';
import { slashed, splitGlob } from '../../storage/globs';
import { isS3 } from '../../storage/location';
import { splitS3Glob } from '../../storage/s3/patterns';
import { guessPatterns } from './guess/paths';
import type { Examined } from './inspect/examine';
import { examineAll, optionsFrom } from './inspect/inspection';

const { probe } = tasksIn<typeof import('./probe')>(require.resolve('./probe'));

export interface Entry extends SourceSettings {
  path: string;
}

export interface Study {
  /** The first has the whole path, and the settings of most of its files. The others have one file each. */
  entries: Entry[];
  readings: Examined[];
  /** The files that hold no readings. */
  others: Examined[];
  leftOut: JobListing['leftOut'];
}

interface Request {
  threads: Threads;
  /** Those of the jobs other than the room rollup. */
  tables: readonly TableSpec[];
  settings: SiteSettings & { output: string };
  /** The files that `init` writes. */
  leaveOut: string[];
  /** Files of one name were given from several folders, as a shell gives them for a glob. */
  haveNamesakes: boolean;
}

/** From the folder that was given, or that holds the file. An archive counts as a folder, as it does for a pattern. */
function namesOf(file: JobFile, path: string, haveNamesakes: boolean): string[] {
  const { base } = (isS3(path) ? splitS3Glob : splitGlob)(path);
  const own = (sheetOf(file)?.whole ?? file).path;
  const names =
    own === base
      ? [...(haveNamesakes ? [basename(dirname(own))] : []), basename(own)]
      : slashed(own.slice(dirname(base).length))
          .split('/')
          .filter(Boolean);
  return names.map((name, at) => (at < names.length - 1 ? name.replace(ARCHIVE, '') : name));
}

async function guessSettings(
  path: string,
  files: JobFile[],
  { threads, tables, settings, haveNamesakes }: Request,
): Promise<SourceSettings[]> {
  const options = optionsFrom(settings, tables);
  const probed = await mapConcurrently(files, 2 * threads.count, (file) => threads.run(probe, { file, options }));
  const unnamed = probed.flatMap(({ unnamed }, at) => {
    if (!unnamed || (unnamed.isWide && settings.sensor)) return [];
    const [file, part] = [files[at]!, sheetOf(files[at]!)];
    const sheet = part && part.whole.path !== file.path ? { name: part.sheet.name, book: part.whole.path } : undefined;
    return { ...unnamed, at, sheet, names: namesOf(file, path, haveNamesakes) };
  });
  const patterns = new Map(guessPatterns(unnamed).map((pattern, index) => [unnamed[index]!.at, pattern]));
  return probed.map(({ settings: own }, at) => (patterns.get(at) ? { pathPattern: patterns.get(at), ...own } : own));
}

function withSettings(file: JobFile, { pathPattern, ...settings }: SourceSettings): JobFile {
  return { ...file, settings, given: pathPattern ? givenBy(file, READINGS, pathPattern) : file.given };
}

function isReadings({ findings, isMisfit }: Examined): boolean {
  return !isMisfit && (findings?.table ?? READINGS.subject) === READINGS.subject;
}

export async function study(path: string, request: Request): Promise<Study> {
  const { threads, tables, settings } = request;
  const query = { ...settings, flag: 'init', leaveOut: [settings.output, ...request.leaveOut] };
  const { files, leftOut } = await listSources([path], READINGS, query);
  let guessed = await guessSettings(path, files, request);
  const read = (some: number[]): Promise<Examined[]> => {
    const ready = some.map((at) => withSettings(files[at]!, guessed[at]!));
    return examineAll(threads, ready, settings, { tables, prefersReadings: true, nameOf: (file) => file.path });
  };
  const examined = await read([...files.keys()]);

  // A daily file cannot tell on the first twelve days of a month, but its neighbours can.
  const [dateOrder, rival] = new Set(examined.flatMap((one) => one.dateOrder ?? []));
  if (dateOrder && !rival && !settings.dateOrder) {
    guessed = guessed.map((own) => ({ ...own, dateOrder }));
    const inDoubt = [...files.keys()].filter((at) => examined[at]!.fault?.includes('--date-order'));
    for (const [index, again] of (await read(inDoubt)).entries()) examined[inDoubt[index]!] = again;
  }

  const withRows = [...files.keys()].filter((at) => isReadings(examined[at]!) && examined[at]!.profiles.length > 0);
  const counts = new Map<string, number>();
  for (const key of withRows.map((at) => JSON.stringify(guessed[at]))) counts.set(key, (counts.get(key) ?? 0) + 1);
  const [usual = '{}'] = [...counts].sort(([, a], [, b]) => b - a)[0] ?? [];
  const others = examined.filter((one) => !isReadings(one));
  const exclude = others.map(({ file }) => file.path);
  const exceptions = withRows.filter((at) => JSON.stringify(guessed[at]) !== usual);
  return {
    entries: [
      { path, ...(exclude.length > 0 && { exclude }), ...JSON.parse(usual) },
      ...exceptions.map((at) => ({ path: files[at]!.path, ...guessed[at] })),
    ],
    readings: examined.filter(isReadings),
    others,
    leftOut,
  };
}

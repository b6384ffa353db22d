import type { Host, Invocation } from '../../../engine/commands/command';
import { complain, note, print, printJson, shortPath, warn } from '../../../engine/commands/terminal';
import { READINGS } from '../../../engine/devices/tables';
import { inputDoubts } from '../../../engine/ingest/input-doubts';
import { type JobFile, sheetOf } from '../../../engine/ingest/job-file';
import { listSources } from '../../../engine/ingest/sources';
import { ThreadPool } from '../../../engine/threads/pool';
import { escapedLines } from '../../../model/escapes';
import { BadInput, isRefusal, messageOf, Refusal } from '../../../model/faults';
import { leftOutWarnings } from '../../../model/left-out';
import { type Doubt, warningOf } from '../../../model/notices/table';
import type { SiteSettings } from '../../../model/rooms/settings';
import { DEFAULT_MAX_REJECTS } from '../../../model/settings/common';
import { resolveLocation } from '../../../storage/location';
import { DEVICES_FILE, devicesText, rangeOf, settingsText } from '../site-files';
import type { Examined } from './examine';
import { examineAll, guessesOf } from './inspection';
import type { INSPECT_OPTIONS, InspectSettings } from './options';
import { printFindings } from './print';
import { asInSite, channelIdsOf } from './site';

type Asked = Invocation<typeof INSPECT_OPTIONS>;

/** What the settings file excludes from the rollup is still inspected when it is named. */
async function filesOf(
  paths: readonly string[],
  { settings, typed }: Asked,
): Promise<{ files: JobFile[]; doubts: Doubt[] }> {
  const doubts: Doubt[] = [];
  const files = new Map<string, JobFile>();
  for (const path of paths) {
    const query = { ...settings, flag: 'inspect', exclude: typed.exclude && settings.exclude, mayBeEmpty: true };
    const listing = await listSources([resolveLocation(process.cwd(), path)], READINGS, query).catch(
      (error: unknown) => {
        throw isRefusal(error) && messageOf(error).includes('no such file')
          ? new Refusal(`There is no file ${path}.`)
          : error;
      },
    );
    for (const warning of leftOutWarnings(listing.leftOut)) warn(warning);
    doubts.push(...inputDoubts([], listing.leftOut, { maxRejects: DEFAULT_MAX_REJECTS, ...settings }));
    if (listing.files.length === 0) throw new Refusal(`There is no file ${path}, and no data file in it.`);
    for (const file of listing.files) files.set(file.path, file);
  }
  return { files: [...files.values()], doubts };
}

/** As a job does, it passes over a sheet without a table when another has one, and so what lies in a folder's archives. */
function withoutOtherSheets(examined: readonly Examined[]): Examined[] {
  const hasTable = ({ findings, isMisfit }: Examined): boolean => !isMisfit && findings?.rows.total !== 0;
  const books = new Set(examined.filter(hasTable).map(({ file }) => sheetOf(file)?.whole.path));
  return examined.filter((one) => {
    const part = sheetOf(one.file);
    const isSpare =
      (part?.hasSiblings && books.has(part.whole.path)) || (one.file.isUnasked && examined.some(hasTable));
    if (hasTable(one) || !isSpare) return true;
    if (one.isMisfit) warn(warningOf('no-table', { path: one.file.path }));
    return false;
  });
}

function printStarter(paths: readonly string[], examined: readonly Examined[], settings: InspectSettings): void {
  const other = examined.find(({ findings }) => findings && findings.table !== READINGS.subject)?.findings;
  if (other) throw new Refusal(`--starter needs a file of readings, and ${other.file} holds ${other.table}.`);
  if (!examined.some(({ findings }) => findings)) return;
  const { devices, measures } = guessesOf(examined, settings);
  const { starter, devices: _, exclude: __, measure: ___, ...flags } = settings;
  const rooms = {
    ...{ devices: DEVICES_FILE, readings: paths, output: 'rollup', ...flags },
    dateOrder: settings.dateOrder ?? examined.find(({ dateOrder }) => dateOrder)?.dateOrder,
    measures: Object.keys(measures).length > 0 ? measures : undefined,
  };
  const text =
    starter === 'devices' ? devicesText(devices, settings.formulaGuard) : settingsText(rooms, rangeOf(examined));
  print((process.stdout.isTTY ? escapedLines(text) : text).trimEnd());
  if (starter === 'devices') note('The types, rooms and units are guesses. Check each before you use the file.');
}

type Guesses = ReturnType<typeof guessesOf>['devices'];

/** What `inspect --json` prints of a file or a sheet. Several make a list. */
export type InspectJson = Partial<Examined['findings'] & object> &
  Pick<Examined, 'notices' | 'doubts'> & { file: string; guesses?: Guesses; unreadable?: string };

function printAll(examined: readonly Examined[], { settings, json }: Asked): void {
  const guessesIn = (one: Examined): Guesses => guessesOf([one], settings).devices;
  if (json) {
    const objects = examined.map((one): InspectJson => {
      const { findings = { file: shortPath(one.file.path) }, notices, doubts, fault } = one;
      return {
        ...findings,
        guesses: one.profiles.length > 0 ? guessesIn(one) : undefined,
        notices,
        doubts,
        unreadable: fault,
      };
    });
    if (examined.length > 1 || examined[0]!.findings) printJson(examined.length > 1 ? objects : objects[0]);
    return;
  }
  for (const [index, one] of examined.filter(({ findings }) => findings).entries()) {
    if (index > 0) print();
    printFindings(one.findings!, guessesIn(one));
  }
}

/** Reads files to their end, as a job would, and tells what it found. It starts no server and writes no file. */
export async function runInspect(asked: Asked, host: Host): Promise<void> {
  const { paths, settings, typed, json } = asked;
  if (settings.starter && json)
    throw new Refusal('--starter prints a file of its own kind, so it cannot go with --json.');
  const { readings } = (asked.file.jobs.rooms ?? {}) as SiteSettings;
  const listed = await filesOf(paths, asked);
  const files = await asInSite(listed.files, { ...settings, readings });
  const asTyped = new Map(paths.map((path) => [resolveLocation(process.cwd(), path), path]));
  const nameOf = ({ path }: JobFile): string => asTyped.get(path) ?? shortPath(path);

  const tables = await host.inputTables(settings);
  const threads = new ThreadPool();
  let examined: Examined[];
  try {
    const channelIds = settings.starter ? undefined : await channelIdsOf(threads, tables, settings, 'devices' in typed);
    examined = withoutOtherSheets(await examineAll(threads, files, settings, { tables, channelIds, nameOf }));
  } finally {
    await threads.close();
  }

  if (settings.starter) printStarter(paths, examined, settings);
  else printAll(examined, asked);
  for (const { file, notices } of examined)
    for (const notice of notices) warn(examined.length > 1 ? `${nameOf(file)}: ${notice}` : notice);
  const faults = [
    ...[...listed.doubts, ...examined.flatMap(({ doubts }) => doubts)].map(
      ({ code, message, remedy }) => `Doubt (${code}): ${message} ${remedy}`,
    ),
    ...examined.flatMap(({ fault }) => fault ?? []),
  ];
  for (const fault of faults.slice(0, -1)) complain(fault);
  if (faults.length > 0) throw new BadInput(faults.at(-1));
}

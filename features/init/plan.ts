/** Works out a new site from its readings. It writes nothing. */

import { basename, isAbsolute, join, relative } from 'node:path';
import { inputDoubts } from '../../engine/ingest/input-doubts';
import { checkZone } from '../../engine/ingest/zones';
import type { Threads } from '../../engine/threads/task';
import { quoted } from '../../formats/cell-text';
import type { TableSpec } from '../../formats/table';
import { type DateRange, dateOfDay, dayOfDate, dayOfWallMs } from '../../model/calendar';
import { channelKeyOf, channelNameOf } from '../../model/channels';
import { durationMs } from '../../model/duration';
import { escaped, shellWord, withOwnLines } from '../../model/escapes';
import { BadInput } from '../../model/faults';
import { leftOutWarnings } from '../../model/left-out';
import { warningOf } from '../../model/notices/table';
import { UNKNOWN_TYPE } from '../../model/rooms/devices';
import type { SiteSettings } from '../../model/rooms/settings';
import { DEFAULT_MAX_REJECTS } from '../../model/settings/common';
import { counted } from '../../model/text';
import { slashed } from '../../storage/globs';
import { isS3 } from '../../storage/location';
import type { GuessedDevice, GuessedSite } from './guess/site';
import type { Examined } from './inspect/examine';
import type { Findings } from './inspect/findings';
import { guessesOf } from './inspect/inspection';
import { DEVICES_FILE, rangeOf } from './site-files';
import { type Entry, study } from './sources';
import { overlapOf, warningsOf } from './warnings';

export const DEFAULT_OUTPUT = 'rollup';

export interface SitePlan extends GuessedSite {
  /** The `rooms` section of the settings file. */
  settings: object;
  entries: Entry[];
  range: DateRange;
  /** How the times were read, for each way that occurs. */
  times: NonNullable<Findings['times']>[];
  files: number;
  rows: number;
  /** The files that hold no readings, and so are excluded. */
  excluded: { file: string; reason: string }[];
  warnings: string[];
}

export interface InitRequest {
  threads: Threads;
  /** Those of the jobs other than the room rollup. */
  tables: readonly TableSpec[];
  /** Where the files go. */
  directory: string;
  /** Absolute. */
  paths: readonly string[];
  /** The flags as they were typed, and with absolute paths. */
  typed: SiteSettings;
  settings: SiteSettings;
}

/** A path in the settings starts at their folder. One that lies elsewhere stays absolute, so that the folder can move. */
function fromFolder(directory: string, path: string): string {
  const way = isS3(path) ? path : slashed(relative(directory, path)) || '.';
  return way.startsWith('../..') || isAbsolute(way) ? path : way;
}

function spelled(directory: string, { path, exclude, ...own }: Entry): Entry | string {
  const glob = (file: string): string => {
    const way = fromFolder(directory, file);
    // Without a slash it would match that name in every folder.
    return way.includes('/') ? way : `./${way}`;
  };
  const entry = { path: fromFolder(directory, path), ...own, ...(exclude && { exclude: exclude.map(glob) }) };
  return Object.keys(entry).length > 1 ? entry : entry.path;
}

function refuse(...lines: string[]): never {
  throw withOwnLines(new BadInput(lines.map(escaped).join('\n')));
}

function checkTyped(devices: readonly GuessedDevice[], paths: readonly string[]): void {
  if (devices.some(({ type }) => type !== UNKNOWN_TYPE)) return;
  refuse(
    'No channel could be given a type, so nothing was written.',
    ...devices
      .slice(0, 5)
      .map(({ sensor, channel, doubt }) => `${channelNameOf(channelKeyOf(sensor, channel))}: ${doubt}.`),
    'Declare a word of their names as a measure, as in --measure level=gauge, or start a devices file of your own with:',
    `slotflow inspect ${paths.map(shellWord).join(' ')} --starter devices`,
  );
}

/** Without a zone, two equal amounts of the hour that the clocks repeat would count as one. */
function checkRepeatedHour(
  readings: readonly Examined[],
  devices: readonly GuessedDevice[],
  measures: GuessedSite['measures'],
): void {
  const amounts = devices.filter(({ type }) => measures[type]?.interval);
  const keys = new Set(amounts.map(({ sensor, channel }) => channelKeyOf(sensor, channel)));
  const found = readings.find(({ profiles }) =>
    profiles.some((one) => one.nightRepeats > one.repeats / 2 && keys.has(channelKeyOf(one.sensor, one.channel))),
  );
  if (!found) return;
  refuse(
    `${found.file.path} has an hour twice on a Sunday night, as when the clocks go back. Its amounts all count only if the zone is known.`,
    'Nothing was written. Run init again with the zone of its times, as in --zone America/New_York.',
  );
}

/** The days that the readings cover. An amount reaches from its time to the other end of its interval. */
function coveredRange(
  readings: readonly Examined[],
  { from, until }: DateRange,
  devices: readonly GuessedDevice[],
  measures: GuessedSite['measures'],
): DateRange {
  const types = new Map(devices.map(({ sensor, channel, type }) => [channelKeyOf(sensor, channel), type]));
  const hasEnds = Object.values(measures).some(({ stamp }) => stamp === 'end');
  const [fromDay, untilDay] = [dayOfDate(from), dayOfDate(until)];
  let [first, last] = [fromDay, fromDay];
  for (const profile of readings.flatMap(({ profiles }) => profiles)) {
    const type = types.get(channelKeyOf(profile.sensor, profile.channel)) ?? UNKNOWN_TYPE;
    const { interval, stamp = profile.hasEnds ? 'end' : 'start' } = measures[type] ?? {};
    const isEnd = type === UNKNOWN_TYPE ? hasEnds : interval !== undefined && stamp === 'end';
    const lengthMs = interval && !profile.ownLengthMs ? durationMs(interval)! : 0;
    const { firstMs, lastMs, firstStartMs, lastEndMs } = profile;
    const startMs = interval && isEnd ? Math.min(firstMs - lengthMs, firstStartMs) : firstMs;
    const endMs = isEnd ? lastMs : interval ? Math.max(lastMs + lengthMs, lastEndMs) : lastMs + 1;
    // Rows beyond the range are strays.
    if (dayOfWallMs(firstMs) >= fromDay) first = Math.min(first, dayOfWallMs(startMs));
    last = Math.max(last, dayOfWallMs(lastMs) > untilDay ? untilDay : dayOfWallMs(endMs - 1));
  }
  return { from: dateOfDay(first), until: dateOfDay(last) };
}

/** Throws `BadInput` if a file of readings cannot be read without a guess, since leaving it out would lose readings. */
export async function planSite({ threads, tables, directory, paths, typed, settings }: InitRequest): Promise<SitePlan> {
  const output = settings.output ?? join(directory, DEFAULT_OUTPUT);
  const haveNamesakes = new Set(paths.map((path) => basename(path))).size < paths.length;
  const request = {
    threads,
    tables,
    settings: { ...settings, output },
    leaveOut: [join(directory, DEVICES_FILE)],
    haveNamesakes,
  };
  const studies = [];
  for (const path of paths) studies.push(await study(path, request));
  const readings = [...new Map(studies.flatMap((one) => one.readings).map((one) => [one.file.path, one])).values()];
  const excluded = studies
    .flatMap(({ others }) => others)
    .map(({ file, findings, fault }) => ({
      file: file.path,
      reason: findings ? `It holds ${findings.table}.` : fault!,
    }));

  const faults = readings.flatMap(({ fault, file }) =>
    fault ? (fault.includes(file.path) ? fault : `${file.path}: ${fault}.`) : [],
  );
  if (faults.length > 0) {
    const more =
      faults.length > 1 ? ` So ${faults.length === 2 ? 'is' : 'are'} ${counted(faults.length - 1, 'more file')}.` : '';
    refuse(
      faults[0]!,
      `That file is unreadable.${more} Nothing was written. Run init again with the remedy, or with --exclude.`,
    );
  }
  const leftOut = studies.flatMap((one) => one.leftOut);
  const [doubt] = [
    ...readings.flatMap(({ doubts }) => doubts),
    ...inputDoubts([], leftOut, { maxRejects: DEFAULT_MAX_REJECTS, ...settings }),
  ];
  if (doubt) refuse(doubt.message, doubt.remedy, 'Nothing was written. Run init again with that remedy.');
  const overlap = settings.sensor || settings.pathPattern ? undefined : overlapOf(readings);
  if (overlap) refuse(overlap, 'Nothing was written.');
  checkZone(
    readings.flatMap(({ read }) => read ?? []),
    settings,
  );

  const range = rangeOf(readings);
  const { devices, measures, assumed } = guessesOf(readings, settings);
  if (!range || devices.length === 0)
    refuse(
      'No readings were found, so nothing was written.',
      ...excluded.slice(0, 3).map(({ file, reason }) => (reason.includes(file) ? reason : `${file}: ${reason}`)),
    );

  if (range.until < '1971') {
    const { file, findings, notices } = readings.find(({ days }) => days.size > 0)!;
    const cause = `${file.path} has times like ${quoted(findings!.times!.example)}, which are read as in ${range.until.slice(0, 4)}.`;
    throw new BadInput([cause, ...notices, 'Nothing was written. Give their form with --time-format.'].join(' '));
  }

  checkTyped(devices, paths);
  if (!settings.zone) checkRepeatedHour(readings, devices, measures);

  const entries = studies.flatMap((one) => (one.readings.length > 0 ? one.entries : []));
  const { measure: _, measures: __, output: typedOutput = DEFAULT_OUTPUT, ...flags } = typed;
  const { strayRows } = range;
  const { from, until } = coveredRange(readings, range, devices, measures);
  const times = readings.flatMap(({ findings }) => findings?.times ?? []);
  return {
    devices,
    measures,
    assumed,
    entries,
    settings: {
      devices: DEVICES_FILE,
      readings: entries.map((entry) => spelled(directory, entry)),
      output: typedOutput,
      ...flags,
      ...(Object.keys(measures).length > 0 && { measures }),
    },
    range: { from, until },
    times: [...new Map(times.map((one) => [JSON.stringify([one.dateOrder, one.format, one.movedTo]), one])).values()],
    files: readings.length,
    rows: readings.reduce((sum, { findings }) => sum + findings!.rows.total, 0),
    excluded,
    warnings: [
      ...leftOutWarnings(leftOut),
      ...warningsOf(readings, settings),
      ...(strayRows > 0 ? [warningOf('stray-dates', { rows: strayRows, from, until })] : []),
    ],
  };
}

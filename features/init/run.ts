import { lstatSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Host } from '../../engine/commands/command';
import { colours, print, printFacts, printJson, shortPath, warn } from '../../engine/commands/terminal';
import { READINGS } from '../../engine/devices/tables';
import { checkPattern } from '../../engine/ingest/path-columns';
import { ThreadPool } from '../../engine/threads/pool';
import { channelKeyOf, channelNameOf } from '../../model/channels';
import { messageOf, Refusal } from '../../model/faults';
import { groupedBy } from '../../model/grouped-by';
import { UNKNOWN_TYPE } from '../../model/rooms/devices';
import { SITE_OPTIONS, type SiteSettings } from '../../model/rooms/settings';
import { counted, grouped } from '../../model/text';
import { shownUnit } from '../../model/units';
import { resolveLocation } from '../../storage/location';
import { resolvePaths } from '../../storage/scope';
import type { GuessedDevice, GuessedMeasure } from './guess/site';
import { describeTimes, listed, printTable, shown } from './inspect/print';
import { planSite, type SitePlan } from './plan';
import { commandFor, DEVICES_FILE, devicesText, SETTINGS_FILE, settingsText } from './site-files';

const MOST_LISTED = 30;

function checkAbsent(directory: string): void {
  const there = [DEVICES_FILE, SETTINGS_FILE].filter((name) =>
    lstatSync(join(directory, name), { throwIfNoEntry: false }),
  );
  if (there.length === 0) return;
  throw new Refusal(
    `This folder has ${there.join(' and ')} already, and init overwrites nothing. Run it in another folder, or move ${there.length > 1 ? 'them' : 'it'} away.`,
  );
}

/** Both files, or neither. */
function writeNew(directory: string, texts: Record<string, string>): void {
  const written: string[] = [];
  for (const [name, text] of Object.entries(texts)) {
    try {
      writeFileSync(join(directory, name), text, { flag: 'wx' });
      written.push(name);
    } catch (error) {
      for (const earlier of written) rmSync(join(directory, earlier));
      throw new Refusal(`${name} cannot be written: ${messageOf(error)}.`);
    }
  }
}

function describeType(
  devices: readonly GuessedDevice[],
  { kind, unit, above, hold, resets, interval, stamp }: GuessedMeasure = {},
): string {
  const units = [...new Set(devices.flatMap((device) => device.unit ?? []))].map(shownUnit);
  const inRoom = new Set(devices.map(({ room }) => room)).size;
  return [
    `${counted(devices.length, 'channel')} in ${counted(inRoom, 'room')}${devices.length > inRoom ? ', pooled' : ''}`,
    kind,
    (unit ?? units.length > 0) && `in ${unit ?? units.join(' and ')}`,
    above !== undefined && `on when above ${above}`,
    interval && `for each ${interval}${stamp ? `, stamped at its ${stamp}` : ''}`,
    hold && `each reading lasts up to ${hold}`,
    resets && (resets === 'daily' ? 'starts at zero each day' : 'returns to zero'),
  ]
    .filter(Boolean)
    .join('; ');
}

/** The same channel of many sensors is one line. */
function printChecks(devices: readonly GuessedDevice[]): void {
  const toCheck = devices.filter(({ doubt }) => doubt);
  const groups = groupedBy(toCheck, ({ channel, sensor, doubt }) => JSON.stringify([channel || sensor, doubt]));
  if (groups.size === 0) return;
  const rows = [...groups.values()].slice(0, MOST_LISTED).map(([first, ...rest]) => {
    const { sensor, channel, type, doubt } = first!;
    const name =
      rest.length > 0
        ? `${shown(channel)}, of ${rest.length + 1} sensors`
        : channelNameOf(channelKeyOf(sensor, channel));
    return [shown(name, 70), type, doubt!];
  });
  printTable(`Check these in ${DEVICES_FILE}`, [['channel', 'type', 'why'], ...rows]);
  if (groups.size > rows.length) print(`  and ${grouped(groups.size - rows.length)} more, which --json lists`);
  if (devices.some(({ type }) => type === UNKNOWN_TYPE))
    print(`  A channel of the type ${UNKNOWN_TYPE} changes no slot.`);
}

function printPlan({ devices, measures, assumed, entries, range, times, files, rows, excluded }: SitePlan): void {
  const types = [...new Set(devices.map(({ type }) => type))].filter((type) => type !== UNKNOWN_TYPE);
  const taken = entries.flatMap(({ pathPattern, header, column = {}, dateOrder }) => [
    ...(pathPattern ? [`paths as ${pathPattern}`] : []),
    ...(header ? [`columns as ${header.join(',')}`] : []),
    ...Object.entries(column).map(([name, from]) => `${name} from "${from}"`),
    ...(dateOrder ? [`dates as ${dateOrder}`] : []),
  ]);
  print(
    colours.bold(
      `Found ${counted(rows, 'reading')} in ${counted(files, 'file')}, from ${range.from} to ${range.until}.`,
    ),
  );
  printFacts([
    ['Times', times.map(describeTimes).join('; ')],
    ['Rooms', listed([...new Set(devices.map(({ room }) => room))])],
    ...types.map(
      (type) =>
        [
          type,
          describeType(
            devices.filter((one) => one.type === type),
            measures[type],
          ),
        ] as const,
    ),
    [
      'Guessed',
      [...new Set(taken)]
        .slice(0, MOST_LISTED)
        .map((text) => shown(text, 100))
        .join('; '),
    ],
  ]);
  printChecks(devices);
  const assumptions = Object.values(assumed);
  if (assumptions.length > 0) print(`\n${colours.bold(`Check these in ${SETTINGS_FILE}`)}`);
  for (const text of assumptions) print(`  ${text.replaceAll('. ', '.\n  ')}`);
  if (excluded.length > 0) {
    const names = excluded
      .slice(0, MOST_LISTED)
      .map(({ file, reason }) => [shown(shortPath(file), 100), shown(reason.replace(file, 'It').split('. ')[0]!, 100)]);
    printTable(`Excluded, since they hold no readings`, [['file', 'why'], ...names]);
    if (excluded.length > names.length) print(`  and ${grouped(excluded.length - names.length)} more`);
  }
  print(`\nWrote ${DEVICES_FILE} and ${SETTINGS_FILE}. Check the rooms' names under LocationId, then run:\n`);
  print(`  ${commandFor(range)}`);
}

/** What `init --json` prints. */
export type InitJson = { command: string } & SitePlan['range'] &
  Pick<SitePlan, 'files' | 'rows' | 'devices' | 'measures' | 'assumed' | 'excluded' | 'warnings'>;

/** Reads all the readings, and writes the two files that a rollup of them needs. It starts no server. */
export async function runInit(given: readonly string[], typed: SiteSettings, json: boolean, host: Host): Promise<void> {
  const directory = process.cwd();
  checkAbsent(directory);
  checkPattern(typed.pathPattern, READINGS);
  const paths = [...new Set(given.map((path) => resolveLocation(directory, path)))];
  const tables = await host.inputTables(typed);
  const threads = new ThreadPool();
  const settings = resolvePaths(SITE_OPTIONS, typed, directory);
  const plan = await planSite({ threads, tables, directory, paths, typed, settings }).finally(() => threads.close());
  const { devices, measures, assumed, range, files, rows, excluded, warnings } = plan;
  writeNew(directory, {
    [DEVICES_FILE]: devicesText(devices, typed.formulaGuard),
    [SETTINGS_FILE]: settingsText(plan.settings, range),
  });
  for (const warning of warnings) warn(warning);
  if (json)
    printJson({
      command: commandFor(range),
      ...range,
      files,
      rows,
      devices,
      measures,
      assumed,
      excluded,
      warnings,
    } satisfies InitJson);
  else printPlan(plan);
}

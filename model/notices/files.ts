/** About whole input files, and the settings that choose their rows. */
import { shellWord } from '../escapes';
import { counted } from '../text';
import { doubt, warning } from './entry';

/** A file that `--exclude` would leave out, with what that flag holds already. */
export interface Excludable {
  path: string;
  exclude?: readonly string[];
}

/** A longer remedy would be cut off. */
const LONGEST_FLAGS = 700;

/** In a plain batch run a flag replaces the whole list of its setting, so the remedy repeats the earlier entries. */
function excluding({ path, exclude = [] }: Excludable): string {
  const flags = [...exclude, path].map((one) => `--exclude ${shellWord(one)}`);
  const all = flags.join(' ');
  return all.length <= LONGEST_FLAGS ? `leave it out with ${all}` : `add to the other exclusions ${flags.at(-1)}`;
}

export const FILE_DOUBTS = {
  'unreadable-file': doubt<Excludable & { cause: string }>({
    when: 'An input file cannot be read to its end, lacks its columns, is in another encoding, or ends in an error.',
    message: ({ cause }) => cause,
    remedy: (file) => `Fix the file, or ${excluding(file)}`,
  }),
  'unreachable-file': doubt<Excludable & { reason: string }>({
    when: 'An input folder holds what may be data and cannot be opened, such as a dangling link or an `.xls` workbook.',
    message: ({ path, reason }) => `${path} is not read: it is ${reason}.`,
    remedy: (file) => `Replace it with a file that can be read, or ${excluding(file)}`,
  }),
  'other-extension': doubt<Excludable & { example: string }>({
    when: 'An input folder holds `.dat`, `.ndjson`, `.tab` or `.psv` files, which are not read unless they are named.',
    message: ({ example, path }) => `The ${path} files, such as ${example}, may hold rows and are not read.`,
    remedy: (files) =>
      `If they do, add --include ${shellWord(files.path)}. If such a file holds none, ${excluding(files)}`,
  }),
  'nearly-fits': doubt<Excludable & { cause: string }>({
    when: "A sheet, or an archive's member, looks like the table but lacks a column.",
    message: ({ cause }) => cause,
    remedy: (file) => `Mend its header, or ${excluding(file)}`,
  }),
  'reading-above-header': doubt<{ path: string; line: number; cells: string }>({
    when: "A row above a file's header has a time and a value in their columns, as after a sort.",
    message: ({ path, line, cells }) => `${path}:${line}: ${cells} looks like a reading, but stands above the header.`,
    remedy: () => 'Move the header to the top, or delete that row.',
  }),
  'renamed-column': doubt<{ path: string; header: string; channel: string }>({
    when: 'A wide file lacks a channel of its sensor, and has an unlisted column of nearly that name.',
    message: ({ path, header, channel }) =>
      `${path} has no column for the channel ${channel}, and its column ${header} is not in the devices.`,
    remedy: ({ header, channel }) =>
      `Rename the column to ${channel}, or list ${header} in the devices: as the type "unknown" if it is not to be used.`,
  }),
  'other-sensor': doubt<{ path: string; header: string; id: string; sensor: string; isListed: boolean }>({
    when: "A wide file's name says one sensor, and a column in it says another.",
    message: ({ path, header, id, sensor }) =>
      `${path} is named after the sensor ${JSON.stringify(sensor)}, but its column ${JSON.stringify(header)} says ${JSON.stringify(id)}.`,
    remedy: ({ path, header, id, sensor, isListed }) =>
      `If the name is right, add { path: ${JSON.stringify(path)}, sensor: ${JSON.stringify(sensor)} } to the end of "readings" in slotflow.yaml. Otherwise ` +
      (isListed ? `add --column ${shellWord(`SensorId=${header}`)}` : `list ${JSON.stringify(id)} in the devices.`),
  }),
  'copied-file': doubt<Excludable & { original: string }>({
    when: 'Two files of a batch job hold the same rows or, by day, the same rows of a day.',
    message: ({ path, original }) => `${path} has the same rows as ${original}, so each would count twice.`,
    remedy: (file) => `Remove the copy, or ${excluding(file)}`,
  }),
  'unreadable-latest': doubt<{ channel: string; time: string; place?: string; text?: string }>({
    when: "In `warehouse`, a position's latest amount is no number.",
    message: ({ channel, time, place, text }) =>
      `${place ? `${place}: ` : ''}The latest amount of ${channel}, at ${time}, is ${text ? `${text}, which is ` : ''}no number. Its current amount is not known.`,
    remedy: () => 'Correct that row, or add an amount for the same time or a later one.',
  }),
  'latest-disputed': doubt<{ channel: string; time: string; place: string }>({
    when: "In `warehouse`, files disagree on a position's latest amount, and the paths of the amounts differ in more than digits or a suffix.",
    message: ({ channel, time, place }) =>
      `${place}: an earlier row has another amount of ${channel} at ${time}, and the files' names do not tell which is the newer. Its current amount is not known.`,
    remedy: () => 'Remove the wrong row, leave its file out with --exclude, or add an amount for a later time.',
  }),
};

export const FILE_WARNINGS = {
  'left-out': warning<{ count: number; groups: string[]; include?: string }>({
    message: ({ count, groups }) =>
      `${counted(count, 'file')} ${count === 1 ? 'is' : 'are'} not read: ${groups.join('; ')}.`,
    remedy: ({ include }) =>
      (include ? `Add what holds data with --include, as in --include ${shellWord(include)}. ` : '') +
      'What --exclude matches is left out without this warning.',
  }),
  'empty-file': warning<{ path: string }>({ message: ({ path }) => `${path} is empty: it has zero bytes.` }),
  'no-table': warning<{ path: string }>({
    message: ({ path }) => `${path} does not hold the table, and is not read.`,
    remedy: () => '--exclude leaves it out without this warning.',
  }),
  'more-files': warning<{ count: number }>({
    message: ({ count }) => `The same goes for ${counted(count, 'more file')}.`,
  }),
  'taken-to-utc': warning({
    message: () => 'Times with an offset, and epoch numbers, were taken to UTC.',
    remedy: () => 'For local times, add --zone.',
  }),
  'no-rows': warning<{ flag: string }>({ message: ({ flag }) => `${flag} has no rows.` }),
  'no-row-used': warning<{ flag: string; outside?: { count: number; days: string } }>({
    message: ({ flag, outside }) =>
      `No row of ${flag} was used.` +
      (outside ? ` The range leaves out ${counted(outside.count, 'row')}. They are of ${outside.days}.` : ''),
  }),
  'row-above-header': warning<{ cells: string }>({
    message: ({ cells }) => `A row above the header is ignored: ${cells}.`,
  }),
  'header-replaced': warning<{ cells: string }>({ message: ({ cells }) => `--header stands in for the row ${cells}.` }),
  'serial-number': warning<{ header: string }>({
    message: ({ header }) =>
      `The column ${header} names no sensor of the devices, so the rows go to the sensor of --sensor or of the file's name.`,
  }),
  'unknown-positions': warning<{ count: number; row?: string; keys?: string; lists?: string }>({
    message: ({ count, row = 'amount', keys = 'positions', lists = '--positions' }) =>
      `Rejected ${counted(count, row)} of ${keys} that ${lists} does not list.`,
  }),
  'tied-amounts': warning<{ count: number; named: string[] }>({
    message: ({ count, named }) =>
      `Different amounts tie for the latest time in ${counted(count, 'position')}. ` +
      `The later row wins: ${named.join(', ')}${count > named.length ? ' and others' : ''}.`,
  }),
  'rejected-in-list': warning<{ file: string; reason: string; count: number; lines: number[] }>({
    message: ({ file, reason, count, lines }) =>
      `${file}: rejected ${counted(count, `${reason} row`)}, from line ${lines[0]} on.`,
  }),
  'earlier-results': warning<{ files: string[] }>({
    message: ({ files }) => `The output folder still holds an earlier run's ${files.join(', ')}.`,
  }),
};

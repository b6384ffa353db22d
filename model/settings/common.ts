import * as v from 'valibot';
import type { StatedUnit } from '../cells';
import { Refusal } from '../faults';
import { nearestName } from '../text';
import {
  choiceOption,
  dateOption,
  listOption,
  negatedOption,
  numberOption,
  pairsOption,
  text,
  textOption,
  zoneOption,
} from './kinds';
import type { Inputs, Option, Options, Settings } from './option';
import { isPathPattern } from './path-pattern';
import { DATE_ORDERS, isTimeFormat } from './reading';
import { encodingOption, goodValuesOption, namesOption, zoneOrOffsetOption } from './reading-kinds';

/** Settings that mean the same in every job. */

export const DEFAULT_TASK_QUEUE = 'slotflow';
/** The job of a run that names none. */
export const DEFAULT_DAY_JOB = 'rooms';
export const DEFAULT_MAX_REJECTS = '5%';

export const RANGE_OPTIONS = {
  from: dateOption('the first day'),
  until: dateOption('the last day, included'),
} satisfies Options;

export const READING_OPTIONS = {
  exclude: { ...listOption('glob', 'leave out the input files that match (repeatable)'), path: 'exclusion' },
  include: { ...listOption('glob', "also read a folder's other files that match (repeatable)"), path: 'exclusion' },
  zone: zoneOption('the wall clock that times with an offset are moved to (default: UTC; daily runs need one)'),
  inputZone: zoneOrOffsetOption('the zone or offset of times that have none (default: they are taken as written)'),
  dateOrder: choiceOption(DATE_ORDERS, 'settles dates such as 01/02/2018'),
  timeFormat: textOption(
    'format',
    "the form of times that are not recognised, in luxon's tokens, or serial for a spreadsheet's day numbers",
    `serial, or luxon's tokens with one year, month and day, such as "MM.dd.yyyy HH:mm"`,
    isTimeFormat,
  ),
  decimalMark: choiceOption(['point', 'comma'], 'settles numbers such as 1,234'),
  encoding: encodingOption('the encoding of text that is not UTF-8 and has no byte-order mark'),
  header: namesOption('the columns of files without a header; _ skips one'),
  column: pairsOption('Name=header', 'names a column that is not recognised, or a nested one as a.b.c (repeatable)'),
  pathPattern: textOption(
    'pattern',
    "takes columns from the end of a file's path",
    "a path's end with each column once, such as {SensorId}/{ChannelId}.csv. A * stands for any part of a name",
    isPathPattern,
  ),
  sheet: listOption('name', "a workbook's sheet to read (repeatable; default: all that hold the table)"),
  quality: goodValuesOption(
    'the value of good rows in a status column, or none to use every row (repeatable; default: known words)',
  ),
  maxRejects: numberOption(
    'limit',
    `the share or number of unparsable rows that makes a file unreadable, or a channel doubtful (default: ${DEFAULT_MAX_REJECTS})`,
    'a share such as 5%, or a whole number of rows',
    (limit) => /^\d+$/.test(limit) || (/^\d+(\.\d+)?%$/.test(limit) && Number.parseFloat(limit) <= 100),
  ),
} satisfies Options;

const { zone: _zone, maxRejects: _maxRejects, ...SOURCE_OPTIONS } = READING_OPTIONS;

/** What one source of an input may have for itself. A job may allow more. */
export type SourceSettings = Settings<typeof SOURCE_OPTIONS> & { sensor?: string; unit?: StatedUnit };
export type Source = string | (SourceSettings & { path: string });

export type SourceInput<More extends Options> = string | ({ path: string } & Inputs<typeof SOURCE_OPTIONS & More>);

/** Paths, each of which may be an object with `path` and its own reading settings, `more` among them. */
export function inputOption<More extends Options = Record<never, Option>>(
  help: string,
  more?: More,
): Option<Source[], SourceInput<More> | SourceInput<More>[]> {
  const source = v.union([text, v.looseObject({ path: text })]);
  return {
    ...listOption('path', `${help}: a file, a folder or a glob (repeatable)`),
    expected: 'a path or a list of them, where an entry may be an object with "path" and its own reading settings',
    schema: v.pipe(v.array(source), v.nonEmpty()),
    path: 'input',
    entry: { path: { ...textOption('path', help, 'a path'), path: 'input' }, ...SOURCE_OPTIONS, ...more },
  };
}

export const WRITING_OPTIONS = {
  output: { ...textOption('dir', 'the output folder', 'a path'), path: 'output' },
  format: choiceOption(['json', 'csv', 'parquet'], 'the format of the output files'),
  formulaGuard: negatedOption("do not put a ' before CSV text that a spreadsheet would run as a formula"),
} satisfies Options;

type Common = Settings<typeof WRITING_OPTIONS & typeof RANGE_OPTIONS & typeof READING_OPTIONS>;

/** What every job's settings hold once they are checked: absolute paths, and defaults filled in. */
export type CommonSettings = Common & Required<Pick<Common, 'output' | 'format' | 'formulaGuard' | 'maxRejects'>>;

export const COMMON_DEFAULTS = { formulaGuard: true, maxRejects: DEFAULT_MAX_REJECTS };

/** Checks the names in `--column` against a job's columns, and gives them as the job spells them. */
export function resolveColumns(
  typed: Readonly<Record<string, string>> | undefined,
  names: readonly string[],
): Record<string, string> | undefined {
  if (!typed) return undefined;
  const entries = Object.entries(typed).map(([name, header]) => {
    const known = names.find((one) => one.toLowerCase() === name.trim().toLowerCase());
    if (known) return [known, header];
    const nearest = nearestName(name, names);
    const remedy = nearest ? `Did you mean ${nearest}?` : `The columns are ${names.join(', ')}.`;
    throw new Refusal(`--column ${name}=${header}: there is no column ${name}. ${remedy}`);
  });
  return Object.fromEntries(entries);
}

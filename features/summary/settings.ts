import * as v from 'valibot';
import { OUTPUT_OPTIONS } from '../../engine/output/options';
import { Refusal } from '../../model/faults';
import { inputOption, WRITING_OPTIONS } from '../../model/settings/common';
import { choiceOption, listOption, mapOf, text, textOption, texts } from '../../model/settings/kinds';
import type { Option, Options, Settings } from '../../model/settings/option';
import { clipped } from '../../model/text';
import { COMPARISONS, EVERY } from './periods';

/** YAML reads `- Hot: TempAvg > 26` as a map, and a flag gives text. Both become texts. */
const countEntry = v.union([
  v.pipe(
    text,
    v.transform((one) => [one]),
  ),
  v.pipe(
    mapOf(text),
    v.transform((map) => Object.entries(map).map(([name, condition]) => `${name}: ${condition}`)),
  ),
]);

const countOption: Option<string[], string | string[] | Record<string, string>> = {
  placeholder: 'name:condition',
  help: 'count the room-hours in which a condition holds, as in "Hot: Presence and TempAvg > 26" (repeatable)',
  expected: 'a name and a condition, such as "Hot: Presence and TempAvg > 26", or a list or map of them',
  repeatable: true,
  schema: v.pipe(
    v.unknown(),
    v.transform((given) => [given].flat()),
    v.array(countEntry),
    v.transform((lists) => lists.flat()),
  ),
};

const percentileOption: Option<string[], string | number | (string | number)[]> = {
  placeholder: 'percent',
  help: "add this percentile of each gauge's 15-minute averages, as TempP95 (repeatable)",
  expected: 'a number from 0 to 100, such as 95 or 99.5, or a list of them',
  repeatable: true,
  schema: v.pipe(
    texts,
    v.everyItem((percent) => /^\d{1,3}(\.\d{1,6})?$/.test(percent) && Number(percent) <= 100),
  ),
};

/** What is asked of the rows. The report asks it too. */
export const QUESTION_OPTIONS = {
  ...OUTPUT_OPTIONS,
  by: textOption('column', 'group the rooms by a column of the devices, such as Floor (default: LocationId)'),
  hours: listOption('hours', 'the opening hours, such as "Mon-Fri 08:00-18:00" (repeatable)'),
  closed: listOption('file', 'a file that lists the closed dates, or one such date (repeatable)'),
  count: countOption,
  per: textOption('column', 'also give each total over a column of the devices, such as Area'),
  compare: choiceOption(COMPARISONS, 'also give the figures of the period before, or of the same a year earlier'),
  devices: inputOption("the devices that --by and --per look in, if not the last run's"),
} satisfies Options;

/** Also all that the `summary` section of the settings file may hold. */
export const SUMMARY_OPTIONS = {
  ...QUESTION_OPTIONS,
  every: choiceOption(EVERY, 'the period of a row (default: all)'),
  percentile: percentileOption,
  format: choiceOption(['table', 'csv', 'json', 'parquet'], 'what to print (default: a table on a terminal, else csv)'),
  formulaGuard: WRITING_OPTIONS.formulaGuard,
} satisfies Options;

export type QuestionSettings = Settings<typeof QUESTION_OPTIONS>;
export type SummarySettings = Settings<typeof SUMMARY_OPTIONS>;

/** From each count's name to its condition. */
export function conditionsOf(counts: readonly string[] = []): Record<string, string> {
  const conditions = new Map<string, [name: string, condition: string]>();
  for (const count of counts) {
    const [, name, condition] = /^\s*(\p{L}[\p{L}\d_]{0,39})\s*:\s*(\S.*?)\s*$/su.exec(count) ?? [];
    if (!name || !condition) {
      throw new Refusal(
        `--count "${clipped(count, 200)}" needs a name of letters, digits and underscores, a colon and a condition, ` +
          'all in quotes: "Hot: Presence and TempAvg > 26".',
      );
    }
    if (conditions.has(name.toLowerCase())) throw new Refusal(`--count names ${name} twice. Rename one.`);
    conditions.set(name.toLowerCase(), [name, condition]);
  }
  return Object.fromEntries(conditions.values());
}

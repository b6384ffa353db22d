import { join } from 'node:path';
import * as v from 'valibot';
import { type Command, defineCommand } from '../../engine/commands/command';
import { print } from '../../engine/commands/terminal';
import type { Declaration } from '../../engine/declaration';
import { dayOfDate, MAX_RANGE_DAYS } from '../../model/calendar';
import { shellWord } from '../../model/escapes';
import { Refusal } from '../../model/faults';
import { dateOption, text, textOption } from '../../model/settings/kinds';
import { type Option, type Options, requireSettings, type Settings } from '../../model/settings/option';
import { counted, grouped } from '../../model/text';
import { requireLocal } from '../../storage/location';
import type { Sample } from './sample';

/** Each job declares its own subcommand. */
export const generate = {
  commands: [
    defineCommand({ name: 'generate', description: 'write seeded sample data for a job', group: 'tools', options: {} }),
  ],
} satisfies Declaration;

type WithDefault<Value> = Option<Value> & { usual: Value };

export type Filled<Of extends Options> = Settings<Of> & {
  [Key in keyof Of as Of[Key] extends { usual: unknown } ? Key : never]: NonNullable<Settings<Of>[Key]>;
};

export function filled<Of extends Options>(options: Of, typed: Settings<Of>): Filled<Of> {
  const defaults = Object.entries(options).flatMap(([key, option]) => ('usual' in option ? [[key, option.usual]] : []));
  return { ...Object.fromEntries(defaults), ...typed };
}

export function sizeOption(help: string, usual: number, most: number, least = 1): WithDefault<number> {
  return {
    placeholder: 'n',
    help: `${help} (default: ${usual})`,
    expected: `a whole number from ${least} to ${grouped(most)}`,
    schema: v.pipe(text, v.digits(), v.transform(Number), v.minValue(least), v.maxValue(most)),
    usual,
  };
}

export function firstDayOption(usual: string): WithDefault<string> {
  return { ...dateOption(`the first day (default: ${usual})`), usual };
}

export const SEED = sizeOption('the same seed gives the same bytes', 1, 2 ** 32 - 1, 0);
export const ROWS = sizeOption('rows in all', 10_000, 1e10);

const SAMPLE_OPTIONS = {
  output: textOption('dir', 'the folder for the files', 'a folder'),
  seed: SEED,
  days: sizeOption('days that the times span', 7, MAX_RANGE_DAYS),
  from: firstDayOption('2018-09-01'),
} satisfies Options;

interface Generator<Of extends Options> {
  description: string;
  /** Besides those of a `Sample`. */
  options: Of;
  /** The flags of a large sample. */
  example: string;
  /** Gives the count of rows that it wrote, and the flags that run the job on them. */
  generate(sample: Sample & Filled<Of>): Promise<{ rows: number; flags: string[] }>;
}

export function sampleCommand<Of extends Options>(job: string, generator: Generator<Of>): Command {
  const options = { ...SAMPLE_OPTIONS, ...generator.options };
  return defineCommand<typeof SAMPLE_OPTIONS>({
    name: `generate ${job}`,
    description: generator.description,
    examples: [
      `slotflow generate ${job} --output sample`,
      `slotflow generate ${job} --output big ${generator.example}`,
    ],
    options,
    async run({ typed }): Promise<void> {
      const sample = filled<typeof SAMPLE_OPTIONS>(options, typed);
      requireSettings(sample, ['output']);
      const { output, from, days } = sample;
      requireLocal('--output', output);
      if (dayOfDate(from) + days - 1 > dayOfDate('9999-12-31'))
        throw new Refusal(`${days} days from ${from} end after the year 9999. Choose an earlier --from.`);
      const { rows, flags } = await generator.generate(sample as Sample & Filled<Of>);
      print(`Wrote ${counted(rows, 'row')} to ${output}. Run the job on them with:\n`);
      print(`  slotflow ${job} ${[...flags, '--output', join(output, 'results')].map(shellWord).join(' ')}`);
    },
  });
}

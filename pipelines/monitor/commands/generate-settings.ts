import { dateOption, textOption } from '../../../model/settings/kinds';
import type { Option, Options, Settings } from '../../../model/settings/option';
import { grouped } from '../../../model/text';
import { KAFKA_OPTIONS } from '../settings';

export const GENERATE_DEFAULTS = {
  seed: '1',
  sensors: '5',
  messages: '300',
  every: '60',
  late: '1',
  partitions: '1',
  from: '2021-01-05',
};

function wholeOption(key: keyof typeof GENERATE_DEFAULTS, help: string, least: number, most: number): Option<string> {
  return textOption(
    'n',
    `${help} (default: ${GENERATE_DEFAULTS[key]})`,
    `a whole number from ${least} to ${grouped(most)}`,
    (text) => /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most,
  );
}

export const GENERATE_OPTIONS = {
  output: textOption('dir', 'folder for messages.txt', 'a path'),
  ...KAFKA_OPTIONS,
  partitions: wholeOption('partitions', 'of the topic, if it does not exist yet', 1, 1000),
  seed: wholeOption('seed', 'the same seed gives the same messages', 0, 2 ** 32 - 1),
  sensors: wholeOption('sensors', 'how many sensors', 1, 1e6),
  messages: wholeOption('messages', 'how many messages in all', 1, 1e9),
  every: wholeOption('every', "seconds between a sensor's readings", 1, 86_400),
  late: wholeOption('late', 'the percentage of readings that arrive up to 90 minutes late', 0, 100),
  from: dateOption(`the first day (default: ${GENERATE_DEFAULTS.from})`),
} satisfies Options;

export type GenerateSettings = Settings<typeof GENERATE_OPTIONS>;

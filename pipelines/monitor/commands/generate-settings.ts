import { type Filled, firstDayOption, SEED, sizeOption } from '../../../features/generate/command';
import { KAFKA_OPTIONS } from '../../../model/settings/kafka';
import { textOption } from '../../../model/settings/kinds';
import type { Options } from '../../../model/settings/option';

export const GENERATE_OPTIONS = {
  output: textOption('dir', 'folder for messages.txt', 'a path'),
  ...KAFKA_OPTIONS,
  partitions: sizeOption('of the topic, if it does not exist yet', 1, 1000),
  seed: SEED,
  sensors: sizeOption('how many sensors', 5, 1e6),
  messages: sizeOption('how many messages in all', 300, 1e9),
  every: sizeOption("seconds between a sensor's readings", 60, 86_400),
  late: sizeOption('the percentage of readings that arrive up to 90 minutes late', 1, 100, 0),
  from: firstDayOption('2021-01-05'),
} satisfies Options;

export type GenerateSettings = Filled<typeof GENERATE_OPTIONS>;

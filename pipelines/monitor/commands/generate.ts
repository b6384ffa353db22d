import { join } from 'node:path';
import { print } from '../../../engine/commands/terminal';
import { GeneratedFolder } from '../../../features/generate/generated-folder';
import { dayOfDate } from '../../../model/calendar';
import { shellWord } from '../../../model/escapes';
import { Refusal } from '../../../model/faults';
import { requireSettings } from '../../../model/settings/option';
import { counted } from '../../../model/text';
import { produce } from '../../../storage/kafka/producer';
import { type Ward, wardMessages } from '../sample';
import type { GenerateSettings } from './generate-settings';

const FILE_NAME = 'messages.txt';

function wardOf(settings: GenerateSettings): Ward {
  const { seed, sensors, messages, every, late, from } = settings;
  const days = (messages * every) / sensors / 86_400;
  if (dayOfDate(from) + days >= dayOfDate('9999-12-31')) {
    throw new Refusal(`The messages from ${from} on end after the year 9999. Ask for fewer, or for more --sensors.`);
  }
  return { seed, sensors, messages, everySeconds: every, lateShare: late / 100, from };
}

/** Each of these gives the monitor's flags for what it wrote. */

function writeFile(ward: Ward, output: string): string {
  GeneratedFolder.claim(output, [FILE_NAME]).write(FILE_NAME, (sink) => {
    for (const { key, value } of wardMessages(ward)) sink.line(`${key}:${value}`);
  });
  return `--input ${shellWord(join(output, FILE_NAME))} --checkpoint ${shellWord(join(output, 'checkpoint'))}`;
}

async function writeTopic(ward: Ward, settings: GenerateSettings): Promise<string> {
  requireSettings(settings, ['bootstrapServers', 'topic']);
  const { bootstrapServers, topic, partitions } = settings;
  await produce({ bootstrapServers, topic, partitions }, wardMessages(ward));
  return `--bootstrap-servers ${shellWord(bootstrapServers.join(','))} --topic ${topic} --checkpoint checkpoint`;
}

export async function runGenerate(settings: GenerateSettings): Promise<void> {
  const { output, bootstrapServers, topic } = settings;
  if (Boolean(output) === Boolean(bootstrapServers ?? topic)) {
    throw new Refusal('Give either --output, or --bootstrap-servers and --topic.');
  }
  const ward = wardOf(settings);
  const flags = output ? writeFile(ward, output) : await writeTopic(ward, settings);
  print(`Wrote ${counted(ward.messages, 'message')} to ${output ?? `the topic ${topic}`}. Monitor them with:\n`);
  print(`  slotflow monitor ${flags} --once`);
}

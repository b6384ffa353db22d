import type { Command } from 'commander';
import { addExamples, addFlags, addJobFlags, invocationOf } from '../../../cli/flags';
import { parseSettings } from '../../../model/settings/option';
import { MONITOR_OPTIONS } from '../settings';
import { GENERATE_OPTIONS } from './generate-settings';

export function addMonitorCommands(program: Command): void {
  const command = program
    .command('monitor')
    .description("follow a Kafka topic or a file, and print each sensor's maximum over sliding windows");
  addExamples(
    addJobFlags(command, MONITOR_OPTIONS),
    'slotflow monitor --bootstrap-servers localhost:9092 --topic sensor --checkpoint checkpoint',
    'slotflow monitor --input messages.txt --checkpoint checkpoint --output batches --once',
  )
    .addHelpText(
      'after',
      `
TLS and SASL are set in the environment:
  KAFKA_SECURITY_PROTOCOL   PLAINTEXT (default), SSL, SASL_PLAINTEXT or SASL_SSL
  KAFKA_SASL_MECHANISM      PLAIN (default), SCRAM-SHA-256 or SCRAM-SHA-512
  KAFKA_SASL_USERNAME, KAFKA_SASL_PASSWORD
  KAFKA_SSL_CA_LOCATION, KAFKA_SSL_CERTIFICATE_LOCATION, KAFKA_SSL_KEY_LOCATION, KAFKA_SSL_KEY_PASSWORD`,
    )
    .action(async () => {
      await (await import('./run.js')).runMonitor(invocationOf(command, 'monitor', MONITOR_OPTIONS));
    });
}

export function addMonitorGenerator(generate: Command): void {
  const command = generate.command('monitor').description("write patients' temperatures to a file or a Kafka topic");
  addExamples(
    addFlags(command, GENERATE_OPTIONS),
    'slotflow generate monitor --output sample',
    'slotflow generate monitor --bootstrap-servers localhost:9092 --topic sensor --partitions 3 --messages 1000000',
  ).action(async (flags: object) => {
    await (await import('./generate.js')).runGenerate(parseSettings(GENERATE_OPTIONS, flags, 'flags'));
  });
}

import { defineCommand } from '../../engine/commands/command';
import type { Declaration } from '../../engine/declaration';
import { filled } from '../../features/generate/command';
import { GENERATE_OPTIONS } from './commands/generate-settings';
import { MONITOR_OPTIONS } from './settings';
import type { MonitorStatus } from './status';

export const monitor = {
  commands: [
    defineCommand({
      name: 'monitor',
      description: "follow a Kafka topic or a file, and print each sensor's maximum over sliding windows",
      group: 'jobs',
      examples: [
        'slotflow monitor --bootstrap-servers localhost:9092 --topic sensor --checkpoint checkpoint',
        'slotflow monitor --input messages.txt --checkpoint checkpoint --output batches --once',
      ],
      notes: `TLS and SASL are set in the environment:
  KAFKA_SECURITY_PROTOCOL   PLAINTEXT (default), SSL, SASL_PLAINTEXT or SASL_SSL
  KAFKA_SASL_MECHANISM      PLAIN (default), SCRAM-SHA-256 or SCRAM-SHA-512
  KAFKA_SASL_USERNAME, KAFKA_SASL_PASSWORD
  KAFKA_SSL_CA_LOCATION, KAFKA_SSL_CERTIFICATE_LOCATION, KAFKA_SSL_KEY_LOCATION, KAFKA_SSL_KEY_PASSWORD`,
      options: MONITOR_OPTIONS,
      section: 'monitor',
      runsWorkflow: true,
      printsRows: true,
      run: async (invocation, host) => (await import('./commands/run.js')).runMonitor(invocation, host),
    }),
    defineCommand({
      name: 'generate monitor',
      description: "write patients' temperatures to a file or a Kafka topic",
      examples: [
        'slotflow generate monitor --output sample',
        'slotflow generate monitor --bootstrap-servers localhost:9092 --topic sensor --partitions 3 --messages 1000000',
      ],
      options: GENERATE_OPTIONS,
      run: async ({ typed }) => (await import('./commands/generate.js')).runGenerate(filled(GENERATE_OPTIONS, typed)),
    }),
  ],
  section: MONITOR_OPTIONS,
  result: undefined as MonitorStatus | undefined,
  workflow: {
    input: MONITOR_OPTIONS,
    file: require.resolve('./workflow'),
    activities: () => (require('./activities') as typeof import('./activities')).MONITOR_ACTIVITIES,
  },
} satisfies Declaration;

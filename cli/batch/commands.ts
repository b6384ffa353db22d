import { type Command, Option as Flag } from 'commander';
import { BATCH_SECTIONS, type BatchName } from '../../model/batch/settings';
import type { Options } from '../../model/settings/option';
import { runByDay } from '../days/commands';
import { addExamples, addJobFlags, invocationOf } from '../flags';

const COMMANDS: Readonly<Record<BatchName, { description: string; examples: string[] }>> = {
  hourly: {
    description: 'build hourly rows from any 15-minute rows',
    examples: [
      'slotflow hourly --input rollup --output hours',
      'slotflow hourly --input 15min.csv --from 2018-09-01 --until 2018-09-03 --output hours --format csv',
    ],
  },
  metrics: {
    description: 'give the average, least or greatest value of each metric in time buckets',
    examples: [
      'slotflow metrics --operationType AVG --windowDuration "24 hour" --input input --output output',
      'slotflow metrics --operation-type max --window-duration 15m --input "logs/*.csv.gz" --output peaks',
      'slotflow metrics --by-day --from 2018-09-01 --until 2018-09-30    (the rest is in slotflow.yaml)',
    ],
  },
  iot: {
    description: 'analyse temperature and humidity by location, hour of day and sensor',
    examples: [
      'slotflow iot --input sensor_data.csv --output analysis',
      'slotflow iot --input sensor_data.csv --min 16 --max 26 --top 10 --output analysis',
    ],
  },
  warehouse: {
    description: 'give the current amount of each warehouse position, and statistics of the amounts',
    examples: [
      'slotflow warehouse --positions positions.csv --amounts amounts.csv --output stock',
      'slotflow warehouse --positions positions.json --amounts amounts --until 2021-06-30 --output june',
    ],
  },
};

/** The Spark job that `metrics` replaces spells its flags in camelCase. Both spellings fill the same setting. */
function addCamelCaseFlags(command: Command, keys: readonly string[]): void {
  for (const key of keys) {
    const { parseArg } = command.options.find((option) => option.attributeName() === key)!;
    command.addOption(new Flag(`--${key} <value>`).argParser(parseArg!).hideHelp());
  }
}

export function addBatchCommands(program: Command): void {
  for (const job of Object.keys(COMMANDS) as BatchName[]) {
    const { description, examples } = COMMANDS[job];
    const options: Options = BATCH_SECTIONS[job];
    const command = addJobFlags(program.command(job).description(description), options);
    if (job === 'metrics') addCamelCaseFlags(command, ['operationType', 'windowDuration']);
    addExamples(command, ...examples).action(async () => {
      const invocation = invocationOf(command, job, options);
      if ((invocation.remote ? invocation.typed : invocation.settings).byDay) await runByDay(command, 'backfill', job);
      else await (await import('./run.js')).runBatch(job, invocation);
    });
  }
}

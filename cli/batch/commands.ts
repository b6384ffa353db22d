import type { Command } from 'commander';
import { BATCH_SECTIONS, type BatchName } from '../../model/batch/settings';
import type { Options } from '../../model/settings/option';
import { addExamples, addJobFlags, invocationOf } from '../flags';

const COMMANDS: Readonly<Record<BatchName, { description: string; examples: string[] }>> = {
  hourly: {
    description: 'build hourly rows from any 15-minute rows',
    examples: [
      'slotflow hourly --input rollup --output hours',
      'slotflow hourly --input 15min.csv --from 2018-09-01 --until 2018-09-03 --output hours --format csv',
    ],
  },
};

export function addBatchCommands(program: Command): void {
  for (const job of Object.keys(COMMANDS) as BatchName[]) {
    const { description, examples } = COMMANDS[job];
    const options: Options = BATCH_SECTIONS[job];
    const command = addJobFlags(program.command(job).description(description), options);
    addExamples(command, ...examples).action(async () => {
      await (await import('./run.js')).runBatch(job, invocationOf(command, job, options));
    });
  }
}

export function addBatchGenerators(_generate: Command): void {}

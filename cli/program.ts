import { Command } from 'commander';
import { addGenerateCommand } from '../features/generate/command';
import { addInitCommand } from '../features/init/command';
import { addInspectCommand } from '../features/init/inspect/command';
import { addReportCommands } from '../features/report/commands';
import { addMonitorCommands } from '../pipelines/monitor/commands/commands';
import { addBatchCommands } from './batch/commands';
import { addOperatingCommands, addRoomsCommand } from './days/commands';
import { addExamples } from './flags';
import { addServeCommands } from './serve/commands';

/** Every command. Each loads its own code only when it runs. */
export function createProgram(): Command {
  const program = new Command('slotflow')
    .description('Exact rollups of sensor readings, on Apache Beam and Temporal.')
    .version((require('slotflow/package.json') as { version: string }).version)
    .exitOverride();

  program.commandsGroup('Jobs:');
  addRoomsCommand(program);
  addBatchCommands(program);
  addMonitorCommands(program);

  program.commandsGroup('Operating what is built by day:');
  addOperatingCommands(program);
  addReportCommands(program);

  program.commandsGroup('Servers:');
  addServeCommands(program);

  program.commandsGroup('Tools:');
  addInitCommand(program);
  addGenerateCommand(program);
  addInspectCommand(program);

  return addExamples(
    program.helpCommand(true),
    'slotflow init download',
    'slotflow generate rooms --output sample',
    'slotflow rooms --devices sample/devices.csv --readings sample/readings --from 2018-09-01 --until 2018-09-07 --output rollup',
    'slotflow status --output rollup',
  );
}

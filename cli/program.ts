import { Command } from 'commander';
import { BUILT_IN_JOBS, DECLARED } from '../runtime/declared';
import { addCommands, GROUPS } from './commands';
import { addJobCommand, addOperatingCommands } from './days/commands';
import { addExamples } from './flags';
import { addServeCommands } from './serve/commands';

/** Every command. Each loads its own code only when it runs. */
export function createProgram(): Command {
  const program = new Command('slotflow')
    .description('Exact rollups of sensor readings, on Apache Beam and Temporal.')
    .version((require('slotflow/package.json') as { version: string }).version)
    .exitOverride();

  program.commandsGroup(GROUPS.jobs);
  for (const name of BUILT_IN_JOBS.names) addJobCommand(program, name, DECLARED[name]!);
  addOperatingCommands(program.commandsGroup(GROUPS.days));
  addServeCommands(program.commandsGroup(GROUPS.servers));
  addCommands(
    program.commandsGroup(GROUPS.tools),
    Object.values(DECLARED).flatMap(({ commands = [] }) => commands),
  );

  return addExamples(
    program.helpCommand(true),
    'slotflow init download',
    'slotflow generate rooms --output sample',
    'slotflow rooms --devices sample/devices.csv --readings sample/readings --from 2018-09-01 --until 2018-09-07 --output rollup',
    'slotflow status --output rollup',
  );
}

import { Command } from 'commander';
import { commands as exporting } from '../features/export/command';
import { commands as generate } from '../features/generate/command';
import { commands as init } from '../features/init/command';
import { commands as report } from '../features/report/command';
import { commands as summary } from '../features/summary/command';
import { commands as iot } from '../pipelines/iot/sample-command';
import { commands as metrics } from '../pipelines/metrics/sample-command';
import { commands as monitor } from '../pipelines/monitor/commands/commands';
import { commands as rooms } from '../pipelines/rooms/sample-command';
import { commands as warehouse } from '../pipelines/warehouse/sample-command';
import { addBatchCommands } from './batch/commands';
import { addCommands, GROUPS } from './commands';
import { addOperatingCommands, addRoomsCommand } from './days/commands';
import { addExamples } from './flags';
import { addServeCommands } from './serve/commands';

/** Every command. Each loads its own code only when it runs. */
export function createProgram(): Command {
  const program = new Command('slotflow')
    .description('Exact rollups of sensor readings, on Apache Beam and Temporal.')
    .version((require('slotflow/package.json') as { version: string }).version)
    .exitOverride();

  addRoomsCommand(program.commandsGroup(GROUPS.jobs));
  addBatchCommands(program);
  addOperatingCommands(program.commandsGroup(GROUPS.days));
  addServeCommands(program.commandsGroup(GROUPS.servers));
  addCommands(
    program.commandsGroup(GROUPS.tools),
    [monitor, summary, report, exporting, init, generate, rooms, metrics, iot, warehouse].flat(),
  );

  return addExamples(
    program.helpCommand(true),
    'slotflow init download',
    'slotflow generate rooms --output sample',
    'slotflow rooms --devices sample/devices.csv --readings sample/readings --from 2018-09-01 --until 2018-09-07 --output rollup',
    'slotflow status --output rollup',
  );
}

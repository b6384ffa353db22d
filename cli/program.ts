import { parseArgs } from 'node:util';
import { Command } from 'commander';
import { Jobs } from '../engine/jobs';
import { parseSettings } from '../model/settings/option';
import { BUILT_IN_JOBS, DAY_COMMANDS, DECLARED, isTaken } from '../runtime/declared';
import { resolveLocation } from '../storage/location';
import { addCommands, GROUPS } from './commands';
import { addJobCommand, addOperatingCommands } from './days/commands';
import { addExamples, readSectionOf, settingsFileOf } from './flags';
import { addServeCommands } from './serve/commands';

/** What must be known of a command line before its flags are, since a user's job brings its own. */
export interface Asked {
  command?: string;
  config?: string;
  job?: string;
  output?: string;
  remote?: boolean;
  help?: boolean;
}

export function askedIn(args: string[]): Asked {
  const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
  const options = { config: text, job: text, output: text, remote: flag, help: { ...flag, short: 'h' } };
  const { values, positionals } = parseArgs({ args, options, strict: false });
  const [first = 'help', second] = positionals;
  // A flag that lacks its value is `true` here, and the command refuses it later.
  const given = Object.entries(values).filter(([key, value]) => typeof value === options[key as 'job']?.type);
  return { ...Object.fromEntries(given), command: first, ...(first === 'help' && { command: second, help: true }) };
}

/** The jobs, with the user's own one loaded if the command is about it. */
async function jobsFor({ command, config, job, output, remote, help }: Asked): Promise<Jobs> {
  const takesJob = DAY_COMMANDS.includes(command!);
  if (command && !takesJob && isTaken(command)) return BUILT_IN_JOBS;
  let modules: Jobs['modules'];
  try {
    modules = settingsFileOf(config).modules;
  } catch (error) {
    // A settings file that is wrong must not hide the help that explains it.
    if (help && (!command || takesJob)) return BUILT_IN_JOBS;
    throw error;
  }
  const jobs = new Jobs(DECLARED, modules);
  const own = Object.keys(modules);
  if (own.length === 0) return jobs;
  const folder = output && !remote ? resolveLocation(process.cwd(), output) : undefined;
  const name = takesJob
    ? await jobs.nameOf({ ...parseSettings(jobs.choice, { job }, 'flags'), output: folder })
    : command;
  if (own.includes(name!)) readSectionOf((await jobs.named(name)).batchJob!);
  return jobs;
}

/** Every command. Each loads its own code only when it runs. */
export async function createProgram(asked: Asked): Promise<Command> {
  const jobs = await jobsFor(asked);
  const program = new Command('slotflow')
    .description('Exact rollups of sensor readings, on Apache Beam and Temporal.')
    .version((require('slotflow/package.json') as { version: string }).version)
    .exitOverride();

  program.commandsGroup(GROUPS.jobs);
  for (const name of jobs.names)
    addJobCommand(program, jobs, name, DECLARED[name] ?? { batchJob: jobs.loaded.get(name) });
  addOperatingCommands(program.commandsGroup(GROUPS.days), jobs);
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

import { type Command, Option as Flag } from 'commander';
import type { BatchJob } from '../engine/batch/job';
import type { Invocation as Asked } from '../engine/commands/command';
import { CACHE_OPTIONS, REBUILD_OPTIONS, RUNNER_OPTIONS } from '../model/days/settings';
import { Refusal } from '../model/faults';
import { DEFAULT_TASK_QUEUE, READING_OPTIONS } from '../model/settings/common';
import { flagOf, type Options, parseSettings, pickSettings } from '../model/settings/option';
import { loadSettingsFile, noSettingsFile, SERVER_OPTIONS, type SettingsFile } from '../runtime/settings-file';
import { findTarget, type Target } from '../runtime/target';
import { resolvePaths } from '../storage/scope';

/** In a long help, these follow the flags that most runs need. */
const HEADINGS: readonly [heading: string, keys: string[]][] = [
  ['Rebuilding:', Object.keys(REBUILD_OPTIONS)],
  [
    'Reading the input:',
    [...Object.keys(READING_OPTIONS).filter((key) => key !== 'zone'), 'corrections', 'sensor', 'plausible'],
  ],
  ['Files and disk:', ['formulaGuard', 'rangeFiles', ...Object.keys(CACHE_OPTIONS)]],
  ['Beam:', Object.keys(RUNNER_OPTIONS)],
];
const MOST_FLAGS_UNGROUPED = 12;

/** Gives a command a flag for each setting. */
export function addFlags(command: Command, options: Options): Command {
  const isLong = Object.keys(options).length > MOST_FLAGS_UNGROUPED;
  const placeOf = (key: string): number => (isLong ? HEADINGS.findIndex(([, keys]) => keys.includes(key)) : -1);
  for (const [key, option] of Object.entries(options).sort(([a], [b]) => placeOf(a) - placeOf(b))) {
    if (option.hasNoFlag) continue;
    // Several values may follow one flag, as they do when a shell expands a glob.
    const value = option.placeholder ? ` <${option.placeholder}${option.repeatable ? '...' : ''}>` : '';
    const flag = new Flag(flagOf(key, option) + value, option.help);
    const [heading] = HEADINGS[placeOf(key)] ?? [];
    if (heading) flag.helpGroup(heading);
    if (option.placeholder && !option.repeatable) {
      flag.argParser((typed: string, earlier: string | undefined) => {
        if (earlier === undefined || earlier === typed) return typed;
        throw new Refusal(`${flagOf(key)} is given twice: "${earlier}" and "${typed}".`);
      });
    }
    // It turns on what the settings file has turned off.
    if (option.negated) command.addOption(new Flag(flagOf(key)).hideHelp());
    command.addOption(flag);
    if (option.hasCamelCaseFlag) command.addOption(new Flag(`--${key} <value>`).argParser(flag.parseArg!).hideHelp());
  }
  return command;
}

export function addGeneralFlags(
  command: Command,
  { json, config = true }: { json: boolean; config?: boolean },
): Command {
  command.optionsGroup('General:');
  if (config) command.option('--config <file>', 'the settings file (default: slotflow.yaml, if there is one)');
  if (json) command.option('--json', 'print the result as JSON');
  return command.option('--verbose', "show Temporal's log and stack traces").helpOption('-h, --help', 'show this help');
}

export function addServerFlags(command: Command): Command {
  return addFlags(command.optionsGroup('Temporal:'), SERVER_OPTIONS);
}

/** The flags of a command that runs a job's workflow. */
export function addJobFlags(command: Command, options: Options): Command {
  addServerFlags(addFlags(command, options)).option(
    '--remote',
    "leave the work to the task queue's workers; paths are theirs",
  );
  return addGeneralFlags(command, { json: true });
}

/** With the server that it was asked to use. */
export interface Invocation<Of extends Options> extends Asked<Of> {
  file: SettingsFile;
  target?: Target;
  taskQueue: string;
  verbose: boolean;
}

let settingsFile: SettingsFile | undefined;

/** A command reads it once, since it may be a pipe. */
export function settingsFileOf(config?: string): SettingsFile {
  settingsFile ??= loadSettingsFile(config);
  return settingsFile;
}

/** Gives the command the whole section of a user's job. */
export function readSectionOf(job: BatchJob): void {
  settingsFile = settingsFile?.withJob(job);
}

export function invocationOf<Of extends Options>(
  command: Command,
  section: string | undefined,
  options: Of,
): Invocation<Of> {
  const flags = Object.fromEntries(
    Object.entries(command.opts()).filter(([key]) => command.getOptionValueSource(key) === 'cli'),
  );
  const typed = parseSettings(options, pickSettings(options, flags), 'flags');
  const server = parseSettings(SERVER_OPTIONS, pickSettings(SERVER_OPTIONS, flags), 'flags');
  const file: SettingsFile = section ? settingsFileOf(flags.config) : noSettingsFile();
  return {
    paths: command.args,
    typed,
    settings: {
      ...pickSettings(options, (section && file.jobs[section]) || {}),
      ...resolvePaths(options, typed, process.cwd()),
    },
    file,
    target: findTarget(server.address, file.address, server.uiUrl ?? file.uiUrl),
    taskQueue: server.taskQueue ?? file.taskQueue ?? DEFAULT_TASK_QUEUE,
    remote: flags.remote === true,
    json: flags.json === true,
    verbose: flags.verbose === true,
  };
}

export function addExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((line) => `  ${line}`).join('\n')}`);
}

import type { Command as Parser } from 'commander';
import type { Command, Host } from '../engine/commands/command';
import { Jobs } from '../engine/jobs';
import { type Options, parseSettings } from '../model/settings/option';
import { DECLARED } from '../runtime/declared';
import { addExamples, addFlags, addGeneralFlags, addJobFlags, type Invocation, invocationOf } from './flags';

export const GROUPS = {
  jobs: 'Jobs:',
  days: 'Operating what is built by day:',
  servers: 'Servers:',
  tools: 'Tools:',
} as const;

function hostOf(whole: Invocation<Options>): Host {
  return {
    runWorkflow: async (invocation, run) =>
      (await import('./run-job.js')).runJob({ ...whole, ...invocation, file: whole.file }, run),
    statusOf: async (asked) => (await import('./days/status.js')).statusOf(asked),
    dayJobOf({ job, output }): ReturnType<Host['dayJobOf']> {
      const jobs = new Jobs(DECLARED, whole.file.modules);
      return jobs.dayJobOf({ ...parseSettings(jobs.choice, { job }, 'flags'), output });
    },
    async inputTables(settings): ReturnType<Host['inputTables']> {
      return Object.values(DECLARED).flatMap(({ batchJob }) =>
        (batchJob?.inputs ?? []).map((input) => input.tableFor?.(settings as never) ?? input.table),
      );
    },
  };
}

function addCommand(program: Parser, command: Command): void {
  const { name, description, group, examples, notes, paths, options, section, hasJson = false, run } = command;
  const [first, second] = name.split(' ') as [string, string?];
  const parent = second ? program.commands.find((one) => one.name() === first)! : program;
  const parser = parent.command(second ?? first).description(description);
  if (group) parser.helpGroup(GROUPS[group]);
  if (paths) parser.argument('<path...>', paths);
  if (examples) addExamples(parser, ...examples);
  if (notes) parser.addHelpText('after', `\n${notes}`);
  if (!run) return;
  if (command.runsWorkflow) addJobFlags(parser, options);
  else addGeneralFlags(addFlags(parser, options), { json: hasJson, config: section !== undefined });
  parser.action(() => {
    const invocation = invocationOf(parser, section, options);
    return run(invocation, hostOf(invocation));
  });
}

/** Subcommands go last, so that each finds the command that it belongs to. */
export function addCommands(program: Parser, commands: readonly Command[]): void {
  const depthOf = ({ name }: Command): number => name.split(' ').length;
  for (const command of commands.toSorted((a, b) => depthOf(a) - depthOf(b))) addCommand(program, command);
}

import type { Command } from 'commander';
import { shellPath } from '../../engine/commands/terminal';
import { shellWord } from '../../model/escapes';
import { flagOf } from '../../model/settings/option';
import type { DayInvocation } from './job-flags';

const PLACE_FLAGS = ['config', 'address', 'taskQueue', 'remote'];

export function retryCommand(output: string): string {
  return `slotflow retry --output ${shellPath(output)}`;
}

/**
 * The command that goes on with this run. The folder remembers its settings, but a settings file's
 * inputs win over those of an earlier flag.
 */
export function repairCommand(output: string, command: Command, { job }: DayInvocation, mayHaveFile: boolean): string {
  const siteKeys = mayHaveFile ? job.inputs.map(({ setting }) => setting) : [];
  const words = [...siteKeys, ...PLACE_FLAGS]
    .filter((key) => command.getOptionValueSource(key) === 'cli')
    .flatMap((key) => {
      const [flag, value] = [flagOf(key, job.options[key]), command.getOptionValue(key)];
      // The package's `run` may give objects, which no flag can.
      const words = [value].flat().filter((one) => typeof one !== 'object');
      return typeof value === 'boolean' ? [flag] : words.map((one) => `${flag}=${shellWord(String(one))}`);
    });
  return [retryCommand(output), ...words].join(' ');
}

import type { Command } from 'commander';
import { type RoomsSettings, SITE_OPTIONS } from '../../model/rooms/settings';
import { flagOf, type Options } from '../../model/settings/option';
import type { Invocation } from '../flags';
import { shellWord, shortPath } from '../terminal';

const PLACE_FLAGS = ['config', 'address', 'taskQueue', 'remote'];

export function retryCommand(output: string): string {
  return `slotflow retry --output ${shellWord(shortPath(output))}`;
}

/**
 * The command that repairs this run's failed days. `retry` finds the run's settings in the ledger, but a settings file
 * wins over that, so then the flags that overrode the file are repeated.
 */
export function repairCommand(output: string, command: Command, { file, remote }: Invocation<Options>): string {
  const siteKeys = file.jobs.rooms || remote ? (Object.keys(SITE_OPTIONS) as (keyof RoomsSettings)[]) : [];
  const words = [...siteKeys, ...PLACE_FLAGS]
    .filter((key) => key !== 'output' && command.getOptionValueSource(key) === 'cli')
    .flatMap((key) => {
      const [flag, value] = [flagOf(key, (SITE_OPTIONS as Options)[key]), command.getOptionValue(key)];
      return typeof value === 'boolean' ? [flag] : [value].flat().map((one) => `${flag}=${shellWord(one)}`);
    });
  return [retryCommand(output), ...words].join(' ');
}

import { resolve } from 'node:path';
import type { Command } from 'commander';
import { addExamples, addFlags, addGeneralFlags, type Invocation, invocationOf } from '../../cli/flags';
import { type Options, pickSettings, type Settings } from '../../model/settings/option';
import { closedDaysIn } from './hours';
import { type QuestionSettings, SUMMARY_OPTIONS } from './settings';

/** The flags, over the `summary` section, over the folder and the devices of the `rooms` section. */
export function questionOf<Of extends Options>(command: Command, options: Of): Invocation<Of> {
  const invocation = invocationOf(command, 'summary', options);
  const { file, typed } = invocation;
  const asked = invocation.settings as QuestionSettings;
  const { output, devices } = pickSettings(SUMMARY_OPTIONS, file.jobs.rooms ?? {});
  const isSameSite = [asked.output, output].includes(undefined) || asked.output === output;
  const directory = typed.closed ? process.cwd() : file.directory;
  const closed = asked.closed?.map((entry) => (closedDaysIn(entry) ? entry : resolve(directory, entry)));
  const settings = { output, ...(isSameSite && { devices }), ...asked, closed };
  return { ...invocation, settings: settings as Settings<Of> };
}

export function addSummaryCommand(program: Command): void {
  const command = program
    .command('summary')
    .description('sum the built rows up by period and by room, floor or other group');
  addGeneralFlags(addFlags(command, SUMMARY_OPTIONS), { json: true });
  addExamples(
    command,
    'slotflow summary --output rollup --every month',
    'slotflow summary --output rollup --by Floor --hours "Mon-Fri 08:00-18:00" --count "Hot: Presence and TempAvg > 26"',
  ).action(async () => {
    const { settings, json } = questionOf(command, SUMMARY_OPTIONS);
    await (await import('./run.js')).runSummary(settings, { json });
  });
}

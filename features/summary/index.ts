import { resolve } from 'node:path';
import { defineCommand, type Invocation } from '../../engine/commands/command';
import type { Declaration } from '../../engine/declaration';
import { type Options, pickSettings, type Settings } from '../../model/settings/option';
import { closedDaysIn } from './hours';
import type { SummaryJson } from './inputs';
import { type QuestionSettings, SUMMARY_OPTIONS } from './settings';

/** The flags, over the `summary` section, over the folder and the devices of the `rooms` section. */
export function questionOf<Of extends Options>(invocation: Invocation<Of>): Settings<Of> {
  const { file, typed } = invocation;
  const asked = invocation.settings as QuestionSettings;
  const { output, devices } = pickSettings(SUMMARY_OPTIONS, file.jobs.rooms ?? {});
  const isSameSite = [asked.output, output].includes(undefined) || asked.output === output;
  const directory = typed.closed ? process.cwd() : file.directory;
  const closed = asked.closed?.map((entry) => (closedDaysIn(entry) ? entry : resolve(directory, entry)));
  return { output, ...(isSameSite && { devices }), ...asked, closed } as Settings<Of>;
}

export const summary = {
  section: SUMMARY_OPTIONS,
  result: undefined as SummaryJson | undefined,
  commands: [
    defineCommand({
      name: 'summary',
      description: 'sum the built rows up by period and by room, floor or other group',
      group: 'days',
      examples: [
        'slotflow summary --output rollup --every month',
        'slotflow summary --output rollup --every quarter --per Area --compare year --percentile 95',
        'slotflow summary --output rollup --by Floor --hours "Mon-Fri 08:00-18:00" --count "Hot: Presence and TempAvg > 26"',
      ],
      options: SUMMARY_OPTIONS,
      section: 'summary',
      hasJson: true,
      run: async (invocation, host) =>
        (await import('./run.js')).runSummary(questionOf(invocation), invocation.json, host),
    }),
  ],
} satisfies Declaration;

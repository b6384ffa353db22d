import { defineCommand } from '../../engine/commands/command';
import type { Declaration } from '../../engine/declaration';
import type { Alert } from '../../model/night/alert-rules';
import { WRITING_OPTIONS } from '../../model/settings/common';
import { switchOption } from '../../model/settings/kinds';

const ALERTS_OPTIONS = {
  output: WRITING_OPTIONS.output,
  test: switchOption('send a test message to each "notify" of the settings file'),
};

export const alerts = {
  commands: [
    defineCommand({
      name: 'alerts',
      description: 'list the open alerts, or send a test message',
      group: 'days',
      examples: ['slotflow alerts', 'slotflow alerts --test'],
      options: ALERTS_OPTIONS,
      section: 'rooms',
      hasJson: true,
      run: async (invocation) => (await import('./run.js')).runAlerts(invocation),
    }),
  ],
  result: undefined as { open?: Alert[]; sent?: string[] } | undefined,
} satisfies Declaration;

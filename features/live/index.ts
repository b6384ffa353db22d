import { defineCommand } from '../../engine/commands/command';
import type { Declaration } from '../../engine/declaration';
import type { LiveStatus } from '../../model/night/live-status';
import { LIVE_OPTIONS } from './options';

export const live = {
  commands: [
    defineCommand({
      name: 'live',
      description: "keep today's rooms current, from MQTT, Kafka or files, and judge the alerts",
      group: 'days',
      examples: ['slotflow live', 'slotflow live --once --json'],
      notes: 'The broker, the rules and the webhook come from "live", "alerts" and "notify" in slotflow.yaml.',
      options: LIVE_OPTIONS,
      section: 'rooms',
      runsWorkflow: true,
      run: async (invocation, host) => (await import('./run.js')).runLive(invocation, host),
    }),
    defineCommand({
      name: 'demo',
      description: "show today's rows growing and an alert firing, on invented readings",
      group: 'tools',
      options: {},
      run: async () => (await import('./demo.js')).runDemo(),
    }),
  ],
  result: undefined as LiveStatus | undefined,
  workflow: {
    input: LIVE_OPTIONS,
    activities: (roomsJob) => (require('./activities') as typeof import('./activities')).liveActivities(roomsJob),
  },
} satisfies Declaration;

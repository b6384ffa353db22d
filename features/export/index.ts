import { defineCommand, withTypedRange } from '../../engine/commands/command';
import type { Declaration } from '../../engine/declaration';
import { EXPORT_OPTIONS } from './options';

export const exporting = {
  result: undefined as { rows: Record<string, string | number | boolean | null>[]; warnings: string[] } | undefined,
  commands: [
    defineCommand({
      name: 'export',
      description: 'print built rows or their readings, for a spreadsheet or a database',
      group: 'days',
      examples: [
        'slotflow export --output rollup --from 2018-09-01 --until 2018-09-30 --format csv > september.csv',
        "slotflow export --output rollup --slots hourly --location 'room1*' | head",
        'slotflow export --output rollup --readings --format csv > readings.csv',
      ],
      options: EXPORT_OPTIONS,
      printsRows: true,
      section: 'rooms',
      async run(invocation, host): Promise<void> {
        // In the settings file, `readings` names the raw files.
        const settings = { ...withTypedRange(invocation).settings, readings: invocation.typed.readings };
        await (await import('./run.js')).runExport(settings, host);
      },
    }),
  ],
} satisfies Declaration;

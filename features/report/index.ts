import { defineCommand, withTypedRange } from '../../engine/commands/command';
import type { Declaration } from '../../engine/declaration';
import { questionOf } from '../summary/index';
import { QUESTION_OPTIONS } from '../summary/settings';
import type { ReportJson } from './page-data';

export const report = {
  result: undefined as ReportJson | undefined,
  commands: [
    defineCommand({
      name: 'report',
      description: 'draw the rooms, days and sensors in DIR/report.html',
      group: 'days',
      examples: [
        'slotflow report --output rollup',
        'slotflow report --output rollup --from 2018-09-01 --until 2018-09-30',
        'slotflow report --output rollup --by Floor --hours "Mon-Fri 08:00-18:00" --count "Hot: TempAvg > 26"',
      ],
      options: QUESTION_OPTIONS,
      section: 'summary',
      hasJson: true,
      async run(asked, host): Promise<void> {
        const invocation = withTypedRange({ ...asked, settings: questionOf(asked) });
        // Of the summary's settings, the report takes the hours, groups, counts, sizes and comparison. It is of all days and rooms.
        const settings = { ...invocation.settings, location: invocation.typed.location };
        await (await import('./report.js')).runReport({ ...invocation, settings }, host);
      },
    }),
  ],
} satisfies Declaration;

import { join } from 'node:path';
import { addDays } from '../../model/calendar';
import { type Contender, type Run, slotflowCommand } from '../contender';
import { generatedFor, JOBS } from './contenders';

type Sizes = { rows: number; metrics: number; days: number };

const FIRST_DAY = '2018-09-01';

async function fileOf(sizes: Sizes, from?: string): Promise<string> {
  return join(await generatedFor('metrics', { ...sizes, ...(from && { from }) }), 'metrics.csv');
}

function command(inputs: string[], output: string, range?: [from: string, until: string]): string[] {
  const byDay = range ? ['--by-day', '--from', range[0], '--until', range[1]] : [];
  return slotflowCommand('metrics', ...JOBS.metrics.flags, '--input', ...inputs, '--output', output, ...byDay);
}

/** With `days`, it builds so many by day. */
function contender(name: string, sizes: Sizes, days?: number): Contender {
  return {
    name,
    async setUp(output): Promise<Run> {
      const inputs = [await fileOf(sizes)];
      return { inputs, command: command(inputs, output, days ? [FIRST_DAY, addDays(FIRST_DAY, days - 1)] : undefined) };
    },
  };
}

export function metricsByDay(sizes: Sizes): Contender[] {
  return [contender('slotflow, by day', sizes, sizes.days), contender('slotflow, plain', sizes)];
}

/** The days are built already and one more day's file arrives. The run names all the days. */
export function addedMetricsDay(sizes: Sizes): Contender[] {
  const next = addDays(FIRST_DAY, sizes.days);
  const added: Contender = {
    name: 'slotflow, by day',
    async setUp(output): Promise<Run> {
      const inputs = [
        await fileOf(sizes),
        await fileOf({ ...sizes, rows: Math.round(sizes.rows / sizes.days), days: 1 }, next),
      ];
      const before = command(inputs.slice(0, 1), output, [FIRST_DAY, addDays(next, -1)]);
      return { inputs, before, command: command(inputs, output, [FIRST_DAY, next]) };
    },
  };
  return [added, contender('slotflow, one row', { rows: 1, metrics: 1, days: 1 })];
}

import { interruption } from '../../engine/commands/interrupt';
import { retrying } from '../../engine/commands/retrying';
import { colours, complain, print, printable, printJson, warn } from '../../engine/commands/terminal';
import type { DayJob } from '../../engine/days/job';
import { countDays, describeRanges, rangesOf } from '../../model/calendar';
import { publishedJsonOf } from '../../model/days/run-json';
import type { DatabaseStatus } from '../../model/days/status-json';
import { messageOf, Refusal } from '../../model/faults';
import type { Publish } from '../../model/night/settings';
import { DEFAULT_DAY_JOB } from '../../model/settings/common';
import { requireSettings } from '../../model/settings/option';
import { counted } from '../../model/text';
import { findUnpublished, isPublished, publishOutput } from './jobs';

export async function runPublish(
  job: DayJob,
  publish: Publish | undefined,
  { json, ...settings }: { output?: string; force?: boolean; adopt?: boolean; allowLoss?: boolean; json: boolean },
): Promise<void> {
  if (!publish) {
    throw new Refusal(
      `The settings file names no database. Under "${job.name}", add: publish: { postgres: { urlEnv: DATABASE_URL } }`,
    );
  }
  requireSettings(settings, ['output']);
  const signal = interruption();
  const { published, warnings } = await retrying(() => publishOutput({ ...settings, job, publish, signal }), signal);
  const { days, rows, error } = published;
  for (const warning of warnings) warn(warning);
  if (json) printJson({ published: publishedJsonOf(published), output: settings.output, warnings });
  else if (days.length > 0)
    print(`Published ${describeRanges(days)}: ${counted(countDays(days), 'day')}, ${counted(rows, 'row')}.`);
  else if (!error) print('Nothing to publish.');
  if (!error) return;
  complain(error);
  process.exitCode = 1;
}

/** For `status`, which shows the days whatever the database does. */
export async function databaseStatusOf(
  job: DayJob,
  output: string,
  publish?: Publish,
): Promise<DatabaseStatus | undefined> {
  if (!isPublished(publish, output)) return undefined;
  const { schema } = publish;
  return findUnpublished({ job, output, publish, signal: interruption() }).then(
    (lacks) => ({ schema, lacks }),
    (error: unknown) => ({ schema, error: messageOf(error) }),
  );
}

export function problemOf({ name }: DayJob, { lacks = [], error }: Partial<DatabaseStatus> = {}): string | undefined {
  if (lacks.length === 0) return error;
  const flag = name === DEFAULT_DAY_JOB ? '' : ` --job ${name}`;
  return `The database lacks ${describeRanges(rangesOf(lacks))}, or has older rows. Run: slotflow publish${flag}`;
}

export function printDatabase(job: DayJob, status: DatabaseStatus): void {
  print(`\n${colours.bold('Database')} ${colours.dim(`(schema ${printable(status.schema)})`)}`);
  print(`  ${printable(problemOf(job, status) ?? 'It has every built day.')}`);
}

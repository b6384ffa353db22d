import { createReadStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Host } from '../../engine/commands/command';
import { colours, print, printJson } from '../../engine/commands/terminal';
import { describeMixedDays } from '../../engine/output/mixed-days';
import type { WriteOptions } from '../../formats/table';
import { cellText } from '../../formats/text-writer';
import { loadWriter } from '../../formats/writer';
import { describeRange } from '../../model/calendar';
import { Refusal } from '../../model/faults';
import type { SummaryJson } from './inputs';
import { openQuestion } from './question';
import type { SummarySettings } from './settings';
import { type Summary, summarise } from './summarise';
import { tableLines } from './table';
import { warnOfCaveats, warnOfNoRoom } from './warnings';

async function printFile({ columns, rows }: Summary, options: WriteOptions): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'slotflow-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const path = join(folder, `summary.${options.format}`);
  const writer = (await loadWriter(options))(path, columns);
  for (const row of rows()) writer.write(row);
  writer.close();
  // Printing is all its work, so it is done once its reader has had enough.
  process.stdout.on('error', () => process.exit());
  await pipeline(createReadStream(path), process.stdout, { end: false });
}

/** The objects that `--format json` prints a line each. */
function objectsOf({ columns, rows }: Summary): SummaryJson['rows'] {
  const options = { format: 'json', formulaGuard: false } as const;
  return Array.from(rows(), (row) =>
    Object.fromEntries(columns.map((column, at) => [column.name, JSON.parse(cellText(row[at]!, column, options))])),
  );
}

export async function runSummary(settings: SummarySettings, json: boolean, host: Host): Promise<void> {
  const { isTTY, columns: width } = process.stdout;
  const { every = 'all', format = isTTY ? 'table' : 'csv', formulaGuard = true, location } = settings;
  if (format === 'parquet' && isTTY && !json)
    throw new Refusal('Parquet is not text. Send it to a file with "> summary.parquet".');
  const question = await openQuestion(settings);
  const { range } = question.output;
  const summary = await summarise(question, every, settings.percentile);
  const mixed = await describeMixedDays(question.output, host);
  if (mixed) throw new Error(mixed);
  warnOfCaveats(question, summary);
  if (summary.rows().next().done && summary.days.some(({ hasRows }) => hasRows) && location) warnOfNoRoom(location);

  if (json) return printJson({ ...range, rows: objectsOf(summary) } satisfies SummaryJson);
  if (format !== 'table') return printFile(summary, { format, formulaGuard });
  print(colours.dim([describeRange(range), ...(settings.hours ?? [])].join(' · ')));
  const layout = { width: width || Number.POSITIVE_INFINITY, heading: colours.bold };
  for (const line of tableLines(summary.columns, [...summary.rows()], layout)) print(line);
}

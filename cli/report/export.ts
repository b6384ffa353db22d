import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { joinRanges, oneDay } from '../../model/days/outcome';
import { explainedLines } from '../../model/days/run-json';
import { escapedLines } from '../../model/escapes';
import { Refusal } from '../../model/faults';
import type { ExportSettings } from '../../model/report/settings';
import { type BuiltDay, builtDays, openBuiltOutput } from '../../views/built-output';
import { Export } from '../../views/export-rows';
import { INTERRUPTED, interruption } from '../interrupt';
import { warnOfNoRoom, warnOfUnbuiltDays } from './warnings';

/** Removed on exit, which comes at once when the reader closes the pipe. */
function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'slotflow-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  // An orderly end would wait for a reader that may have stopped reading.
  interruption(() => process.exit(INTERRUPTED));
  return folder;
}

/** A file or a pipe gets the names as they are. */
async function* forTerminal(bytes: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  for await (const piece of bytes) yield escapedLines(decoder.decode(piece, { stream: true }));
}

/** The rows of a failed day, or of one whose build was cut off, are those of some earlier input. */
function requireAllDays(days: readonly BuiltDay[]): void {
  const lacking = days.filter(({ file, state, record }) => !file || state === 'failed' || record?.unfinished);
  const ranges = joinRanges(
    lacking.map(({ date, reason = 'it was built without these slots' }) => ({ ...oneDay(date), reason })),
  );
  if (ranges.length === 0) return;
  throw new Error(
    [`Printed nothing, because --strict needs every day's rows:`, ...explainedLines(ranges)].join('\n  '),
  );
}

export async function runExport(settings: ExportSettings): Promise<void> {
  const output = await openBuiltOutput(settings);
  const { slots = '15min', format = output.format, formulaGuard = true, location } = settings;
  const lengths = output.shape.lengths.map(({ name }) => name);
  if (!lengths.includes(slots)) {
    throw new Refusal(
      `${settings.output} has no ${slots} slots, only ${lengths.join(', ')}. Build them with "slotflow rooms --extra-slots ${slots}".`,
    );
  }
  if (format === 'parquet' && process.stdout.isTTY) {
    throw new Refusal('Parquet is not text. Send it to a file with "> rows.parquet", or add --format csv.');
  }

  const days = [];
  for await (const { date, state, reason, file, record } of builtDays(output, slots)) {
    days.push({ date, state, reason, file, record: record?.unfinished && record, hasRows: file !== undefined });
  }
  if (settings.strict) requireAllDays(days);
  warnOfUnbuiltDays(days);

  const files = days.flatMap(({ file }) => file ?? []);
  const table = new Export({ output, files, options: { format, formulaGuard }, scratch: scratchFolder() });
  // Printing is all its work, so it is done once its reader has had enough.
  process.stdout.on('error', () => process.exit());
  await pipeline(process.stdout.isTTY ? forTerminal(table.bytes()) : table.bytes(), process.stdout, { end: false });
  if (location && files.length > 0 && table.rows === 0) warnOfNoRoom(location);
}

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Host } from '../../engine/commands/command';
import { INTERRUPTED, interruption } from '../../engine/commands/interrupt';
import { warn } from '../../engine/commands/terminal';
import { type BuiltDay, type BuiltOutput, builtDays, openBuiltOutput } from '../../engine/output/built-output';
import { describeMixedDays } from '../../engine/output/mixed-days';
import { includesDate } from '../../model/calendar';
import { isAccepted } from '../../model/days/kept';
import { type ExplainedRange, joinRanges, oneDay } from '../../model/days/outcome';
import { explainedLines } from '../../model/days/run-json';
import { escaped, escapedLines, withOwnLines } from '../../model/escapes';
import { Refusal } from '../../model/faults';
import { warningOf } from '../../model/notices/table';
import type { ExportSettings } from './options';
import { Export } from './rows';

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

/** Why a day's rows are not all that its input gives, if they are not. */
function flawOf(
  { inputDoubts }: BuiltOutput,
  { date, file, state, reason, record, lacking }: BuiltDay,
): string | undefined {
  // The rows of a failed day, or of one whose build was cut off, are those of some earlier input.
  if (!file || state === 'failed' || record?.unfinished || lacking) return reason ?? 'it was built without these slots';
  const own = isAccepted({ state, record }) ? undefined : record?.build?.doubts?.[0];
  const doubt = own ?? inputDoubts.find(({ dates }) => dates.some((days) => includesDate(days, date)));
  return doubt && `it has a doubt. ${doubt.message}`;
}

export async function runExport(settings: ExportSettings, host: Host): Promise<void> {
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

  const [days, flawed] = [[], []] as [(Omit<BuiltDay, 'record'> & { hasRows: boolean })[], ExplainedRange[]];
  for await (const day of builtDays(output, slots)) {
    const { record, ...rest } = day;
    const reason = flawOf(output, day);
    days.push({ ...rest, hasRows: day.file !== undefined });
    if (reason) flawed.push({ ...oneDay(day.date), reason });
  }
  const mixed = await describeMixedDays(output, host);
  const lines = [...explainedLines(joinRanges(flawed)), ...(mixed ? [mixed] : [])];
  if (lines.length > 0 && settings.strict !== false) {
    const headline = 'Printed nothing, because these days are not whole. To get what there is, add --no-strict.';
    throw withOwnLines(new Error([headline, ...lines].map(escaped).join('\n  ')));
  }
  if (lines.length > 0) warn(warningOf('not-strict', lines).split('\n'));

  const files = days.flatMap(({ file }) => file ?? []);
  const table = new Export({ output, files, options: { format, formulaGuard }, scratch: scratchFolder() });
  // Printing is all its work, so it is done once its reader has had enough.
  process.stdout.on('error', () => process.exit());
  await pipeline(process.stdout.isTTY ? forTerminal(table.bytes()) : table.bytes(), process.stdout, { end: false });
  if (location && files.length > 0 && table.rows === 0) warn(warningOf('no-room-matches', { globs: location }));
}

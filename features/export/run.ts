import { existsSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Host } from '../../engine/commands/command';
import { INTERRUPTED, interruption } from '../../engine/commands/interrupt';
import { warn } from '../../engine/commands/terminal';
import { NO_PERMISSION } from '../../engine/ingest/file-account';
import { type BuiltDay, type BuiltOutput, builtDays, openBuiltOutput } from '../../engine/output/built-output';
import { describeMixedDays } from '../../engine/output/mixed-days';
import { storedDates } from '../../engine/readings/stored-days';
import { ThreadPool } from '../../engine/threads/pool';
import type { WriteOptions } from '../../formats/table';
import { includesDate } from '../../model/calendar';
import { isBehindInput } from '../../model/days/day-state';
import { isAccepted } from '../../model/days/kept';
import { type ExplainedRange, joinRanges, oneDay } from '../../model/days/outcome';
import { explainedLines } from '../../model/days/run-json';
import type { DaySettings } from '../../model/days/settings';
import { escaped, escapedLines, shellWord, withOwnLines } from '../../model/escapes';
import { codeOf, Refusal } from '../../model/faults';
import { warningOf } from '../../model/notices/table';
import { slotsPerDay } from '../../model/rooms/lengths';
import { isS3 } from '../../storage/location';
import type { ExportSettings } from './options';
import { type ReadingsDay, ReadingsExport } from './readings';
import { Export, type ExportedDay } from './rows';

/** Removed on exit, which comes at once when the reader closes the pipe. */
function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'slotflow-'));
  process.on('exit', () => {
    // Threads are still running, and could add a file.
    if (existsSync(folder)) renameSync(folder, `${folder}-ended`);
    rmSync(`${folder}-ended`, { recursive: true, force: true });
  });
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
  const build = isAccepted({ state, record }) ? undefined : record?.build;
  if (build?.open) return 'it is open: it had not ended when it was built';
  const own = build?.doubts?.[0];
  const doubt = own ?? inputDoubts.find(({ dates }) => dates.some((days) => includesDate(days, date)));
  return doubt && `it has a doubt. ${doubt.message}`;
}

/** Whoever may read the tables need not have the rights to the readings, nor a way to their bucket. */
function isOutOfReach(error: unknown, output: string): boolean {
  return codeOf(error) === 'EACCES' || ((error as Error).name === 'StoreFault' && !isS3(output));
}

/**
 * Only the raw files tell that these are behind. A folder whose files cannot be reached is taken as it is, and so is a
 * copy, whose paths still lead to the files of its original.
 */
async function staleDays(
  { location, range }: BuiltOutput,
  { strict }: ExportSettings,
  host: Host,
): Promise<Map<string, string>> {
  if (strict === false) return new Map();
  const status = await host
    .statusOf({ output: location, ...range })
    .catch((error: unknown) => (isOutOfReach(error, location) ? undefined : Promise.reject(error)));
  if (!status || status.moved) return new Map();
  const remedy = `Rebuild it with: slotflow rooms --output ${shellWord(location)} --from ${range.from} --until ${range.until}`;
  const behind = status.days.filter(
    (day) => day.lacking || (isBehindInput(day) && !day.reason!.includes(NO_PERMISSION)),
  );
  return new Map(
    behind.map(({ date, reason, lacking }) => [
      date,
      lacking ? reason! : `it is stale: ${reason!.replace(/\.$/, '')}. ${remedy}`,
    ]),
  );
}

/** What is printed. */
interface Table {
  rows: number;
  /** Whether any day has a file for it. */
  hasDays: boolean;
  /** What keeps it from being whole, besides `flawed` days. */
  flaw?: string;
  bytes(): AsyncIterable<Buffer>;
}

async function print(table: Table, flawed: ExplainedRange[], { strict, location }: ExportSettings): Promise<void> {
  const lines = [...explainedLines(joinRanges(flawed)), ...(table.flaw ? [table.flaw] : [])];
  if (lines.length > 0 && strict !== false) {
    const headline = 'Printed nothing, because these days are not whole. To get what there is, add --no-strict.';
    throw withOwnLines(new Error([headline, ...lines].map(escaped).join('\n  ')));
  }
  if (lines.length > 0) warn(warningOf('not-strict', lines).split('\n'));

  // Printing is all its work, so it is done once its reader has had enough. So no write goes on after an error.
  process.stdout.on('error', () => process.exit());
  for await (const piece of process.stdout.isTTY ? forTerminal(table.bytes()) : table.bytes())
    await new Promise<void>((resolve) => process.stdout.write(piece, (error) => error ?? resolve()));
  if (location && table.hasDays && table.rows === 0) warn(warningOf('no-room-matches', { globs: location }));
}

async function printSlots(
  output: BuiltOutput,
  options: WriteOptions,
  settings: ExportSettings,
  host: Host,
): Promise<void> {
  const { slots = '15min' } = settings;
  const { lengths } = output.shape;
  const length = lengths.find(({ name }) => name === slots);
  if (!length) {
    throw new Refusal(
      `${settings.output} has no ${slots} slots, only ${lengths.map(({ name }) => name).join(', ')}. Build them with "slotflow rooms --extra-slots ${slots}".`,
    );
  }
  const [days, flawed]: [ExportedDay[], ExplainedRange[]] = [[], []];
  const stale = await staleDays(output, settings, host);
  for await (const day of builtDays(output, slots)) {
    const reason = flawOf(output, day) ?? stale.get(day.date);
    if (day.file) days.push({ file: day.file, rows: (day.record?.build?.rooms ?? 0) * slotsPerDay(length) });
    if (reason) flawed.push({ ...oneDay(day.date), reason });
  }
  const flaw = await describeMixedDays(output, host);
  const source = { location: output.location, format: output.format, shape: output.shape, globs: settings.location };
  const table = new Export({ source, days, options, scratch: scratchFolder() });
  await print(Object.assign(table, { hasDays: days.length > 0, flaw }), flawed, settings);
}

async function printReadings(
  output: BuiltOutput,
  options: WriteOptions,
  settings: ExportSettings,
  host: Host,
): Promise<void> {
  const { ledger } = output;
  const [days, flawed]: [ReadingsDay[], ExplainedRange[]] = [[], []];
  const stored = new Set(await storedDates(ledger.store));
  const stale = await staleDays(output, settings, host);
  for await (const day of builtDays(output, '15min')) {
    const { date, record } = day;
    const isLacking = !stored.has(date) && (record?.build?.sources.length ?? 0) > 0;
    const reason = flawOf(output, day) ?? (isLacking ? 'the folder does not have its readings' : stale.get(date));
    if (stored.has(date)) days.push({ date, figures: record?.build?.settings });
    if (reason) flawed.push({ ...oneDay(date), reason });
  }
  const job = await host.dayJobOf({ output: output.location });
  const threads = new ThreadPool();
  try {
    const recorded = { ...(await ledger.folder())!.settings, output: output.location } as DaySettings;
    const writer = await job.openReadingsWriter!(threads, recorded);
    const takesRoom = settings.location && output.takesRoom;
    const request = { store: ledger.store, writer, days, options, takesRoom, daysAtOnce: threads.count + 1 };
    const table = new ReadingsExport({ ...request, scratch: scratchFolder() });
    await print(Object.assign(table, { hasDays: days.length > 0, flaw: writer.flaw }), flawed, settings);
  } finally {
    await threads.close();
  }
}

export async function runExport(settings: ExportSettings, host: Host): Promise<void> {
  if (settings.readings && settings.slots) throw new Refusal('Give either --readings or --slots.');
  const output = await openBuiltOutput(settings);
  const { format = output.format, formulaGuard = true } = settings;
  if (format === 'parquet' && process.stdout.isTTY) {
    throw new Refusal('Parquet is not text. Send it to a file with "> rows.parquet", or add --format csv.');
  }
  await (settings.readings ? printReadings : printSlots)(output, { format, formulaGuard }, settings, host);
}

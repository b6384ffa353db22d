import { parse } from 'node:path';
import { readDays } from '../../engine/days/folder';
import type { DayFile, DayJob } from '../../engine/days/job';
import { Ledger } from '../../engine/days/ledger';
import { readBlocks } from '../../formats/read-back';
import type { OutputColumn } from '../../formats/table';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import type { Build, DayRecord } from '../../model/days/day-record';
import { Refusal } from '../../model/faults';
import { compareCodePoints } from '../../model/text';
import { findInput, withInput } from '../../storage/input-files';
import { shortDigest } from '../../storage/owner';
import type { Holder } from '../../storage/store';
import { type Copied, copyBlocks, INSTANT, snakeCase, sqlColumnsOf } from './copy';
import type { DayTable } from './postgres/days';
import { identify, marksOver, NO_ROWS, type Source, type SourceDay } from './source';

/** The results of a user's job, as one table each. */

/** A result need have no time, and its rows may repeat. So these are the key: the day, and the place in its file from 1. */
const DAY: OutputColumn = { name: 'slotflow_day', type: 'timestamp' };
const ROW: OutputColumn = { name: 'slotflow_row', type: 'integer' };

type Written = Record<string, { columns: OutputColumn[]; rows: number }>;

const writtenOn = (build: Build): Written => (build.written ?? {}) as Written;

interface Result extends DayTable {
  file: DayFile;
  /** Those of all its days. */
  read: OutputColumn[];
}

/** Every number is a `numeric`, so that an edit which changes its kind needs no other column. */
function asRead({ name, type }: OutputColumn): OutputColumn {
  return { name, type: type === 'fixed' || type === 'integer' ? 'decimal' : type };
}

/** The newest day decides, unless it has no rows or calls a column text, as it does one without values. */
function columnsOver(days: readonly Written[string][]): OutputColumn[] {
  const filled = days.filter(({ rows }) => rows > 0);
  const byName = new Map<string, OutputColumn>();
  for (const column of (filled.length > 0 ? filled : days).flatMap(({ columns }) => columns))
    if ((byName.get(column.name)?.type ?? 'text') === 'text') byName.set(column.name, asRead(column));
  return [...byName.values()];
}

function resultOf(file: DayFile, read: OutputColumn[]): Result {
  const all = sqlColumnsOf([...read, DAY, ROW]).map((one) => (one.name === DAY.name ? { ...one, type: 'date' } : one));
  return {
    name: snakeCase(parse(file.name).name).replaceAll('-', '_'),
    columns: all,
    key: [DAY.name, ROW.name],
    indexed: all.find((one) => one.name === INSTANT.name)?.name,
    counts: (name) => name === ROW.name,
    file,
    read,
  };
}

export async function resultsSource(job: DayJob, output: string, holder?: Holder): Promise<Source> {
  const ledger = new Ledger(job, output);
  const { store } = ledger;
  const folder = await ledger.folder();
  if (!folder) throw new Refusal(`${output} holds no ${job.title}. Build some days first.`);
  const { format = job.defaultFormat, zone } = folder.settings;
  const records = await ledger.versions();
  const dates = [...records.keys()].sort();
  const builds: { builtAt: string; written: Written }[] = [];
  for await (const day of readDays(dates, (date) => ledger.day(date)))
    if (day?.build) builds.push({ builtAt: day.build.builtAt, written: writtenOn(day.build) });
  builds.sort((a, b) => compareCodePoints(b.builtAt, a.builtAt));
  const tables = job.dayFiles({ ...folder.settings, format }).flatMap((file) => {
    const days = builds.flatMap(({ written }) => written[file.name] ?? []);
    return days.length > 0 ? [resultOf(file, columnsOver(days))] : [];
  });

  /** Nothing if the file is not the one that the day's record describes. */
  async function copied(
    { read, file: { name, keyOf } }: Result,
    { date, build }: DayRecord,
  ): Promise<Copied | undefined> {
    const [key, stamp] = [keyOf(date), build!.files[keyOf(date)]];
    if (!stamp) return { chunks: [], rows: 0 };
    const file = (await store.compare(key, stamp)) === 'intact' ? await findInput(store.locationOf(key)) : undefined;
    if (!file) return undefined;
    const own = writtenOn(build!)[name]?.columns ?? [];
    const columns = read.map((column) => asRead(own.find((one) => one.name === column.name) ?? column));
    let rows = 0;
    return copyBlocks([...columns, DAY, ROW], zone, (onBlock) =>
      withInput(file, (source) =>
        readBlocks(source, { format, columns, isGuarded: build!.guarded }, (block) => {
          const days = new Float64Array(block.count).fill(dayOfDate(date) * DAY_MS);
          onBlock({ ...block, cells: [...block.cells, days, days.map(() => ++rows)] });
        }),
      ),
    );
  }

  async function readDay(record: DayRecord, wanted: readonly DayTable[]): ReturnType<SourceDay['read']> {
    if (record.unfinished) return { flaw: 'its build is not finished' };
    const texts = new Map<DayTable, Copied | undefined>();
    for (const table of wanted) texts.set(table, await copied(table as Result, record));
    // A build marks its day unfinished before it replaces a file, so no lease is needed to know that none did.
    const now = await ledger.day(record.date);
    if (now?.unfinished || now?.build?.builtAt !== record.build!.builtAt) return { flaw: 'it is being rebuilt' };
    const loaded = { texts: new Map<DayTable, Buffer[]>(), rows: 0 };
    for (const [table, text] of texts) {
      if (!text) return { flaw: `its file of ${table.name} is gone or altered`, isLasting: true };
      loaded.texts.set(table, text.chunks);
      loaded.rows += text.rows;
    }
    return loaded;
  }

  return {
    output,
    identity: await identify(ledger, output, holder),
    tables,
    dates,
    markOn: marksOver(records, [tables.map(({ file, read }) => [file.keyOf('1970-01-01'), read]), zone]),
    async dayOn(date): Promise<SourceDay | undefined> {
      const record = await ledger.day(date);
      if (!record?.build) return undefined;
      const { builtAt, files: stamps, tally } = record.build;
      const versionOf = ({ file, read }: Result): string => {
        const stamp = stamps[file.keyOf(date)];
        return stamp ? shortDigest(JSON.stringify([stamp.sha1, read.map(({ name }) => name).sort(), zone])) : NO_ROWS;
      };
      return {
        builtAt,
        versions: Object.fromEntries(tables.map((table) => [table.name, versionOf(table)])),
        mayEmpty: tally.rows.used > 0,
        read: (wanted) => readDay(record, wanted),
      };
    },
  };
}

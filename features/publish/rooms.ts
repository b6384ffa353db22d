import { type BuiltOutput, builtDays, openBuiltOutput } from '../../engine/output/built-output';
import { readSlots } from '../../engine/output/read-slots';
import { isDate } from '../../model/calendar';
import type { DayRecord } from '../../model/days/day-record';
import { columnsSignature, type Shape, type ShapeSettings, shapeOf, slotFileKey } from '../../model/rooms/shape';
import { findInput } from '../../storage/input-files';
import { shortDigest } from '../../storage/owner';
import type { Holder } from '../../storage/store';
import { copyBlocks, sqlColumnsOf } from './copy';
import type { DayTable } from './postgres/days';
import { identify, NO_ROWS, type Source, type SourceDay } from './source';

/** The room rollup as tables: one for each slot length, with the rows that `export` gives. */

const PREFIX = 'slots_';

function tablesOf({ columns, lengths }: Shape): DayTable[] {
  const all = sqlColumnsOf(columns);
  const [time, instant, room] = all.map(({ name }) => name);
  const layout = { columns: all, key: [time!, room!], indexed: instant };
  return lengths.map(({ name }) => ({ name: PREFIX + name, counts: /_(cnt|readings)$/, ...layout }));
}

/** Equal for two looks between which no file of the day was replaced, and its rows came to mean nothing else. */
function signatureOf(record: DayRecord | undefined, shape: Shape, zone?: string): string {
  return JSON.stringify([record?.build?.builtAt, record?.unfinished, columnsSignature(shape), zone]);
}

async function readDay(
  output: BuiltOutput,
  date: string,
  record: DayRecord | undefined,
  tables: readonly DayTable[],
): ReturnType<SourceDay['read']> {
  if (record?.unfinished) return { flaw: 'its build is not finished' };
  const loaded = { texts: new Map<DayTable, Buffer[]>(), rows: 0 };
  for (const table of tables) {
    const length = table.name.slice(PREFIX.length);
    const isRecorded = record?.build?.files[slotFileKey(length, date, output.format)] !== undefined;
    for await (const { file } of builtDays({ ...output, range: { from: date, until: date } }, length)) {
      if (!file && isRecorded) return { flaw: `its ${length} file is gone or altered`, isLasting: true };
      const { chunks, rows } = file
        ? await copyBlocks(output.shape.columns, output.zone, (onBlock) => readSlots(output, file, onBlock))
        : { chunks: [], rows: 0 };
      loaded.texts.set(table, chunks);
      loaded.rows += rows;
    }
  }
  // A build marks its day unfinished before it replaces a file, so no lease is needed to know that none did.
  const { settings = {} } = (await output.ledger.folder()) ?? {};
  const now = signatureOf(await output.ledger.day(date), shapeOf(settings as ShapeSettings), settings.zone);
  return now === signatureOf(record, output.shape, output.zone) ? loaded : { flaw: 'it is being rebuilt' };
}

async function dayOn(output: BuiltOutput, date: string): Promise<SourceDay | undefined> {
  const { ledger, shape, format, zone } = output;
  const record = await ledger.day(date);
  const contents = await Promise.all(
    shape.lengths.map(async ({ name }) => {
      const key = slotFileKey(name, date, format);
      return record?.build?.files[key]?.sha1 ?? (await findInput(ledger.store.locationOf(key)))?.version;
    }),
  );
  // Without a record, a file that is not there may be one that is lost.
  if (!record?.build && !(contents[0] && contents[1])) return undefined;
  const versionOf = (content?: string): string =>
    content === undefined ? NO_ROWS : shortDigest(JSON.stringify([content, columnsSignature(shape), zone]));
  return {
    builtAt: record?.build?.builtAt,
    versions: Object.fromEntries(shape.lengths.map(({ name }, i) => [PREFIX + name, versionOf(contents[i])])),
    read: (tables) => readDay(output, date, record, tables),
  };
}

export async function roomsSource(folder: string, holder?: Holder): Promise<Source> {
  // The range plays no part, and without one a folder that has no days yet would be refused.
  const output = await openBuiltOutput({ output: folder, from: '1970-01-01', until: '1970-01-01' });
  const { ledger, shape } = output;
  const tables = tablesOf(shape);
  const table = tables.find(({ name }) => name === `${PREFIX}hourly`)!;
  const columns = table.columns.map(({ name }) => name).filter((name) => !/^starts_at$|_(percent|seconds)$/.test(name));
  const written = (await ledger.store.list(shape.lengths[0]!.name)).map((name) => name.replace(/^date=|\/$/g, ''));
  return {
    output: folder,
    identity: await identify(ledger, folder, holder),
    tables,
    witness: { table, columns },
    dates: [...new Set([...(await ledger.dates()), ...written.filter(isDate)])].sort(),
    dayOn: (date) => dayOn(output, date),
  };
}

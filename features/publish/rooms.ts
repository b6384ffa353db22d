import { type BuiltOutput, builtDays, openBuiltOutput } from '../../engine/output/built-output';
import { readHealth } from '../../engine/output/read-health';
import { readSlots, type SlotBlock } from '../../engine/output/read-slots';
import { isDate } from '../../model/calendar';
import type { DayRecord } from '../../model/days/day-record';
import { healthFileKey } from '../../model/rooms/health';
import { columnsSignature, type Shape, type ShapeSettings, shapeOf, slotFileKey } from '../../model/rooms/shape';
import { findInput } from '../../storage/input-files';
import { shortDigest } from '../../storage/owner';
import type { Holder } from '../../storage/store';
import { copyBlocks, sqlColumnsOf } from './copy';
import { HEALTH, healthText } from './health';
import type { DayTable } from './postgres/days';
import { roomListOf } from './room-list';
import { identify, marksOver, NO_ROWS, type Source, type SourceDay } from './source';

/** The room rollup as tables: one for each slot length, with the rows that `export` gives, and two about its devices. */

const PREFIX = 'slots_';

function tablesOf({ columns, lengths }: Shape): DayTable[] {
  const all = sqlColumnsOf(columns);
  const [time, instant, room] = all.map(({ name }) => name);
  const layout = { columns: all, key: [time!, room!], indexed: instant };
  // A formula may have a result on a day without any reading. The instant is one column more than the shape has.
  const computed = all.filter((_, at) => columns[at - 1]?.measure?.formula).map(({ name }) => name);
  const counts = (name: string): boolean => /_(cnt|readings)$/.test(name) && !computed.includes(name);
  return lengths.map(({ name }) => ({ name: PREFIX + name, counts, ...layout }));
}

/** Equal for two looks between which no file of the day was replaced, and its rows came to mean nothing else. */
function signatureOf(record: DayRecord | undefined, shape: Shape, zone?: string): string {
  return JSON.stringify([
    record?.build?.builtAt,
    record?.unfinished,
    record?.build?.open,
    columnsSignature(shape),
    zone,
  ]);
}

/** Of a day that has not ended, only the slots that have begun. Rows are in order of time. */
function begunIn(block: SlotBlock, untilMs = Infinity): SlotBlock {
  let { count } = block;
  while (count > 0 && block.cells[0][count - 1]! >= untilMs) count--;
  return { ...block, count };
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
    if (table === HEALTH) {
      const health = await readHealth(output.ledger, date);
      if (!health && record?.build?.files[healthFileKey(date)]) return { flaw: 'it is being rebuilt' };
      loaded.texts.set(table, health ? healthText(health) : []);
      continue;
    }
    const length = table.name.slice(PREFIX.length);
    const isRecorded = record?.build?.files[slotFileKey(length, date, output.format)] !== undefined;
    for await (const { file } of builtDays({ ...output, range: { from: date, until: date } }, length)) {
      if (!file && isRecorded) return { flaw: `its ${length} file is gone or altered`, isLasting: true };
      const { chunks, rows } = file
        ? await copyBlocks(output.shape.columns, output.zone, (onBlock) =>
            readSlots(output, file, (block) => onBlock(begunIn(block, record?.build?.open?.untilMs))),
          )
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
  const open = record?.build?.open;
  const versionOf = (content: string | undefined, lengthMs: number): string => {
    const begun = open ? [Math.ceil(open.untilMs / lengthMs)] : [];
    return content === undefined
      ? NO_ROWS
      : shortDigest(JSON.stringify([content, columnsSignature(shape), zone, ...begun]));
  };
  const health = record?.build?.files[healthFileKey(date)];
  return {
    builtAt: record?.build?.builtAt,
    isOpen: open !== undefined,
    isUnrecorded: shape.lengths.some(({ name }) => !record?.build?.files[slotFileKey(name, date, format)]?.sha1),
    versions: {
      ...Object.fromEntries(shape.lengths.map(({ name, ms }, i) => [PREFIX + name, versionOf(contents[i], ms)])),
      [HEALTH.name]: health ? shortDigest(health.sha1 ?? JSON.stringify(health)) : NO_ROWS,
    },
    lacks: async () => health !== undefined && (await ledger.store.compare(healthFileKey(date), health)) !== 'intact',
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
  const records = await ledger.versions();
  const dates = [
    ...new Set([...records.keys(), ...written.filter((date) => records.has(date) || isDate(date))]),
  ].sort();
  return {
    output: folder,
    identity: await identify(ledger, folder, holder),
    tables: [...tables, HEALTH],
    lists: async () => [await roomListOf(ledger, dates)],
    witness: { table, columns },
    dates,
    markOn: marksOver(records, [columnsSignature(shape), output.zone, output.format]),
    dayOn: (date) => dayOn(output, date),
  };
}

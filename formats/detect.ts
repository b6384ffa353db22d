import type { ByteSource } from '../model/byte-source';
import { BadInput } from '../model/faults';
import { isHeader, planColumns } from './column-plan';
import { inferConventions } from './conventions';
import { layOutDelimited } from './delimited/head';
import { openParquet, readGrids, wholeFile } from './grids';
import { matchHeader } from './headers';
import { jsonContainer, jsonKeys } from './json/head';
import type { Container, FileTable, JsonRecords, Layout } from './layout';
import type { Inquiry, ReadOptions, TableSpec } from './table';
import { isParquet, readHead, type TextHead } from './text-head';

const SAMPLE_BYTES = 4 << 10;
const SAMPLE_ROWS = 20;

/** Works out how a file is to be read. Throws `BadInput` where that would take a guess. */
export async function detectLayout(source: ByteSource, spec: TableSpec, options: ReadOptions): Promise<Layout> {
  const inquiry: Inquiry = { file: source.name, spec, options, notices: [] };
  const table = await findTable(source, await readHead(source), inquiry);
  const { header, sources, channels } = table;
  const time = sources.find(({ kind }) => kind === 'time');
  const timeHeader = header[time?.clockIndex ?? time?.index ?? -1] ?? '';
  if (options.zone !== undefined && /(?<![a-z])(utc|gmt)(?![a-z])/i.test(timeHeader)) {
    inquiry.notices.push(
      `The column "${timeHeader}" names a zone, but times without an offset are taken as written, and not moved to ${options.zone}.`,
    );
  }
  return {
    ...table,
    ...(await inferConventions(source, table, inquiry)),
    zone: options.zone,
    wide: channels !== undefined,
    present: sources.map(
      ({ index }, column) => index !== undefined || column === channels?.nameColumn || column === channels?.valueColumn,
    ),
    notices: inquiry.notices,
  };
}

async function findTable(source: ByteSource, head: TextHead, inquiry: Inquiry): Promise<FileTable> {
  if (isParquet(head)) return parquetTable(source, inquiry);
  if (head.encoding === 'windows-1252') inquiry.notices.push('Text that is not UTF-8 is read as Windows-1252.');
  const json = jsonContainer(head);
  return json ? jsonTable(source, json, inquiry) : layOutDelimited(head, inquiry);
}

async function parquetTable(source: ByteSource, inquiry: Inquiry): Promise<FileTable> {
  const parquet = await openParquet(source, Object.values(inquiry.options.columns ?? {}));
  const { header } = parquet;
  const rows = isHeader(header, inquiry) ? await parquet.sample(SAMPLE_ROWS) : [];
  return { container: { kind: 'parquet' }, header, ...planColumns(header, rows, inquiry) };
}

async function jsonTable(source: ByteSource, container: JsonRecords, inquiry: Inquiry): Promise<FileTable> {
  const { spec, options } = inquiry;
  let keys = await jsonKeys(source, container, false);
  // Writers leave out a key whose value is null, so a column may first show late in the file.
  if (matchHeader(keys, spec, options).some((match) => match.length === 0))
    keys = await jsonKeys(source, container, true);
  if (keys.length === 0 && container.kind === 'json-lines')
    throw new BadInput(`${source.name} has no JSON object with a key in it.`);
  return namedTable(source, container, keys.length > 0 ? keys : spec.columns.map(({ name }) => name), inquiry);
}

/** For the formats that always name their columns. */
async function namedTable(
  source: ByteSource,
  container: Container,
  header: string[],
  inquiry: Inquiry,
): Promise<FileTable> {
  const rows: string[][] = [];
  if (isHeader(header, inquiry)) {
    const sources = header.map((_, index) => ({ kind: 'text' as const, index }));
    await readGrids(source, { container, header, sources }, wholeFile(source), SAMPLE_BYTES, (grid) => {
      for (let row = 0; row < grid.count && rows.length < SAMPLE_ROWS; row++) rows.push(grid.texts(row));
      return rows.length < SAMPLE_ROWS ? undefined : 'stop';
    });
  }
  return { container, header, ...planColumns(header, rows, inquiry) };
}

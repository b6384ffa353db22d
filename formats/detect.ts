import type { ByteSource } from '../model/byte-source';
import { BadInput } from '../model/faults';
import { isHeader, timeColumnOf } from './column-plan';
import { parserOfFormat } from './columns/time-format';
import { inferConventions } from './conventions';
import { layOutDelimited } from './delimited/head';
import { openParquet, readGrids, wholeFile } from './grids';
import { indexOfName, matchHeader } from './headers';
import { jsonContainer, jsonKeys, jsonPaths } from './json/head';
import type { FileTable, JsonRecords, Layout } from './layout';
import { nameOfPath, type Path, pathsAskedFor, pathsToRead, planNested } from './nested';
import { inputZoneOf } from './stated-zones';
import type { Inquiry, ReadOptions, TableSpec } from './table';
import { isParquet, readHead, readLongHead, type TextHead } from './text-head';
import { Workspace } from './workspace';

const SAMPLE_BYTES = 4 << 10;
const SAMPLE_ROWS = 20;

/** Works out how a file is to be read. Throws `BadInput` where that would take a guess. */
export async function detectLayout(source: ByteSource, spec: TableSpec, options: ReadOptions): Promise<Layout> {
  const { zone, timeFormat } = options;
  const formatted = timeFormat === undefined ? undefined : await parserOfFormat(timeFormat);
  const inquiry: Inquiry = { file: source.name, spec, options, formatted, notices: [], doubts: [] };
  const table = await findTable(source, await readHead(source, options.encoding), inquiry);
  const { conventions, first, runsTo24 } = await inferConventions(source, table, inquiry);
  const { channels } = table;
  const sources = table.sources.map((one) =>
    runsTo24 && one.kind === 'time' && !one.end ? { ...one, isEnd: true } : one,
  );
  // Times such as a device's ValidFrom are the user's own, and so in the zone of the output.
  const zoned = timeColumnOf(spec) >= 0 && (await inputZoneOf(table, first, inquiry));
  return {
    ...table,
    sources,
    ...conventions,
    zone,
    ...zoned,
    wide: channels !== undefined,
    present: sources.map(
      ({ kind, index, given }, column) =>
        (index ?? given) !== undefined ||
        (kind === 'time' && channels !== undefined) ||
        column === channels?.nameColumn ||
        column === channels?.valueColumn,
    ),
    notices: inquiry.notices,
    ...(inquiry.doubts.length > 0 && { doubts: inquiry.doubts }),
  };
}

async function findTable(source: ByteSource, head: TextHead, inquiry: Inquiry): Promise<FileTable> {
  if (isParquet(head)) return parquetTable(source, inquiry);
  const json = jsonContainer(head);
  if (json) return jsonTable(source, json, inquiry);
  const table = await layOutDelimited(head, () => readLongHead(source, head), inquiry);
  const { container } = table;
  const isSheet = source.sheet !== undefined && container.kind === 'delimited';
  return isSheet ? { ...table, container: { ...container, isSheet } } : table;
}

async function parquetTable(source: ByteSource, inquiry: Inquiry): Promise<FileTable> {
  const flat = await openParquet(source);
  const paths = pathsToRead(flat.header, flat.fields, inquiry);
  const parquet = paths.length > 0 ? await openParquet(source, paths.map(nameOfPath)) : flat;
  const sample = (): Promise<string[][]> => Workspace.borrow((workspace) => parquet.sample(SAMPLE_ROWS, workspace));
  const plan = await planNested(flat.header, paths, sample, inquiry);
  return { container: { kind: 'parquet' }, ...plan };
}

async function jsonTable(source: ByteSource, flat: JsonRecords, inquiry: Inquiry): Promise<FileTable> {
  const { spec, options } = inquiry;
  let keys = await jsonKeys(source, flat, false);
  // Writers leave out a key whose value is null, so a column may first show late in the file.
  const lacksQuality = Object.keys(options.quality ?? {}).some((name) => indexOfName(keys, name) < 0);
  if (lacksQuality || matchHeader(keys, spec, options).some((match) => match.length === 0))
    keys = await jsonKeys(source, flat, true);
  if (keys.length === 0 && flat.kind === 'json-lines')
    throw new BadInput(`${source.name} has no JSON object with a key in it.`);
  if (keys.length === 0) keys = spec.columns.map(({ name }) => name);

  const paths = await nestedIn(source, flat, keys, inquiry);
  const nested = paths.map((path, at) => ({ index: keys.length + at, path }));
  const container = nested.length > 0 ? { ...flat, nested } : flat;
  const header = [...keys, ...paths.map(nameOfPath)];
  const sample = async (): Promise<string[][]> => {
    const rows: string[][] = [];
    await readGrids(source, { container, header, sources: [] }, wholeFile(source), SAMPLE_BYTES, (grid) => {
      for (let row = 0; row < grid.count && rows.length < SAMPLE_ROWS; row++) rows.push(grid.texts(row));
      return rows.length < SAMPLE_ROWS ? undefined : 'stop';
    });
    return rows;
  };
  return { container, ...(await planNested(keys, paths, sample, inquiry)) };
}

/** A flat file pays nothing for this. Otherwise all of it is searched, unless its first rows have what flags name. */
async function nestedIn(source: ByteSource, flat: JsonRecords, keys: string[], inquiry: Inquiry): Promise<Path[]> {
  const asked = pathsAskedFor(keys, inquiry);
  if (asked.length === 0 && isHeader(keys, inquiry)) return [];
  const early = await jsonPaths(source, flat, false);
  const names = early.map(nameOfPath);
  const isEnough =
    asked.length > 0 ? asked.every((name) => indexOfName(names, name) >= 0) : early.length === 0 || !inquiry.spec.wide;
  return pathsToRead(keys, isEnough ? early : await jsonPaths(source, flat, true), inquiry);
}

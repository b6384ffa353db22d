/** Cuts a Parquet file between its row groups, and a large group between its rows. */
import type { Split } from '../table';
import type { Column } from './cells';
import type { Range } from './fetcher';
import type { Footer, Group } from './footer';
import { HEADER_BYTES, headerIn, isCount, rangeOf, rowsOf } from './pages';

/** A row costs as much as this many bytes of text, however well it is packed. */
const ROW_WEIGHT = 12;
/** Bounds what a damaged count of rows can ask for. */
const MOST_ROWS_IN_A_BYTE = 16;

interface PageStart {
  offset: number;
  row: number;
}

/** The rows of a group that a split takes, if any. */
export function rowsIn({ start, end, rows }: Group, split: Split): Range | undefined {
  if (start >= split.end || (start < split.start && end <= split.start)) return undefined;
  const rowAt = (byte: number): number => Math.floor(((byte - start) / (end - start)) * rows);
  return [split.start <= start ? 0 : rowAt(split.start), split.end >= end ? rows : rowAt(split.end)];
}

/** Where a column's pages of rows start, and where the last ends. Only their headers are read. */
async function pageStarts(footer: Footer, group: Group, column: Column): Promise<PageStart[]> {
  const starts: PageStart[] = [];
  let [offset, end] = rangeOf(footer.chunkOf(group, column));
  if (end > footer.reader.source.size) throw new Error('it points past its own end');
  let row = 0;
  for (let wanted = HEADER_BYTES; row < group.rows; ) {
    const found = headerIn(footer.library, await footer.reader.read(offset, Math.min(end, offset + wanted)));
    if (!found && wanted < Math.min(end - offset, 1 << 20)) {
      wanted *= 4;
      continue;
    }
    if (!found || !isCount(found.header.compressed_page_size)) throw new Error('a page has no proper header');
    if (starts.length > 0 || found.header.type !== 'DICTIONARY_PAGE') {
      if (!found.header.type.startsWith('DATA_PAGE')) throw new Error('a page is out of place');
      starts.push({ offset, row });
      row += rowsOf(found.header, group.rows - row);
    }
    offset += found.length + found.header.compressed_page_size;
  }
  if (offset > end) throw new Error('a page has an impossible size');
  return [...starts, { offset, row }];
}

/** A group that cannot be walked stays whole, and reading it reports why. */
async function cutGroup(footer: Footer, group: Group, columns: Column[], parts: number): Promise<Split[] | undefined> {
  const walks: PageStart[][] = await Promise.all(
    columns.map((column) => pageStarts(footer, group, column).catch(() => [])),
  );
  if (footer.reader.failedRead) throw footer.reader.failedRead;
  if (walks.some((starts) => starts.length === 0)) return undefined;
  const byteAt = (part: number): number => group.start + Math.floor(((group.end - group.start) * part) / parts);
  return Array.from({ length: parts }, (_, part) => {
    const split = { start: byteAt(part), end: byteAt(part + 1) };
    const [from, to] = rowsIn(group, split)!;
    const pages = walks.map((starts) => {
      const first = starts.findLast(({ row }) => row <= from)!;
      const end = starts.find(({ row }) => row >= to)!.offset;
      return { dictionaryEnd: starts[0]!.offset, start: first.offset, end, row: first.row };
    });
    return { ...split, pages };
  });
}

/** In a bucket a group stays whole, since finding its pages would fetch it twice. */
export async function splitParquet(footer: Footer, columns: Column[], targetBytes: number): Promise<Split[]> {
  const { size, isRemote } = footer.reader.source;
  const splits: Split[] = [];
  let [start, weight] = [0, 0];
  const endAt = (end: number): void => {
    if (end > start) splits.push({ start, end });
    [start, weight] = [end, 0];
  };
  for (const [index, group] of footer.groups.entries()) {
    const bytes = group.end - group.start;
    const own = Math.max(bytes, ROW_WEIGHT * Math.min(group.rows, MOST_ROWS_IN_A_BYTE * bytes));
    const parts = Math.min(Math.round(own / targetBytes), group.rows, bytes);
    const isLarge = parts > (bytes > targetBytes ? 1 : 2);
    // Its first split would also have to take a tiny group that starts at the same byte.
    const mayCut = isLarge && !isRemote && footer.groups[index - 1]?.start !== group.start;
    const cut = mayCut ? await cutGroup(footer, group, columns, parts) : undefined;
    if (cut || weight + own / 2 > targetBytes) endAt(group.start);
    weight += own;
    if (!cut) continue;
    for (const split of cut) splits.push(split);
    [start, weight] = [group.end, 0];
  }
  endAt(size);
  return splits;
}

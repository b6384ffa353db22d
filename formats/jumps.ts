/** Finds the channels in which `1.002` stands beside `998`, so that its mark may be one of thousands. */
import type { ByteSource } from '../model/byte-source';
import { doubtOf, type FileDoubt } from '../model/notices/table';
import { quoted } from './cell-text';
import { splitNumber } from './columns/number-text';
import { readGrids, wholeFile } from './grids';
import type { FileTable } from './layout';
import type { Inquiry, Witness } from './table';
import { splitUnit } from './units';
import { CHUNK_BYTES } from './workspace';

/** From this ratio on, a whole number is nearer to a thousand times a marked one than to the marked one itself. */
const LEAST_JUMP = Math.sqrt(1000);
/** Series past so many are not looked at. All of a file's numbers are written alike. */
const MAX_SERIES = 100_000;

type Seen = Witness & { size: number };

interface Series {
  channel?: string;
  /** The greatest number without a mark, and the least with one, read as a decimal. */
  whole?: Seen;
  marked?: Seen;
}

function add(series: Series, text: string, line: number): void {
  const number = splitNumber(text) ?? splitNumber(splitUnit(text)?.number ?? '');
  if (!number) return;
  const size = Number(`${number.whole}.${number.fraction}`);
  if (number.twoFaced && size < (series.marked?.size ?? Infinity)) series.marked = { text, line, size };
  if (!number.decimalMark && size > (series.whole?.size ?? 0)) series.whole = { text, line, size };
}

/** A whole number as great as the marked one's thousands would have had the mark too. */
function jumps(series: Series): series is Series & { whole: Seen; marked: Seen } {
  const ratio = (series.whole?.size ?? NaN) / (series.marked?.size ?? NaN);
  return ratio >= LEAST_JUMP && ratio < 1000;
}

export async function findJumps(source: ByteSource, table: FileTable, { file, spec }: Inquiry): Promise<FileDoubt[]> {
  const all = new Map<string, Series>();
  await readGrids(source, table, wholeFile(source), CHUNK_BYTES, (grid) => {
    const { sources, channels } = grid.table ?? table;
    const indexesOf = (wanted: (kind: string, isId?: boolean) => boolean): number[] =>
      sources.flatMap(({ kind, index }, at) => (wanted(kind, spec.columns[at]!.isId) ? (index ?? []) : []));
    const keys = indexesOf((kind, isId) => kind === 'text' || isId === true);
    const columns: { index: number; name?: string }[] =
      channels?.columns.map(({ index, name }) => (channels.headings ? { index } : { index, name })) ??
      indexesOf((kind, isId) => kind === 'number' && !isId).map((index) => ({ index }));
    const channelIndex = sources[spec.columns.findIndex(({ name }) => name === 'ChannelId')]?.index;
    for (let row = 0; row < grid.count; row++) {
      if (grid.malformed[row]) continue;
      const owner = keys.map((index) => grid.text(row, index)).join('\n');
      for (const { index, name } of columns) {
        const key = channels?.headings ? owner : `${owner}\n${name ?? index}`;
        if (!all.has(key) && all.size < MAX_SERIES)
          all.set(key, { channel: name ?? (channelIndex === undefined ? undefined : grid.text(row, channelIndex)) });
        add(all.get(key) ?? {}, grid.text(row, index), grid.lines[row]!);
      }
    }
    return undefined;
  });
  const jumping = [...all.values()].filter(jumps);
  if (jumping.length === 0) return [];
  const { whole, marked } = jumping[0]!;
  const doubt = doubtOf('thousandfold-jump', file, {
    place: `${file}:${marked.line}`,
    marked: quoted(marked.text),
    whole: `${quoted(whole.text)} on line ${whole.line}`,
    mark: marked.text.includes('.') ? 'point' : 'comma',
  });
  // If the mark is one of thousands in one channel, it is so in all that have it.
  const channels = new Set([...all.values()].filter((series) => series.marked).map(({ channel }) => channel));
  return [channels.has(undefined) ? doubt : { ...doubt, channels: [...channels] as string[] }];
}

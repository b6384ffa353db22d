/**
 * The one reader of built rows: a file that the writer made, in any format, back into the blocks that it would take.
 * Unlike the input reader it guesses nothing, so no text is trimmed and no row is taken for a comment.
 */
import type { ByteSource } from '../model/byte-source';
import { MAX_MILLIONTHS, MILLION } from '../model/cells';
import { BlockFiller, OTHER, type ReadBack, type Target } from './block-filler';
import { scanLines } from './line-scanner';
import type { Entries, StoredColumn } from './stored-column';
import type { Block } from './table';

/** A number for each entry of a Parquet page or dictionary, and then NaN for null. It is `OTHER` where only text tells. */
function numbersOf(entries: Entries, { type, places }: Target): Float64Array {
  const isUnits = (type === 'fixed' || type === 'integer') && places <= 6;
  const form = isUnits ? 'millionths' : type === 'timestamp' ? 'ms' : undefined;
  const stored = form && entries.numbers(form);
  const numbers = new Float64Array(entries.length + 1).fill(OTHER);
  const [unit, limit] = [isUnits ? MILLION / 10 ** places : 1, MAX_MILLIONTHS];
  for (let place = 0; stored && place < entries.length; place++) {
    const units = Math.floor(stored[place]! / unit);
    if (stored[place]! < limit && units * unit === stored[place]) numbers[place] = units;
  }
  numbers[entries.length] = NaN;
  return numbers;
}

/** Gives the row at which it met `OTHER`, or `end`. A call in this loop would slow it down by half. */
function copyKnown(
  known: Float64Array,
  places: StoredColumn['places'],
  first: number,
  into: Float64Array,
  start: number,
  end: number,
): number {
  const other = OTHER;
  for (let row = start | 0, at = (first + start) | 0; row < (end | 0); row = (row + 1) | 0, at = (at + 1) | 0) {
    const number = known[places[at]!]!;
    if (number === other) return row;
    into[row] = number;
  }
  return end;
}

async function readParquet(source: ByteSource, filler: BlockFiller, unneeded: readonly string[] = []): Promise<void> {
  const [{ ParquetFile }, { CHUNK_BYTES, Workspace }] = await Promise.all([
    import('./parquet/file.js'),
    import('./workspace.js'),
  ]);
  const file = await ParquetFile.open(source);
  const columns = file.header.flatMap((name, index) => {
    const target = unneeded.includes(name) ? undefined : filler.targetNamed(name);
    return target
      ? { index, target, entries: undefined as Entries | undefined, known: new Float64Array() as Float64Array }
      : [];
  });
  const indexes = columns.map(({ index }) => index);
  await Workspace.borrow((workspace) =>
    file.read(
      { source, split: { start: 0, end: source.size }, workspace, chunkBytes: CHUNK_BYTES },
      indexes,
      (grid) => {
        for (let first = 0; first < grid.count; first += filler.capacity) {
          const count = Math.min(filler.capacity, grid.count - first);
          for (const column of columns) {
            const { entries, places } = grid.storedIn(column.index)!;
            if (column.entries !== entries)
              [column.entries, column.known] = [entries, numbersOf(entries, column.target)];
            const { known, target } = column;
            for (let row = 0; row < count; ) {
              row = copyKnown(known, places, first, target.numbers, row, count);
              if (row === count) break;
              const place = places[first + row]!;
              known[place] = filler.numberOf(target, row, entries.text(place));
              target.numbers[row++] = known[place]!;
            }
          }
          filler.count = count;
          filler.flush();
        }
        return undefined;
      },
    ),
  );
}

/**
 * Gives text as `Names` and all else as a `Float64Array`, but a plain array for a `decimal`, a bigint or a text that is
 * null. A block is good until `onBlock` returns, and all blocks share their `texts`.
 */
export async function readBlocks(
  source: ByteSource,
  request: ReadBack,
  onBlock: (block: Block) => void,
): Promise<void> {
  const filler = new BlockFiller(source, request, onBlock);
  if (request.format === 'parquet') await readParquet(source, filler, request.unneeded);
  else await scanLines(source, request.format, filler);
  filler.flush();
}

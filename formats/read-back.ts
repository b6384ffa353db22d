import type { ByteSource } from '../model/byte-source';
import { MAX_MILLIONTHS, Mark, MILLION } from '../model/cells';
import { BadInput } from '../model/faults';
import { createKeyDictionary, detectLayout, readSplit } from './reader';
import type { Cell, ColumnSpec, OutputColumn, RowBatch } from './table';
import { unguarded } from './text-writer';

/** Reads a file that the writer made back into the cells that it would take. */

export interface ReadBack {
  /** Found by name. One that the file lacks is null, and a `fixed` one is rounded to its `decimals`. */
  columns: readonly OutputColumn[];
  /** Whether text may start with the `'` that disarms a formula, which is then taken off. */
  isGuarded: boolean;
  /** Texts whose `'` is their own all the same. */
  literals?: readonly string[];
}

/** Gives a batch's cell by row, or `undefined` where it is not of its column's type. */
type Decoder = (batch: RowBatch) => (row: number) => Cell | undefined;

/** Halves go away from zero. */
function unitsOfText(decimal: string, decimals: number): number | bigint {
  const [whole, fraction = ''] = decimal.replace('-', '').split('.');
  const size =
    BigInt(whole + fraction.slice(0, decimals).padEnd(decimals, '0')) + BigInt(fraction.charAt(decimals) >= '5');
  const units = decimal.startsWith('-') ? -size : size;
  return Number.isSafeInteger(Number(units)) ? Number(units) : units;
}

function textDecoder(column: number, { isGuarded, literals = [] }: ReadBack): Decoder {
  const dictionary = createKeyDictionary();
  const texts: string[] = [];
  return (batch) => {
    const keys = new Uint32Array(batch.count);
    batch.keys([column], dictionary, keys, 0);
    for (const [text = ''] of dictionary.keys.slice(texts.length))
      texts.push(isGuarded && !literals.includes(text) ? unguarded(text) : text);
    return (row) => texts[keys[row]!];
  };
}

function numberDecoder(column: number, { type, decimals = 0 }: OutputColumn): Decoder {
  const unit = MILLION / 10 ** decimals;
  return (batch) => {
    const values = new Float64Array(batch.count);
    batch.millionths(column, values, 0);
    return (row) => {
      const value = values[row]!;
      if (value === Mark.empty) return null;
      if (type === 'boolean') return value === Mark.yes || value === Mark.no ? value === Mark.yes : undefined;
      if ((type === 'fixed' || type === 'integer') && value < MAX_MILLIONTHS && value % unit === 0) return value / unit;
      const decimal = batch.decimal(row, column);
      if (decimal === undefined || type === 'decimal') return decimal;
      return type === 'double' ? Number(decimal) : unitsOfText(decimal, decimals);
    };
  };
}

function decoderOf(spec: OutputColumn, column: number, request: ReadBack): Decoder {
  if (spec.type === 'text') return textDecoder(column, request);
  if (spec.type !== 'timestamp') return numberDecoder(column, spec);
  return (batch) => {
    const wallMs = new Float64Array(batch.count);
    batch.times(column, wallMs, new Uint8Array(batch.count), 0);
    return (row) => (Number.isNaN(wallMs[row]) ? undefined : wallMs[row]);
  };
}

function specOf({ name, type }: OutputColumn): ColumnSpec {
  if (type === 'timestamp' || type === 'text') return { name, kind: type === 'text' ? type : 'time' };
  return { name, kind: type === 'boolean' ? 'text' : 'number', optional: true };
}

/** `onRow` gets the same array each time. `path` is for messages. */
export async function readBack(
  source: ByteSource,
  path: string,
  request: ReadBack,
  onRow: (row: Cell[]) => void,
): Promise<void> {
  const { columns } = request;
  // A table without rows, as JSON.
  if (source.size === 0) return;
  const layout = await detectLayout(
    source,
    { subject: 'rows', columns: columns.map(specOf) },
    { decimalMark: 'point' },
  );
  const decoders = columns.map((spec, column) => decoderOf(spec, column, request));
  const cells: Cell[] = columns.map(() => null);
  await readSplit(source, layout, { start: 0, end: source.size }, (batch) => {
    const readers = decoders.map((decode) => decode(batch));
    for (let row = 0; row < batch.count; row++) {
      for (let column = 0; column < readers.length; column++) {
        const cell = batch.malformed[row] ? undefined : readers[column]!(row);
        if (cell === undefined)
          throw new BadInput(
            `${path}:${batch.lines[row]} is not a row that slotflow wrote. Rebuild its day with --force.`,
          );
        cells[column] = cell;
      }
      onRow(cells);
    }
    return undefined;
  });
}

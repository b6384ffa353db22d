import stringWidth from 'string-width';
import type { Cell, OutputColumn } from '../../formats/table';
import { cellText } from '../../formats/text-writer';
import { escaped } from '../../model/escapes';

const GAP = '  ';
/** The period and the group, which every part of a table repeats. */
const KEY_COLUMNS = 2;

/** The places of the columns in each part of a table that is too wide for the terminal. */
function partsOf(widths: readonly number[], most: number): number[][] {
  const keys = [...widths.keys()].slice(0, KEY_COLUMNS);
  const parts = [[...keys]];
  for (let column = KEY_COLUMNS; column < widths.length; column++) {
    const last = parts.at(-1)!;
    const width = [...last, column].reduce((sum, one) => sum + widths[one]! + GAP.length, -GAP.length);
    if (width > most && last.length > KEY_COLUMNS) parts.push([...keys, column]);
    else last.push(column);
  }
  return parts;
}

/** Lines for a terminal. Columns without any figure are left out. */
export function* tableLines(
  all: readonly OutputColumn[],
  rows: readonly Cell[][],
  { width, heading }: { width: number; heading: (line: string) => string },
): Generator<string> {
  const textOf = (cell: Cell, column: OutputColumn): string =>
    typeof cell === 'string' ? escaped(cell) : cellText(cell, column, { format: 'csv', formulaGuard: false }) || '–';
  const columns = all.flatMap((column, at) => {
    if (rows.length > 0 && rows.every((row) => row[at] === null)) return [];
    return [
      { isText: column.type === 'text', texts: [escaped(column.name), ...rows.map((row) => textOf(row[at]!, column))] },
    ];
  });
  const widths = columns.map(({ texts }) => texts.reduce((most, text) => Math.max(most, stringWidth(text)), 0));
  const padded = (column: number, line: number): string => {
    const { isText, texts } = columns[column]!;
    const padding = ' '.repeat(widths[column]! - stringWidth(texts[line]!));
    return isText ? texts[line] + padding : padding + texts[line];
  };
  for (const [index, part] of partsOf(widths, width).entries()) {
    const lineAt = (line: number): string => part.map((column) => padded(column, line)).join(GAP);
    if (index > 0) yield '';
    yield heading(lineAt(0));
    for (let line = 1; line <= rows.length; line++) yield lineAt(line);
  }
}

import { colours, printable } from '../../engine/commands/terminal';
import type { Preview } from '../../model/batch/outcome';
import { counted } from '../../model/text';

const GAP = '  ';

/** Each column as its header and its cells, padded to one width. */
function paddedColumns({ columns, rows }: Preview): string[][] {
  return columns.map(({ name, isNumeric }, index) => {
    const cells = [name, ...rows.map((row) => printable(row[index]!).replace(/\s/g, ' '))];
    const width = Math.max(...cells.map((cell) => cell.length));
    return cells.map((cell) => (isNumeric ? cell.padStart(width) : cell.padEnd(width)));
  });
}

/** A table that is wider than the terminal goes on below, with its first column repeated. */
export function previewLines(preview: Preview, terminalWidth = 120): string[] {
  const [first, ...others] = paddedColumns(preview);
  const bands = [[first!]];
  const widthOf = (band: string[][]): number => band.reduce((sum, [header]) => sum + GAP.length + header!.length, 0);
  for (const column of others) {
    const band = bands.at(-1)!;
    if (band.length > 1 && widthOf([...band, column]) > terminalWidth) bands.push([first!, column]);
    else band.push(column);
  }
  const lines = bands.flatMap((band) =>
    first!.map((_, row) => {
      const line = (GAP + band.map((column) => column[row]).join(GAP)).trimEnd();
      return row === 0 ? colours.dim(line) : line;
    }),
  );
  const more = preview.moreRows > 0 ? [colours.dim(`${GAP}and ${counted(preview.moreRows, 'more row')}`)] : [];
  return [colours.bold(preview.title), ...lines, ...more];
}

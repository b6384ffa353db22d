import { readSplit } from '../../formats/reader';
import { isBadInput } from '../../model/faults';
import { clipped } from '../../model/text';
import type { ReadFile } from './file-account';
import { withFile } from './job-file';

const MAX_ROW_LENGTH = 10_000;
const MAX_CELL_LENGTH = 200;
/** Of one line of a wide file. Each listed reject keeps them in the ledger. */
export const MAX_READINGS = 50;

export interface FoundRow {
  row: string;
  /** For each reading on its line, the cells that the job reads. Absent if it is malformed, as they may have slipped. */
  cells?: string[][];
}

/**
 * Gives the text of some rows, by line. Parsing keeps only the line of a rejected row, so that clean input pays
 * nothing for the rejects' text. This reads only the splits that hold such a line, and only as far as the last.
 */
export function findRows({
  file,
  layout,
  splits,
  lines,
}: ReadFile & { lines: number[] }): Promise<Map<number, FoundRow>> {
  return withFile(file, async (source) => {
    const rows = new Map<number, FoundRow>();
    for (const [index, { split, lineOffset }] of splits.entries()) {
      const lastLine = splits[index + 1]?.lineOffset ?? Number.POSITIVE_INFINITY;
      const wanted = new Set(lines.filter((line) => line > lineOffset && line <= lastLine));
      if (wanted.size === 0) continue;
      await readSplit(source, layout!, split, (batch) => {
        for (let row = 0; row < batch.count; row++) {
          const line = lineOffset + batch.lines[row]!;
          if (wanted.delete(line))
            rows.set(line, {
              row: clipped(batch.raw(row), MAX_ROW_LENGTH),
              ...(!batch.malformed[row] && { cells: [] }),
            });
          const cells = rows.get(line)?.cells;
          if (!cells || cells.length === MAX_READINGS) continue;
          cells.push(
            layout!.present.map((has, column) => (has ? clipped(batch.text(row, column), MAX_CELL_LENGTH) : '')),
          );
        }
        return wanted.size === 0 ? 'stop' : undefined;
      }).catch((error: unknown) => {
        // The first reading has reported it.
        if (!isBadInput(error)) throw error;
      });
    }
    return rows;
  });
}

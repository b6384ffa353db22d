import {
  addCounts,
  excessOfRejects,
  MAX_LISTED_REJECTS,
  type Rejected,
  type RowCounts,
  totalRejected,
  totalRows,
  unreadable,
} from '../../model/accounting';
import { BadInput } from '../../model/faults';
import { counted } from '../../model/text';
import type { Fault, ReadPiece } from '../../pipelines/batch/scan';
import type { ReadFile } from '../../pipelines/find-rows';

/** How one file was read, and what became of its rows. */
export interface FileAccount extends ReadFile {
  splits: (ReadFile['splits'][number] & { piece: number })[];
  rows: RowCounts;
  rejects: Rejected[];
  movedTimes: boolean;
}

export function unreadableFile(path: string, { fault }: Fault): BadInput {
  return new BadInput(unreadable(path, fault));
}

/** Joins the accounts of a file's pieces, and judges whether too few of its rows parse. */
export function settleAccount(pieces: readonly ReadPiece[], maxRejects: string): FileAccount | Fault {
  const { file, layout } = pieces[0]!;
  let lines = 0;
  const splits = pieces.map(({ number, split, lines: own }) => {
    lines += own;
    return { piece: number, split, lineOffset: lines - own };
  });
  const rows = pieces.map((piece) => piece.rows).reduce(addCounts);
  const rejects = Object.entries(rows.rejected).map(([reason, count]) => {
    const listed = pieces.flatMap(({ rejectedLines }, index) =>
      (rejectedLines[reason] ?? []).map((line) => splits[index]!.lineOffset + line),
    );
    return { file: file.path, version: file.version, reason, count, lines: listed.slice(0, MAX_LISTED_REJECTS) };
  });

  const first = pieces.findIndex(({ firstUnparsed }) => firstUnparsed);
  if (first >= 0) {
    const { line, cause } = pieces[first]!.firstUnparsed!;
    const total = totalRows(rows);
    const unparsed = totalRejected(rows) - (rows.rejected['unknown-position'] ?? 0);
    const verdict =
      unparsed === total
        ? `None of its ${counted(total, 'row')} can be parsed`
        : excessOfRejects(rejects, total, maxRejects);
    if (verdict) return { fault: `${file.path}:${splits[first]!.lineOffset + line}: ${cause}. ${verdict}` };
  }
  return { file, layout, splits, rows, rejects, movedTimes: pieces.some(({ movedTimes }) => movedTimes) };
}

import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Layout } from '../../formats/reader';
import type { Split } from '../../formats/table';
import { type Columns, picked } from '../../model/batch/columns';
import type { ByteSource } from '../../model/byte-source';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import { isBadInput, messageOf } from '../../model/faults';
import type { CommonSettings } from '../../model/settings/common';
import { readOptionsOf } from '../../model/settings/reading';
import type { InputFile } from '../../storage/input-files';
import type { Keyed } from '../beam/flow';
import { runPipeline } from '../beam/run';
import { chainGraphOf } from '../chain/graph';
import { type Account, enterRows, Fate } from '../ingest/fates';
import type { ReadFile, ReadSplit } from '../ingest/file-account';
import { findTable } from '../ingest/find-table';
import { orFault, readAccounted } from '../ingest/open-file';
import { Blocks } from './blocks';
import type { Context, Graph, JobInput } from './job';
import { NameList } from './name-list';
import { type Reading, Rows } from './rows';
import { type SideValues, sideValue } from './side-values';
import { type Extent, Spill, type Spilled } from './spill';
import { type UnreadRow, UnreadRows } from './unread-rows';

/** A graph that does more than combine writes something for each block, so its blocks are large. */
const LARGE_BLOCK_ROWS = 1 << 17;
/** The others' stay in the processor's cache, and are still large beside what Beam spends on an element. */
const SMALL_BLOCK_ROWS = 1 << 10;

/** Tells most files apart. */
const FIRST_ROW_LENGTH = 200;

/** Tells a thread which input of which run it works on. */
export interface Assignment extends Pick<JobInput, 'table' | 'graphFile'> {
  /** As its input says for these settings. */
  onlyCombines?: boolean;
  settings: CommonSettings;
  folder: string;
  sides?: SideValues;
  /** Whether to cut even a small input among the threads. */
  isSpread?: boolean;
  /** A cluster will reduce the rows, so a share leaves its blocks as they are. */
  defers?: boolean;
}

/** A split of a file, or without one the whole file. Numbers rise in the order of the input. */
export interface Piece {
  number: number;
  file: InputFile;
  layout?: Layout;
  split?: Split;
}

export type ScannedFile = ReadFile<ReadSplit & { piece: number; firstRow?: string; unread?: UnreadRow[] }>;

export function graphOf(
  assignment: Pick<Assignment, 'graphFile' | 'settings' | 'sides'>,
): Graph<CommonSettings, Columns, Columns> {
  const { graphFile } = assignment;
  return typeof graphFile === 'string' ? require(graphFile).graph : chainGraphOf(graphFile, assignment);
}

export function contextOf({ settings, folder, sides }: Assignment, names: readonly string[]): Context<CommonSettings> {
  return { settings, folder, names, sides: (name) => sideValue(sides!, name) };
}

export type Matcher = (rows: Columns, fates: Uint8Array, names?: readonly string[]) => Columns;

export function matcherOf(assignment: Assignment): Matcher {
  return (graphOf(assignment).matcher?.(contextOf(assignment, [])) as Matcher | undefined) ?? ((rows) => rows);
}

/** Reduces the rows that `read` adds to partial results on the disk. */
export async function reduceBlocks(
  assignment: Assignment,
  context: Context<CommonSettings>,
  read: (blocks: Blocks) => Promise<void> | void,
): Promise<Spilled> {
  const graph = graphOf(assignment);
  await graph.prepare?.(context);
  const spill = new Spill(join(assignment.folder, `${randomUUID()}.spill`));
  const partials: Keyed<Extent>[] = [];
  if (assignment.defers) {
    const blocks = new Blocks(LARGE_BLOCK_ROWS, (block) => partials.push({ key: '', value: spill.add(block) }));
    await read(blocks);
    blocks.flush();
    return { partials, names: spill.add(context.names) };
  }
  let fault: string | undefined;
  await runPipeline((pipeline) => {
    const input = pipeline.feed<Columns>('Read blocks of rows', async (emit) => {
      const blocks = new Blocks(graph.onlyCombines ? SMALL_BLOCK_ROWS : LARGE_BLOCK_ROWS, (block) => {
        try {
          if (fault === undefined) emit(block);
        } catch (error) {
          if (!isBadInput(error)) throw error;
          fault = messageOf(error);
        }
      });
      await read(blocks);
      blocks.flush();
    });
    for (const [index, flow] of graph.reduce(input, context).entries()) {
      flow.sink(`Spill ${index + 1}`, ({ key, value }) => partials.push({ key, value: spill.add(value) }));
    }
  });
  return { partials, names: spill.add(context.names), fault };
}

function rangeOf({ from, until }: CommonSettings): Reading['range'] {
  return {
    startMs: from ? dayOfDate(from) * DAY_MS : Number.NEGATIVE_INFINITY,
    endMs: until ? (dayOfDate(until) + 1) * DAY_MS : Number.POSITIVE_INFINITY,
  };
}

/** Reads some pieces, accounts for every row, and reduces the usable ones to partial results on the disk. */
export async function scanPieces(
  request: Assignment & { pieces: Piece[] },
): Promise<Spilled & { files: ScannedFile[] }> {
  const { settings, table } = request;
  const graph = graphOf(request);
  const names = new NameList();
  const context = contextOf(request, names.names);
  const decode = graph.decoder(context);
  const match = matcherOf(request);
  const fateBeforeRange = graph.carry ? Fate.earlier : Fate.outside;

  function usableOf(rows: Rows, account: Account): Columns {
    const columns = match(rows.decodeWith(decode), rows.fates, names.names);
    const kept = enterRows(account, rows.fates, rows.batch.lines);
    return kept ? picked(columns, kept) : columns;
  }

  async function scan(piece: Piece, source: ByteSource, blocks: Blocks): Promise<ScannedFile> {
    const { file } = piece;
    const layout = piece.layout ?? (await findTable(file, source, table, readOptionsOf(settings)));
    if (!layout) return { file, splits: [] };
    const unread = new UnreadRows();
    let firstRow: string | undefined;
    const shared = { piece: piece.number, table, names, unread, range: rangeOf(settings), fateBeforeRange };
    names.expectGuards(graph.unguardsNames === true && layout.container.kind === 'delimited');
    const read = await readAccounted(
      source,
      layout,
      piece.split ?? { start: 0, end: source.size },
      (batch, account) => {
        if (batch.count > 0) firstRow ??= batch.raw(0).slice(0, FIRST_ROW_LENGTH);
        blocks.add(() => usableOf(new Rows(batch, { ...shared, account }), account));
      },
    );
    return { file, layout, splits: [{ ...read, piece: piece.number, lineOffset: 0, firstRow, unread: unread.all }] };
  }

  const files: ScannedFile[] = [];
  const share = await reduceBlocks(request, context, async (blocks) => {
    for (const piece of request.pieces) files.push(await orFault(piece.file, (source) => scan(piece, source, blocks)));
  });
  return { files, ...share };
}

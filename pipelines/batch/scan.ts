import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { detectLayout, type Layout, readSplit, splitsOf } from '../../formats/reader';
import type { Split, SplitEnd } from '../../formats/table';
import { type Columns, nameColumnsOf, picked } from '../../model/batch/columns';
import type { BatchName, BatchSettings } from '../../model/batch/settings';
import type { ByteSource } from '../../model/byte-source';
import { DAY_MS, dayOfDate } from '../../model/calendar';
import { codeOf, isBadInput, messageOf } from '../../model/faults';
import { type InputFile, withInput } from '../../storage/input-files';
import type { Keyed } from '../beam/flow';
import { runPipeline } from '../beam/run';
import { Blocks } from './blocks';
import { type Account, enterRows, Fate, openAccount } from './fates';
import type { JobInput } from './job';
import { BATCH_JOBS } from './jobs';
import { NameList } from './name-list';
import { type Reading, Rows } from './rows';
import { type Extent, Spill } from './spill';

/** A graph that does more than combine writes something for each block, so its blocks are large. */
const LARGE_BLOCK_ROWS = 1 << 17;
/** The others' stay in the processor's cache, and are still large beside what Beam spends on an element. */
const SMALL_BLOCK_ROWS = 1 << 10;

/** Tells a thread which input of which run it works on. */
export interface Assignment {
  job: BatchName;
  input: number;
  settings: BatchSettings;
  folder: string;
}

/** A split of a file, or without one the whole file. Numbers rise in the order of the input. */
export interface Piece {
  number: number;
  file: InputFile;
  layout?: Layout;
  split?: Split;
}

export type ReadPiece = Required<Piece> & SplitEnd & Account;

/** Why a file cannot be read. */
export interface Fault {
  fault: string;
}

export interface Spilled {
  partials: Keyed<Extent>[];
  /** The list that the partials' names refer to. */
  names: Extent;
}

export function inputOf({ job, input }: Assignment): JobInput {
  return BATCH_JOBS[job].inputs[input]!;
}

function layoutOf(source: ByteSource, assignment: Assignment): Promise<Layout> {
  const { zone, dateOrder, decimalMark, column } = assignment.settings;
  return detectLayout(source, inputOf(assignment).table, { zone, dateOrder, decimalMark, columns: column });
}

function reading<T>(file: InputFile, read: (source: ByteSource) => Promise<T>): Promise<T | Fault> {
  return withInput(file, read).catch((error: unknown) => {
    if (isBadInput(error)) return { fault: messageOf(error) };
    if (codeOf(error) !== 'EACCES' || !messageOf(error).includes(file.path)) throw error;
    return { fault: 'permission to read it was denied' };
  });
}

export function cutFile(
  request: Assignment & { file: InputFile; splitBytes: number },
): Promise<{ layout: Layout; splits: Split[] } | Fault> {
  return reading(request.file, async (source) => {
    const layout = await layoutOf(source, request);
    return { layout, splits: await splitsOf(source, layout, request.splitBytes) };
  });
}

function rangeOf({ from, until }: BatchSettings): Reading['range'] {
  return {
    startMs: from ? dayOfDate(from) * DAY_MS : Number.NEGATIVE_INFINITY,
    endMs: until ? (dayOfDate(until) + 1) * DAY_MS : Number.POSITIVE_INFINITY,
  };
}

/** Reads some pieces, accounts for every row, and reduces the usable ones to partial results on the disk. */
export async function scanPieces(
  request: Assignment & { pieces: Piece[] },
): Promise<Spilled & { pieces: (ReadPiece | Fault)[] }> {
  const { settings, folder } = request;
  const { table, loadGraph, onlyCombines } = inputOf(request);
  const graph = await loadGraph();
  const names = new NameList();
  const context = { settings, folder, names: names.names };
  const decode = await graph.decoder(context);
  const spill = new Spill(join(folder, `${randomUUID()}.spill`));
  const fateBeforeRange = graph.keepsEarlierRows ? Fate.earlier : Fate.outside;

  function usableOf(rows: Rows, account: Account): Columns {
    const columns = decode(rows);
    for (const column of nameColumnsOf(columns)) names.settle(column, rows.fates);
    const kept = enterRows(account, rows.fates, rows.batch.lines);
    return kept ? picked(columns, kept) : columns;
  }

  async function scan(piece: Piece, source: ByteSource, blocks: Blocks): Promise<ReadPiece> {
    const { layout = await layoutOf(source, request), split = { start: 0, end: source.size } } = piece;
    const account = openAccount();
    const shared = { piece: piece.number, table, names, account, range: rangeOf(settings), fateBeforeRange };
    names.expectGuards(graph.unguardsNames === true && layout.container.kind === 'delimited');
    const end = await readSplit(source, layout, split, (batch) => {
      blocks.add(usableOf(new Rows(batch, shared), account));
      return undefined;
    });
    return { ...piece, layout, split, ...end, ...account };
  }

  const pieces: (ReadPiece | Fault)[] = [];
  const partials: Keyed<Extent>[] = [];
  await runPipeline((pipeline) => {
    const input = pipeline.feed<Columns>('Read blocks of rows', async (emit) => {
      const blocks = new Blocks(onlyCombines ? SMALL_BLOCK_ROWS : LARGE_BLOCK_ROWS, emit);
      for (const piece of request.pieces)
        pieces.push(await reading(piece.file, (source) => scan(piece, source, blocks)));
      blocks.flush();
    });
    for (const [index, flow] of graph.reduce(input, context).entries()) {
      flow.sink(`Spill ${index + 1}`, ({ key, value }) => partials.push({ key, value: spill.add(value) }));
    }
  });
  return { pieces, partials, names: spill.add(names.names) };
}

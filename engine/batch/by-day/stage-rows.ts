import { type Columns, cutInPlace, picked } from '../../../model/batch/columns';
import { DAY_MS, dayOfWallMs } from '../../../model/calendar';
import { mapConcurrently } from '../../../model/concurrency';
import type { Cache } from '../../../storage/cache';
import { type Account, enterRows, Fate } from '../../ingest/fates';
import { withFile } from '../../ingest/job-file';
import { readAccounted } from '../../ingest/open-file';
import { type ChunkWriter, withChunkWriter } from '../../readings/chunk-file';
import { type ContentHash, hashKeys } from '../../readings/content-hash';
import type { SplitTask, StagedSplit } from '../../readings/file-index';
import { SegmentWriter } from '../../readings/segment-writer';
import { Blocks } from '../blocks';
import { NameList } from '../name-list';
import { Rows } from '../rows';
import { type Assignment, graphOf } from '../scan';
import { type UnreadRow, UnreadRows } from '../unread-rows';
import { type RowSegment, type StagedRows, segmentRowsOf, stagedRowsOf } from './staged-rows';

/** Rows in no order leave a segment for every day with each block, so blocks are large. */
const BLOCK_ROWS = 1 << 17;
const ALL_TIME = { startMs: Number.NEGATIVE_INFINITY, endMs: Number.POSITIVE_INFINITY };
const NO_ROWS = { texts: [], times: new Uint32Array(0), lines: new Uint32Array(0), columns: {} };

export interface StageRequest {
  task: SplitTask;
  cache: Cache['folders'];
  brief: Omit<Assignment, 'folder'> & { listsAllNames?: boolean };
}

/** Rejects the rows that do not parse, as a plain run does whatever its range. The others are judged with their day. */
function parsedOf(rows: Rows, staged: StagedRows, account: Account, badDays: Set<number>): StagedRows {
  const { fates, wallMs, batch } = rows;
  const unparsed = new Uint8Array(rows.count);
  for (let row = 0; row < fates.length; row++) {
    if (fates[row]! < Fate['bad-value']) continue;
    unparsed[row] = fates[row]!;
    if (!batch.malformed[row] && !Number.isNaN(wallMs![row])) badDays.add(dayOfWallMs(wallMs![row]!));
  }
  const kept = enterRows(account, unparsed, batch.lines);
  return kept ? picked(staged, kept) : staged;
}

function byDay(rows: readonly UnreadRow[]): Map<number, UnreadRow[]> {
  const days = new Map<number, UnreadRow[]>();
  for (const row of rows) if (!days.get(dayOfWallMs(row.wallMs))?.push(row)) days.set(dayOfWallMs(row.wallMs), [row]);
  return days;
}

/** They count, so that a day which has nothing else is still asked for its border. */
function hashOfUnread(rows: readonly UnreadRow[]): ContentHash {
  const [a, b] = hashKeys([JSON.stringify(rows.map(({ channel, wallMs, pass }) => [channel, wallMs, pass]))]);
  return { count: rows.length, a: a!, b: b! };
}

async function writeChunk(
  { task, brief }: Omit<StageRequest, 'cache'>,
  chunkWriter: ChunkWriter,
): Promise<StagedSplit> {
  const { file, layout, split, chunk } = task;
  const graph = graphOf(brief);
  const names = new NameList();
  const decode = graph.decoder(brief);
  names.expectGuards(graph.unguardsNames === true && layout.container.kind === 'delimited');

  const segments: RowSegment[] = [];
  const writer = new SegmentWriter(chunkWriter);
  const blocks = new Blocks(BLOCK_ROWS, (block: Columns) => {
    for (const { key, value } of cutInPlace(block as StagedRows, (block as StagedRows)[' times'], DAY_MS)) {
      const day = Number(key);
      segments.push({ day, ...writer.write(day, segmentRowsOf(day, value, names.names)) });
    }
  });

  const badDays = new Set<number>();
  const unread = new UnreadRows();
  const reading = { piece: 0, table: brief.table, names, unread, range: ALL_TIME, fateBeforeRange: Fate.outside };
  const read = await withFile(file, (source) =>
    readAccounted(source, layout, split, (batch, account) =>
      blocks.add(() => {
        const rows = new Rows(batch, { ...reading, account });
        return parsedOf(rows, stagedRowsOf(rows, rows.decodeWith(decode)), account, badDays);
      }),
    ),
  );
  blocks.flush();
  for (const [day, rows] of byDay(unread.all))
    segments.push({ day, ...writer.write(day, NO_ROWS), hash: hashOfUnread(rows), unread: rows });
  // If the file turns out unreadable, it must also fail the days of which it has only bad rows.
  for (const { day } of segments) badDays.delete(day);
  for (const day of badDays) segments.push({ day, ...writer.write(day, NO_ROWS) });
  writer.end();
  return { ...read, chunk, segments, ...(brief.listsAllNames && { names: names.names }) };
}

/** Parses one split of a batch job's input into a chunk, which holds each day's rows as the job decodes them. */
export function stageRows(request: StageRequest): Promise<StagedSplit> {
  return withChunkWriter(request.cache, request.task.chunk, (writer) => writeChunk(request, writer));
}

/** The same for several small files, one after another. */
export function packStagedRows({
  tasks,
  cache,
  brief,
}: Omit<StageRequest, 'task'> & { tasks: SplitTask[] }): Promise<StagedSplit[]> {
  return withChunkWriter(cache, tasks[0]!.chunk, (writer) =>
    mapConcurrently(tasks, 1, (task) => writeChunk({ task, brief }, writer)),
  );
}

import { closeSync, openSync, readSync } from 'node:fs';
import type { RolledUpDay } from '../../engine/days/job';
import { DAY_MS } from '../../model/calendar';
import type { FileStamp } from '../../model/file-stamp';
import { type SlotLength, slotsPerDay } from '../../model/rooms/lengths';
import { shapeOf } from '../../model/rooms/shape';
import { auditDay } from './audit-day';
import type { Findings } from './findings';
import { tableOn } from './join-devices';
import type { Site } from './rollup';
import type { Shard } from './shards';
import type { Slot } from './slots';
import { type SummaryLayout, summaryLayoutOf } from './summaries';
import { healthLines, writeLines } from './write-health';
import { prepareToWrite, writeRows } from './write-slots';

/** Tasks that make a day of what the graph has left. */

/** Audits a day, and writes its sensors' health if that has a path. */
export function finishDay(
  request: Site & { day: Pick<Shard, 'day' | 'offsets'>; findings: Findings; healthPath?: string },
  shape = shapeOf(request.settings),
): RolledUpDay {
  const { day, devices, settings, findings, healthPath } = request;
  const table = tableOn(day.day, devices, { ...settings, shape });
  return {
    audit: auditDay(findings, table.periods, settings.maxRejects),
    rooms: table.rooms.length,
    stamps: healthPath
      ? { health: writeLines(healthPath, healthLines(day, table, findings.figures, findings.signs)) }
      : {},
  };
}

interface ShardFiles {
  day: number;
  length: SlotLength;
  /** In the order of their rooms. */
  shards: { rooms: string[]; path: string }[];
}

function readSummaries(path: string, slot: number, into: Float64Array): Float64Array {
  const file = openSync(path, 'r');
  try {
    if (readSync(file, into, 0, into.byteLength, slot * into.byteLength) === into.byteLength) return into;
    throw new Error(`${path} was cut short during the run.`);
  } finally {
    closeSync(file);
  }
}

/** Each slot is good until the next. */
function* slotsIn({ day, length, shards }: ShardFiles, layout: SummaryLayout): Generator<Slot> {
  const buffer = new Float64Array(layout.width * shards.reduce((most, { rooms }) => Math.max(most, rooms.length), 0));
  for (let slot = 0; slot < slotsPerDay(length); slot++) {
    for (const { rooms, path } of shards) {
      const summaries = readSummaries(path, slot, buffer.subarray(0, rooms.length * layout.width));
      yield { startMs: day * DAY_MS + slot * length.ms, rooms, layout, summaries };
    }
  }
}

/** Writes a day's file from its shards' summaries, as the graph does from those of a whole day. */
export async function joinSummaries(
  request: Omit<Site, 'devices'> & ShardFiles & { path: string },
): Promise<FileStamp> {
  const { options, path } = request;
  const shape = shapeOf(request.settings);
  await prepareToWrite(options);
  return writeRows(path, slotsIn(request, summaryLayoutOf(shape)), { shape, options });
}

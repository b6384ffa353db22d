import { unlinkSync } from 'node:fs';
import { concatenateTables, loadWriter } from '../../formats/writer';
import type { Columns } from '../../model/batch/columns';
import { BadInput, isBadInput, messageOf } from '../../model/faults';
import { type Origins, Partials, withPlace } from './partials';
import { type Findings, type Join, Results } from './results';
import { type Assignment, contextOf, graphOf } from './scan';
import type { Spilled } from './spill';
import type { UnreadRow } from './unread-rows';

/** Hands an input's partial results to its graph, which writes the files at `paths`. */
export async function finishInput(
  request: Assignment & { shares: Spilled[]; origins: Origins; unread: UnreadRow[]; paths: Record<string, string> },
): Promise<Findings> {
  const { settings } = request;
  const graph = graphOf(request);
  const partials = new Partials<Columns>(request.shares, request.origins);
  const results = new Results(request.paths, settings, await loadWriter(settings));
  try {
    for (const { fault } of request.shares) if (fault !== undefined) throw new BadInput(fault);
    await graph.finish(partials, results, { ...contextOf(request, partials.names), unread: request.unread });
  } catch (error) {
    throw isBadInput(error) ? new BadInput(withPlace(messageOf(error), request.origins)) : error;
  }
  return results.findings;
}

/** Each part goes once it is copied, so the disk and its cache hold a large table about once. */
export function joinParts({ parts, target, columns, format }: Join): Promise<void> {
  return concatenateTables(parts, target, columns, format, unlinkSync);
}

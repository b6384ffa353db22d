import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import type { Columns } from '../../../model/batch/columns';
import type { ChainSource } from '../../batch/job';
import { Partials } from '../../batch/partials';
import { type Assignment, contextOf, graphOf, reduceBlocks } from '../../batch/scan';
import { type Extent, readSpilled, Spill, type Spilled } from '../../batch/spill';
import type { Keyed } from '../flow';
import { stepHost } from '../step-host';
import { registerSteps } from '../steps';
import { describeJob } from './job-graph';
import type { JobEnds } from './submit';
import { asInAnyPool } from './ticket';

/** The threads' part of `reduce.ts`. A worker that loads this module has all steps of a chain. */

/** A block of rows, in the job's folder. Its key is its number. */
export interface Work {
  key: string;
  location: string;
}

/** A partial result, in the job's folder. */
export interface Saved {
  key: string;
  location: string;
  length: number;
}

/** Each block has a window of its own, so that no step joins it with another's rows, which may be of another day. */
const WINDOW_MS = 1000;

/** Gives each block a file, and all of them one list of names. */
export function fileBlocks({ shares, folder }: { shares: Spilled[]; folder: string }): {
  blocks: { share: number; path: string }[];
  names: Extent;
} {
  const keyed = shares.map((share, place) => ({
    ...share,
    partials: share.partials.map(({ value }) => ({ key: String(place), value })),
  }));
  const all = new Partials<Columns>(keyed, new Map());
  const newFile = (value: unknown): Extent => new Spill(join(folder, randomUUID())).add(value);
  const blocks = [...all.rounds()].flatMap((round) =>
    Array.from(round, ({ key, value }) => ({ share: Number(key), path: newFile(value).path })),
  );
  return { blocks, names: newFile(all.names) };
}

/** What the cluster would make of a share's blocks. */
export function reduceHere({ share, ...assignment }: Assignment & { share: Spilled }): Promise<Spilled> {
  return reduceBlocks(assignment, contextOf(assignment, readSpilled(share.names)), (blocks) => {
    for (const { value } of share.partials) blocks.add(() => readSpilled(value));
  });
}

const timeOfWork = ({ key }: Work): number => Number(key) * WINDOW_MS;

function fetchBlock({ location }: Work): Columns {
  stepHost.count('blocks', 1);
  return stepHost.reading([{ location }], ([path]) => deserialize(readFileSync(path!)));
}

function savePartial({ key, value }: Keyed<unknown>, { data: prefix }: { data: string }): Saved[] {
  const [location, bytes] = [prefix + randomUUID(), serialize(value)];
  stepHost.writing(location, (path) => writeFileSync(path, bytes));
  return [{ key, location, length: bytes.length }];
}

/** A block that leaves nothing has a result all the same, so that one which is lost cannot pass for it. */
const nothingSaved = (): Saved[] => [];

function keyByBlock({ startMs, element }: { startMs: number; element: Saved[] }): Keyed<Saved[]> {
  return { key: String(startMs / WINDOW_MS), value: element };
}

const listSaved = ({ key, value }: Keyed<Iterable<Saved[]>>): Keyed<Saved[]> => ({ key, value: [...value].flat() });

export function describeReduce(request: Assignment & JobEnds & { names: Extent }): Uint8Array {
  const graph = graphOf({ ...request, graphFile: asInAnyPool(request.graphFile as ChainSource) });
  const context = contextOf(request, readSpilled(request.names));
  return describeJob<Work>(request, (_, elements) => {
    const work = elements.timestamp('Number the blocks', timeOfWork).window('Keep them apart', WINDOW_MS);
    const saved = graph
      .reduce(work.map('Fetch the rows', fetchBlock), context)
      .map((flow, index) => flow.map(`Save ${index + 1}`, savePartial, { data: request.resultPrefix }));
    return work
      .map('Mark each block', nothingSaved)
      .mergeWith('Gather', saved)
      .withWindowStart('Find the block')
      .map('Key by block', keyByBlock)
      .groupByKey('By block')
      .map('List what is saved', listSaved);
  });
}

registerSteps(__filename, { timeOfWork, fetchBlock, savePartial, nothingSaved, keyByBlock, listSaved });

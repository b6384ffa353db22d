import { mapConcurrently } from '../../model/concurrency';
import { packInOrder } from '../../model/days/planner';
import { Cache } from '../../storage/cache';
import { shortDigest } from '../../storage/owner';
import type { Attempt } from '../threads/attempt';
import { tasksIn } from '../threads/task';
import { DamagedChunk } from './chunk-file';
import { type DealRequest, readDeal } from './deal';
import type { DayPart } from './read-day';
import { STAGING_VERSION } from './recipe';

/** Deals a large day's readings on the threads. An open day keeps its deals, so its next build deals only what is new. */

const { dealParts } = tasksIn<typeof import('./deal')>(require.resolve('./deal'));

/** Enough that threads finish together. Each deal has to list all the routes. */
const DEALS_PER_THREAD = 4;

type Dealing = Omit<DealRequest, 'path'>;

export interface Dealer {
  /** Its deals are found again while the routes and the number of hands stay the same. */
  keeps?: true;
  /** Gives each hand's parts. */
  deal(attempt: Pick<Attempt, 'threads' | 'signal'>, dealing: Dealing): Promise<DayPart[][]>;
}

export function readingsIn(parts: readonly DayPart[]): number {
  return parts.reduce((sum, { segment }) => sum + segment.count, 0);
}

async function dealInPacks(
  { threads, signal }: Pick<Attempt, 'threads' | 'signal'>,
  dealing: Dealing,
  packReadings: number,
  pathOf: (parts: DayPart[], write: (path: string) => Promise<string>) => Promise<string>,
): Promise<DayPart[][]> {
  const packs = packInOrder(dealing.parts, ({ segment }) => segment.count, packReadings);
  const dealt = await mapConcurrently(packs, threads.count, async (parts) => {
    const write = (path: string): Promise<string> =>
      threads.run(dealParts, { ...dealing, parts, path }, signal).then(() => path);
    return readDeal(await pathOf(parts, write), parts);
  });
  return Array.from({ length: dealing.handCount }, (_, hand) => dealt.flatMap((parts) => parts[hand]!));
}

/** `newPath` gives the path for a file, which must last until the hands have been read. */
export function dealerInto(newPath: () => string): Dealer {
  return {
    deal(attempt, dealing): Promise<DayPart[][]> {
      const packReadings = readingsIn(dealing.parts) / (attempt.threads.count * DEALS_PER_THREAD);
      return dealInPacks(attempt, dealing, packReadings, (_, write) => write(newPath()));
    },
  };
}

/** All that a part's share of a deal depends on. Where its bytes lie, and the name of its file, are not among that. */
function contentOf({ segment: { count, hash, checksum, texts, firstLine }, subset }: DayPart): unknown {
  return [count, hash, checksum, texts.checksum, firstLine, subset?.rows];
}

function keepingDealer(cache: Cache, date: string, used: Map<string, string>, packReadings: number): Dealer {
  return {
    keeps: true,
    deal(attempt, dealing): Promise<DayPart[][]> {
      const { keys, untilMs, hands } = dealing.routes;
      const routes = shortDigest(JSON.stringify([STAGING_VERSION, dealing.handCount, keys, [...untilMs], [...hands]]));
      return dealInPacks(attempt, dealing, packReadings, async (parts, write) => {
        const name = `${date}-${shortDigest(JSON.stringify([routes, parts.map(contentOf)]))}`;
        const path = await cache.dealAt(name, write);
        used.set(name, path);
        return path;
      });
    },
  };
}

/**
 * What `work` does not use of the day's earlier deals is removed, and so are all that it makes of a day that has ended.
 * A kept deal has up to `keptReadings`, and the last is made again until it is full.
 */
export async function withDealer<T>(
  folders: Cache['folders'],
  { date, isOpen, keptReadings }: { date: string; isOpen: boolean; keptReadings: number },
  work: (dealer: Dealer) => Promise<T>,
): Promise<T> {
  const cache = new Cache(folders);
  const used = new Map<string, string>();
  try {
    if (isOpen) return await work(keepingDealer(cache, date, used, keptReadings));
  } catch (error) {
    // It is damaged, or another run has just removed it.
    if (![...used.values()].some((path) => DamagedChunk.isAbout(error, path))) throw error;
    used.clear();
  } finally {
    cache.removeDeals((name) => name.startsWith(date) && !used.has(name));
  }
  return cache.withDrafts((newPath) => work(dealerInto(newPath)));
}

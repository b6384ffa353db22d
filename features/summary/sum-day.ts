import { availableParallelism } from 'node:os';
import { type BuiltOutput, roomMatcher, type SlotFile } from '../../engine/output/built-output';
import type { ThreadPool } from '../../engine/threads/pool';
import { tasksIn } from '../../engine/threads/task';
import { openStore } from '../../storage/output-folder';
import { DAY_QUARTERS } from './hours';
import type { Question } from './question';
import { readFigures } from './read-figures';
import { RowAdder } from './row-adder';
import type { TotalsPlan } from './totals';
import type { Watches } from './watching';

/** Plain data, so that another thread can take it. */
export interface DayRequest extends Pick<BuiltOutput, 'location' | 'format' | 'shape'>, ReturnType<Question['timeOn']> {
  globs?: string[];
  layout: TotalsPlan;
  day: { date: string; file: SlotFile };
  watches: ReadonlyMap<string, Watches>;
  /** The places in a row of the figures that are wanted slot by slot. */
  kept: number[];
}

export interface DaySums {
  rooms: string[];
  /** By room. */
  totals: Float64Array;
  /** By room, then by kept figure, then by quarter of an hour. NaN where it is closed or unknown. */
  figures: Float64Array;
}

export async function sumDay(request: DayRequest): Promise<DaySums> {
  const { layout, day, kept, isOpen, lengthsMs } = request;
  const source = { ...request, ledger: { store: openStore(request.location) }, takesRoom: roomMatcher(request.globs) };
  const adder = new RowAdder(request.shape, layout);
  const rooms: string[] = [];
  const keptWidth = kept.length * DAY_QUARTERS;
  let [totals, figures] = [new Float64Array(), new Float64Array()];
  await readFigures(source, day, {
    roomNamed(name) {
      const number = rooms.push(name) - 1;
      if (number * layout.width === totals.length) {
        const [ownTotals, ownFigures] = [totals, figures];
        totals = new Float64Array(2 * rooms.length * layout.width);
        figures = new Float64Array(2 * rooms.length * keptWidth).fill(Number.NaN);
        totals.set(ownTotals);
        figures.set(ownFigures);
      }
      return { start: number * layout.width, keptStart: number * keptWidth, watches: request.watches.get(name) };
    },
    take(quarter, { start, keptStart, watches }, row) {
      if (!isOpen[quarter]) return;
      adder.add(totals, start, row, lengthsMs[quarter]!, quarter, watches);
      for (let i = 0; i < kept.length; i++) figures[keptStart + i * DAY_QUARTERS + quarter] = row[kept[i]!]!;
    },
  });
  return { rooms, totals, figures };
}

const TASKS = tasksIn<{ sumDay: typeof sumDay }>(__filename);
/** Threads take a few tenths of a second to start and to reach their speed, which fewer rows do not repay. */
const ROWS_FOR_THREADS = 1_500_000;
/** More would only wait for the disk. */
const MOST_THREADS = 4;

/** Sums days up here, or on several threads if they have many rows. */
export class DaySummer {
  private readonly threads = Math.min(MOST_THREADS, availableParallelism());
  private pool?: Promise<ThreadPool>;

  /** `days` is about how many there are to share out. */
  constructor(private readonly days: number) {}

  /** How many days to have under way. */
  get atOnce(): number {
    return this.pool ? 2 * this.threads : 1;
  }

  async sum(request: DayRequest, rooms = 0): Promise<DaySums> {
    if (this.threads > 1 && rooms * this.days * DAY_QUARTERS >= ROWS_FOR_THREADS)
      this.pool ??= import('../../engine/threads/pool.js').then(({ ThreadPool }) => new ThreadPool(this.threads));
    return this.pool ? (await this.pool).run(TASKS.sumDay, request) : sumDay(request);
  }

  async close(): Promise<void> {
    await (await this.pool)?.close();
  }
}

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { DayPart } from '../../engine/readings/read-day';
import type { ReadingsToWrite, ReadingsWriter } from '../../engine/readings/readings-writer';
import { DamagedReadings, readingsKeyOf, withStoredDays } from '../../engine/readings/stored-days';
import type { OutputColumn } from '../../formats/table';
import type { Store } from '../../storage/store';
import { joinedBytes } from './join';

export type ReadingsDay = Pick<ReadingsToWrite, 'date' | 'figures'>;

interface Request extends Pick<ReadingsToWrite, 'options' | 'takesRoom'> {
  store: Store;
  writer: ReadingsWriter;
  /** In order of date. */
  days: readonly ReadingsDay[];
  daysAtOnce: number;
  /** A folder for the files that are on their way out. */
  scratch: string;
}

/** The stored readings of some days as one table. It is made only as fast as it is taken. */
export class ReadingsExport {
  rows = 0;
  private files = 0;

  constructor(private readonly request: Request) {}

  async *bytes(): AsyncGenerator<Buffer> {
    const { days, daysAtOnce, options, writer } = this.request;
    let columns = writer.columnsFor([]);
    for (const { date } of days) {
      const own = await this.withParts(date, async (parts) => writer.columnsFor(parts));
      if (own.length > columns.length) columns = own;
    }
    const parts = days.map((day) => () => this.write(day, columns));
    yield* joinedBytes(parts, daysAtOnce, columns, options, this.newPath());
  }

  private newPath(): string {
    return join(this.request.scratch, String(this.files++));
  }

  private withParts<T>(date: string, work: (parts: DayPart[]) => Promise<T>): Promise<T> {
    const { store } = this.request;
    return withStoredDays({}, store, [date], async ([sources]) => {
      if (!sources) throw new DamagedReadings(date, store.locationOf(readingsKeyOf(date)));
      return work(sources.flatMap(({ parts }) => parts));
    });
  }

  private async write(day: ReadingsDay, columns: readonly OutputColumn[]): Promise<string[]> {
    const { writer, options, takesRoom } = this.request;
    const drafts = new Set<string>();
    const newPath = (): string => {
      const path = this.newPath();
      drafts.add(path);
      return path;
    };
    const tables = await this.withParts(day.date, (parts) =>
      writer.write({ ...day, parts, columns, options, takesRoom, newPath }),
    );
    for (const { path, rows } of tables) {
      drafts.delete(path);
      this.rows += rows;
    }
    for (const path of drafts) rmSync(path, { force: true });
    return tables.map(({ path }) => path);
  }
}

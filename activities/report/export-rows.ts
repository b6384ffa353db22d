import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import type { TableWriter, WriteOptions } from '../../formats/table';
import { csvHeader } from '../../formats/text-writer';
import { loadWriter } from '../../formats/writer';
import { SLOT_COLUMNS } from '../../pipelines/rooms/tables';
import type { BuiltOutput } from './built-output';
import { readSlots } from './read-slots';

export interface ExportRequest {
  output: BuiltOutput;
  /** The day files, in order. */
  keys: readonly string[];
  options: WriteOptions;
  /** A folder for the file that is on its way out. */
  scratch: string;
}

/** The rows of some day files as one table. It is made only as fast as it is taken. */
export class Export {
  rows = 0;

  constructor(private readonly request: ExportRequest) {}

  async *bytes(): AsyncGenerator<Buffer> {
    const { keys, options } = this.request;
    // Parquet ends with an index of the whole file, so it cannot go out day by day.
    if (options.format === 'parquet') return yield* createReadStream(await this.convert(keys));
    const header = Buffer.from(options.format === 'csv' ? csvHeader(SLOT_COLUMNS) : '');
    yield header;
    for (const key of keys) yield* createReadStream(await this.convert([key]), { start: header.length });
  }

  private async convert(keys: readonly string[]): Promise<string> {
    const { options, scratch } = this.request;
    const path = join(scratch, `slots.${options.format}`);
    const writer = (await loadWriter(options))(path, SLOT_COLUMNS);
    try {
      for (const key of keys) await this.copy(key, writer);
    } finally {
      writer.close();
    }
    return path;
  }

  private copy(key: string, writer: TableWriter): Promise<void> {
    return readSlots(this.request.output, key, ({ startMs, room, min, max, mean, readings, presenceCount }) => {
      writer.write([startMs, room, min, max, mean, readings, presenceCount > 0, presenceCount]);
      this.rows++;
    });
  }
}

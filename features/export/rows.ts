import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import type { BuiltOutput, SlotFile } from '../../engine/output/built-output';
import { readSlots } from '../../engine/output/read-slots';
import type { BlockWriter } from '../../formats/block';
import type { WriteOptions } from '../../formats/table';
import { headerOf } from '../../formats/text-writer';
import { loadWriter } from '../../formats/writer';

export interface ExportRequest {
  output: BuiltOutput;
  /** In order of date. */
  files: readonly SlotFile[];
  options: WriteOptions;
  /** A folder for the file that is on its way out. */
  scratch: string;
}

/** The rows of some day files as one table. It is made only as fast as it is taken. */
export class Export {
  rows = 0;

  constructor(private readonly request: ExportRequest) {}

  async *bytes(): AsyncGenerator<Buffer> {
    const { output, files, options } = this.request;
    // Parquet ends with an index of the whole file, so it cannot go out day by day.
    if (options.format === 'parquet') return yield* createReadStream(await this.convert(files));
    const header = Buffer.from(headerOf(output.shape.columns, options));
    yield header;
    for (const file of files) yield* createReadStream(await this.convert([file]), { start: header.length });
  }

  private async convert(files: readonly SlotFile[]): Promise<string> {
    const { output, options, scratch } = this.request;
    const path = join(scratch, `slots.${options.format}`);
    const writer = (await loadWriter(options))(path, output.shape.columns);
    try {
      for (const file of files) await this.copy(file, writer);
    } finally {
      writer.close();
    }
    return path;
  }

  private copy(file: SlotFile, writer: BlockWriter): Promise<void> {
    return readSlots(this.request.output, file, (block) => {
      writer.writeBlock(block);
      this.rows += block.count;
    });
  }
}

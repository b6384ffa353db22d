import { bytesOf, type Columns, joined, lengthOf } from '../../model/batch/columns';
import type { ByteSource } from '../../model/byte-source';
import type { Keyed } from '../beam/flow';
import { runPipelineOn } from '../beam/held';
import type { Context, Graph } from './job';
import type { Extent, Spill } from './spill';

/** Beam spends microseconds on an element, so an element is a block of about this many rows. */
const BLOCK_ROWS = 1 << 17;
/** What one pipeline takes in. The direct runner holds all of it in memory. */
const ROUND_BYTES = 40 << 20;

/** Gathers decoded batches into blocks, runs a graph's `reduce` on each round of them, and spills what comes out. */
export class Reducer<Settings> {
  private readonly partials: Keyed<Extent>[] = [];
  private batches: Columns[] = [];
  private batchRows = 0;
  private blocks: Columns[] = [];
  private rounds: Promise<void> = Promise.resolve();

  constructor(
    private readonly graph: Graph<Settings, Columns, Columns>,
    private readonly context: Context<Settings>,
    private readonly spill: Spill,
  ) {}

  add(batch: Columns): void {
    this.batches.push(batch);
    this.batchRows += lengthOf(batch);
    if (this.batchRows >= BLOCK_ROWS) this.closeBlock();
  }

  /**
   * The reader hands over batches synchronously and a pipeline is not, so rounds run while the reader waits for bytes.
   * That bounds memory even for a file that cannot be split.
   */
  pacing(source: ByteSource): ByteSource {
    const read: ByteSource['read'] = async (into, position) => {
      if (this.blocks.reduce((sum, block) => sum + bytesOf(block), 0) >= ROUND_BYTES) await this.runRound();
      return source.read(into, position);
    };
    return { ...source, read };
  }

  async finish(): Promise<Keyed<Extent>[]> {
    this.closeBlock();
    await this.runRound();
    return this.partials;
  }

  private closeBlock(): void {
    if (this.batchRows > 0) this.blocks.push(joined(this.batches));
    this.batches = [];
    this.batchRows = 0;
  }

  /** After a failure every later round fails too, even if the reader had only been reading ahead. */
  private runRound(): Promise<void> {
    const blocks = this.blocks.splice(0);
    this.rounds = this.rounds.then(async () => {
      if (blocks.length === 0) return;
      const outputs = await runPipelineOn('Blocks of rows', blocks, (input) =>
        this.graph.reduce(input, this.context).map((flow, index) => flow.collect(`Partial results ${index + 1}`)),
      );
      for (const { key, value } of outputs.flat()) this.partials.push({ key, value: this.spill.add(value) });
    });
    return this.rounds;
  }
}
